"""A command that is made of tasks, and the folder in which its finished tasks are saved."""

import json
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import Any

from rngtest.errors import InputError, excerpt
from rngtest.notation import parse_integer
from rngtest.results import output
from rngtest.results.reproduce import NO_EFFECT
from rngtest.running import needs
from rngtest.running.executors import Executor, Local, WorkersLostError
from rngtest.running.marks import digest, held_by, identity, mark
from rngtest.system.processes import cores
from rngtest.version import __version__

SCHEMA = 1


@dataclass
class Campaign:
    """`seed` is the saved one after a resume. Whoever is cut short sets `complete` to False."""

    executor: Executor
    seed: int
    complete: bool = True

    def gather(
        self,
        function: Callable[[Any], Any],
        tasks: Sequence[Any],
        progress: Callable[[int], None] | None,
        enough: Callable[[Any], bool] = lambda _: False,
        final: Callable[[Any], bool] = lambda _: True,
        local: Local | None = None,
    ) -> tuple[list[Any], BaseException | None]:
        """The outcomes in order, up to one that is `enough`, and what cut them short if anything.

        That is Ctrl-C or the loss of workers. `progress` is told how many outcomes there are.
        """
        outcomes = []
        try:
            with closing(self.executor.each(function, tasks, final, local)) as arriving:
                for outcome in arriving:
                    outcomes.append(outcome)
                    if progress:
                        progress(len(outcomes))
                    if enough(outcome):
                        break
        except (KeyboardInterrupt, WorkersLostError) as error:
            self.complete = False
            return outcomes, error
        return outcomes, None


@contextmanager
def campaign(command: str, arguments: Mapping[str, Any], seed: int) -> Iterator[Campaign]:
    """`arguments` are the command's, with `jobs`, `scheduler`, `tasks_dir`, `resume` and `seed`."""
    jobs = arguments["jobs"] if arguments["jobs"] is not None else cores()
    jobs = parse_integer(jobs, "--jobs", 1, 1024)
    if arguments["tasks_dir"] is None:
        if arguments["resume"]:
            raise InputError("--resume needs the --out (in Python, tasks_dir) of the earlier run")
        yield Campaign(Executor(jobs, arguments["scheduler"]), seed)
        return
    # Unset options are left out, so that a later version with more of them can still resume.
    configuration = {"command": command} | {
        key: identity(value)
        for key, value in arguments.items()
        if key not in (*NO_EFFECT, "seed") and value is not None and value is not False
    }
    needs.forget()
    held = {
        key: digest(repr(values).encode())
        for key in configuration
        if (values := list(held_by(arguments.get(key))))
    }
    folder = _Folder(Path(arguments["tasks_dir"]), configuration, held, seed)
    if arguments["resume"] and folder.head.exists():
        folder.resume(seed_given=arguments["seed"] is not None)
    else:
        folder.start()
    running = Campaign(Executor(jobs, arguments["scheduler"], folder), folder.seed)
    with needs.listening():
        yield running
    if running.complete:
        folder.write_head(finished=True)


def refuse_campaign(arguments: Mapping[str, Any], needs: str) -> None:
    """For a call that is one piece of work."""
    for key in ("scheduler", "resume"):
        if arguments[key]:
            raise InputError(f"--{key} applies only with {needs}")


def _read(path: Path, *keys: str) -> dict[str, Any]:
    try:
        saved = {"held": {}} | json.loads(path.read_bytes())
        if saved["schema"] != SCHEMA:
            raise ValueError(f"it has schema {excerpt(saved['schema'])}")
        return {key: saved[key] for key in keys}
    except (OSError, ValueError, KeyError, TypeError, RecursionError) as error:
        raise InputError(f"cannot resume from {path}, which is damaged: {error}") from None


def _moved(name: str, home: str) -> str:
    """Where a file is now, if the project was copied from the working folder `home`."""
    with suppress(ValueError, OSError):
        path = Path.cwd() / Path(name).relative_to(home)
        if (path.parent if path.name == "*" else path).exists():
            return str(path)
    return name


