"""The options and the work that every command with a verdict shares."""

import inspect
import os
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, redirect_stdout
from dataclasses import dataclass
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from rngtest.cli.progress import progress_bar
from rngtest.cli.status import INTERRUPTED, status_of
from rngtest.errors import InputError
from rngtest.results import output
from rngtest.running.marks import overlook
from rngtest.system.descriptors import nobody_reads, open_descriptor
from rngtest_reports import printable

if TYPE_CHECKING:
    from rngtest.results.result import Result

_COLOURS = {"pass": "green", "fail": "red", "inconclusive": "yellow"}

seed_option = click.option("--seed", metavar="N", help="Seed. Default: drawn, and recorded.")
baseline_option = click.option(
    "--baseline",
    metavar="RESULT",
    multiple=True,
    type=click.Path(path_type=Path),
    help="Show what changed from this result. May be repeated.",
)
alpha_option = click.option(
    "--alpha", metavar="P", help="False-alarm rate of the whole run. Default: 1e-6."
)


def task_options(command: Callable[..., int]) -> Callable[..., int]:
    """Add the options of a command that can be made of tasks."""
    scheduler = click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster.")
    resume = click.option(
        "--resume", is_flag=True, default=None, help="Go on from the tasks saved under --out."
    )
    return scheduler(resume(command))


def file_options(command: Callable[..., int]) -> Callable[..., int]:
    """Add the options for how a file holds its values."""
    options = (
        click.option("--dtype", metavar="TYPE", help="The type of raw numbers, such as float64."),
        click.option(
            "--column", metavar="NAME", help="A table's column: name, number from 1, or all."
        ),
        click.option("--delimiter", metavar="CHAR", help="What separates the values in text."),
        click.option("--decimal", metavar="CHAR", help="The decimal mark: . or ,"),
        click.option("--thousands", metavar="CHAR", help="What groups the digits of an integer."),
    )
    for option in reversed(options):
        command = option(command)
    return command


@dataclass(frozen=True)
class Delivery:
    """Where the user wants a result."""

    as_json: bool
    out: Path | None
    junit: Path | None
    markdown: Path | None

    @property
    def tasks_dir(self) -> Path | None:
        """Where finished tasks are saved."""
        return self.out and self.out / "tasks"

    def prepare(self, given: Iterable[Any]) -> None:
        """Refuse a place that cannot be written, or is spoken for, before any work is done.

        `given` has the values of the other options, which may name inputs.
        """
        names = [str(x) for each in given for x in (each if isinstance(each, tuple) else [each])]
        names += [name.rpartition(":")[0] for name in names]
        taken = dict.fromkeys(map(os.path.realpath, filter(os.path.isfile, names)), "an input")
        written = [self.out / name for name in output.MAIN_FILES] if self.out else []
        taken |= dict.fromkeys(map(os.path.realpath, written), "written by --out")
        if self.out:
            output.prepare_folder(self.out)
        for option, file in (("--junit", self.junit), ("--markdown", self.markdown)):
            replaced = file and (file.is_file() or file.is_dir() or not file.exists())
            if file and replaced and open_descriptor(file) is None:
                if (place := os.path.realpath(file)) in taken:
                    raise InputError(f"{option} would replace {file}, which is {taken[place]}")
                output.prepare_folder(file.parent, (file.name or ".",))
                taken[place] = f"written by {option}"
                written.append(file)
        overlook(written)

    def deliver(self, result: "Result") -> int:
        """Show and save a new result, and return the exit status."""
        status = self.deliver_documents([result.to_dict()])
        return INTERRUPTED if result.summary.get("stopped") == "interrupt" else status

    def deliver_documents(
        self,
        documents: Sequence[Mapping[str, Any]],
        baseline: Sequence[Mapping[str, Any]] = (),
    ) -> int:
        """Save first. One place that cannot be written costs none of the others."""
        from rngtest_reports import comparison, junit, markdown

        changes = comparison.changes(documents, baseline) if baseline else None
        problems: list[InputError] = []
        with _noting(problems):
            self._save(documents, changes)
        saved = bool(self.out) and not problems
        if self.markdown:
            with _noting(problems):
                output.write_file(self.markdown, markdown.render(documents, changes))
        if self.junit:
            with _noting(problems):
                output.write_file(self.junit, junit.render(documents))
        with _noting(problems):
            self._show(documents, changes, saved=saved)
        if problems:
            raise problems[0]
        return status_of([document["verdict"] for document in documents])

    def _save(self, documents: Sequence[Mapping[str, Any]], changes: Any) -> None:
        from rngtest.results.result import save_document
        from rngtest_reports import csv_files, markdown

        if self.out and len(documents) == 1:
            save_document(documents[0], self.out)
        if self.out and (len(documents) > 1 or changes is not None):
            from rngtest_reports import html

            files = csv_files.comparison(documents, changes)
            files["report.html"] = html.page(documents, changes)
            files["summary.md"] = markdown.render(documents, changes)
            output.write_files(self.out, files)

    def _show(self, documents: Sequence[Mapping[str, Any]], changes: Any, *, saved: bool) -> None:
        from rngtest.results.documents import dumps
        from rngtest_reports import terminal

        if self.as_json:
            texts = [dumps(document).strip() for document in documents]
            say(texts[0] if len(texts) == 1 else "[" + ",\n".join(texts) + "]")
            return
        say("\n\n".join(_coloured(terminal.summary(d), d["verdict"]) for d in documents))
        if compared := terminal.comparison(documents, changes):
            say(compared)
        if self.out and saved:
            say(f"  Report:     {printable(str(self.out / 'report.html'))}")


