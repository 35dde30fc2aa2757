"""The layout of ``--help``: commands and options under headings, and examples at the end."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import click


def heading(title: str) -> Callable[[Callable[..., int]], Callable[..., int]]:
    """List the options below this decorator under `title`, as far as the next heading."""

    def mark(command: Any) -> Any:
        # Decorators apply from the bottom up, so the option that was added last stands first.
        command.__click_params__[-1].heading = title
        return command

    return mark


class Command(click.Command):
    """A command whose `epilog` holds examples, as lines for a shell."""

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        title = "Options"
        sections: dict[str, list[tuple[str, str]]] = {}
        for each in self.get_params(ctx):
            title = getattr(each, "heading", title)
            if isinstance(each, click.Option) and (row := each.get_help_record(ctx)):
                sections.setdefault(title, []).append(row)
        _write_sections(formatter, sections)

    def format_epilog(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Examples"):
            for line in (self.epilog or "").strip().splitlines():
                formatter.write(f"  {line}\n")  # not wrapped, so that it can be copied


class Commands(Command, click.Group):
    """The program, whose help lists its commands by their `jobs`."""

    def __init__(self, *, jobs: Mapping[str, Sequence[click.Command]], **settings: Any) -> None:
        super().__init__(commands=[each for job in jobs.values() for each in job], **settings)
        self.jobs = jobs

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        sections = {
            title: [(str(each.name), each.get_short_help_str(limit=100)) for each in job]
            for title, job in self.jobs.items()
        }
        _write_sections(formatter, sections)
        super().format_options(ctx, formatter)


def _write_sections(
    formatter: click.HelpFormatter, sections: Mapping[str, list[tuple[str, str]]]
) -> None:
    width = max(len(term) for rows in sections.values() for term, _ in rows)
    for title, rows in sections.items():
        with formatter.section(title):
            formatter.write_dl([(term.ljust(width), text) for term, text in rows])