class _Folder:
    """``campaign.json``, and a file for each finished task that carries the campaign's digest.

    ``needs.json`` has a mark of each file that those tasks used.
    """

    def __init__(
        self, path: Path, configuration: dict[str, Any], held: dict[str, str], seed: int
    ) -> None:
        self._held = held
        self._path, self._configuration, self.seed = path, configuration, seed
        self.head, self._listing = path / "campaign.json", path / "needs.json"
        self._marks: dict[str, str] = {}
        self._began = time.time()

    @property
    def _mark(self) -> str:
        return digest(json.dumps([self._configuration, self.seed], sort_keys=True).encode())

    def start(self) -> None:
        """Replace a finished campaign. The tasks of an unfinished one are set aside."""
        output.prepare_folder(self._path, (self.head.name,))
        old, finished = list(self._path.glob("task-*.json")), False
        with suppress(InputError):
            finished = _read(self.head, "finished")["finished"]
        if old and not finished:
            aside = next(p for i in count(1) if not (p := self._path / f"unfinished-{i}").exists())
            aside.mkdir()
            for path in (*old, *filter(Path.exists, (self.head, self._listing))):
                path.rename(aside / path.name)
        for path in (*old, self._listing):
            path.unlink(missing_ok=True)
        self.write_head(finished=False)

    def resume(self, *, seed_given: bool) -> None:
        """Take over the saved seed, or refuse."""
        saved = _read(self.head, "configuration", "held", "seed")
        then, held, now = saved["configuration"], saved["held"], self._configuration
        if not all(map(isinstance, (then, held, saved["seed"]), (dict, dict, int))):
            raise InputError(f"cannot resume from {self.head}, which is damaged")
        changed = [key for key in now | then if then.get(key) != now.get(key)]
        changed += [key for key in held if held[key] != self._held.get(key) and key not in changed]
        if changed := changed + ["seed"] * (seed_given and saved["seed"] != self.seed):
            raise InputError(
                f"cannot resume: the tasks in {self._path} come from another configuration, which "
                f"differs in {', '.join(changed).replace('_', '-')}. Restore it, or drop --resume."
            )
        self.seed = saved["seed"]
        if not self._listing.exists():  # no task has finished, or the first release saved them
            return
        marks, home = _read(self._listing, "marks", "folder").values()
        if not isinstance(marks, dict):
            raise InputError(f"cannot resume from {self._listing}, which is damaged")
        marks = {_moved(name, str(home)): then for name, then in marks.items()}
        if changed := [name for name, then in marks.items() if mark(name) != then]:
            raise InputError(
                f"cannot resume: the tasks in {self._path} used {changed[0]}, which has changed"
                + f", as have {len(changed) - 1} more" * (len(changed) > 1)
                + ". Restore it, or drop --resume."
            )
        self._marks = marks

    def write_head(self, *, finished: bool) -> None:
        head = {"schema": SCHEMA, "version": __version__, "seed": self.seed, "finished": finished}
        text = json.dumps(
            head | {"configuration": self._configuration, "held": self._held}, indent=2
        )
        output.write_file(self.head, text + "\n")

    def _file(self, number: int) -> Path:
        return self._path / f"task-{number:06}.json"

    def load(self, number: int) -> str | None:
        if not (path := self._file(number)).exists():
            return None
        saved = _read(path, "campaign", "task", "outcome")
        if (saved["campaign"], saved["task"]) != (self._mark, number):
            raise InputError(f"cannot resume: {path} comes from another configuration")
        return json.dumps(saved["outcome"])

    def _mark_of(self, name: str) -> str:
        """A file that was written since the start may not be what a task read."""
        with suppress(OSError):
            if Path(name).is_file() and self._began < Path(name).stat().st_mtime <= time.time():
                return "changed while it was in use"
        return mark(name)

    def save(self, number: int, outcome: str, used: frozenset[str]) -> None:
        if new := used - self._marks.keys():
            self._marks |= {name: self._mark_of(name) for name in sorted(new)}
            listing = {"schema": SCHEMA, "folder": str(Path.cwd()), "marks": self._marks}
            output.write_file(self._listing, json.dumps(listing, indent=0) + "\n")
        head = json.dumps({"schema": SCHEMA, "campaign": self._mark, "task": number})
        output.write_file(self._file(number), f'{head[:-1]}, "outcome": {outcome}}}\n')

    def forget_from(self, number: int) -> None:
        for path in self._path.glob("task-*.json"):
            if path.name >= self._file(number).name:
                path.unlink()