@contextmanager
def _noting(problems: list[InputError]) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        problems.append(error)


def _coloured(summary: str, verdict: str) -> str:
    word = verdict.upper()
    return click.style(word, fg=_COLOURS[verdict], bold=True) + summary.removeprefix(word)


def say(text: str) -> None:
    """Print, whatever the terminal's encoding, and even if nobody is reading."""
    encoding = sys.stdout.encoding or "utf-8"
    try:
        click.echo(text.encode(encoding, "backslashreplace").decode(encoding))
    except OSError as error:
        if not nobody_reads(error):
            raise InputError(f"cannot write to standard output: {error.strerror}") from None


def delivers(command: Callable[..., int]) -> Callable[..., int]:
    """Add the output options. The command gets a `Delivery`, and the options that are set."""
    place = click.Path(path_type=Path)

    @click.option("--json", "as_json", is_flag=True, help="Print the result document alone.")
    @click.option("--out", type=place, metavar="DIR", help="Write the document, report and CSV.")
    @click.option("--junit", type=place, metavar="FILE", help="Write JUnit XML.")
    @click.option("--markdown", type=place, metavar="FILE", help="Write a summary for a CI page.")
    @wraps(command)
    def wrapper(**options: Any) -> int:
        delivery = Delivery(*(options.pop(key) for key in ("as_json", "out", "junit", "markdown")))
        delivery.prepare(value for value in options.values() if value is not None)
        return command(delivery, **{k: v for k, v in options.items() if v is not None})

    return wrapper


@contextmanager
def chatter_to_stderr() -> Iterator[None]:
    """What the user's code prints, from Python or from C, stays out of the result."""
    saved = os.dup(1)
    os.dup2(2, 1)
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        os.dup2(saved, 1)
        os.close(saved)


def call(function: Callable[..., "Result"], options: Mapping[str, Any], when: str) -> "Result":
    """Call a public function with a command's options, refusing those that it does not take."""
    taken = inspect.signature(function).parameters
    if stray := [name for name in options if name not in taken]:
        raise InputError(f"--{stray[0].replace('_', '-')} does not apply {when}")
    with progress_bar(in_bytes=False) as progress, chatter_to_stderr():
        return function(**options, **({"progress": progress} if "progress" in taken else {}))
