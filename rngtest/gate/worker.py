"""The process that runs a gate's checks, so that a crash or a hang costs only one of them.

It loads what the checks share, and runs each in a copy of itself. It never runs a check, so no copy
inherits the user's code, a library's threads, or anything that an earlier check did. Where it
cannot be copied, it runs checks in turn, up to the first that loads code of the user's.

It reads the numbers of checks from standard input, and writes events to standard output. A check's
arguments and output are files in a folder named by its number.
"""

import json
import os
import sys
import threading
from collections import Counter
from collections.abc import Callable, Iterable
from contextlib import suppress
from importlib import import_module
from pathlib import Path

from rngtest.running import needs, notices
from rngtest.system import descriptors, fork_server, processes

Invoke = Callable[[list[str]], int]
VERDICTS = (0, 1, 3)  # the statuses that come with a document
ARGUMENTS, OUT, ERRORS, NEEDS = "arguments.json", "out", "errors", "needs.json"
_EXIT_SECONDS = 3

_MODULES = {
    "run": ("streams.batteries.run",),
    "spectral": ("streams.theory.spectral",),
    "entropy": ("streams.entropy.run",),
    "audit": ("audits.samplers.run", "audits.kernels.run"),
    "survey": ("surveys.run",),
    "chain": ("chains.analyze",),
    "diagnose": ("diagnostics.diagnose",),
}


def worth_loading(commands: Iterable[str]) -> list[str]:
    """Those of the checks' commands whose imports would be paid for more than once."""
    return [command for command, count in Counter(commands).items() if count > 1]


def serve(main: Callable[[Invoke], object], invoke: Invoke) -> None:
    """`main` sets a process up for a command, and ends it. `invoke` runs a command line."""
    parent, scratch, board, folder, *commands = sys.argv[1:]
    requests, events, server = os.dup(0), os.dup(1), os.getpid()
    descriptors.silence(0)
    os.dup2(2, 1)

    def say(*event: object) -> None:
        os.write(events, b"\n" + json.dumps(event).encode() + b"\n")

    def check(number: int) -> int:
        return _check(invoke, Path(scratch, str(number)), folder)

    def in_turn(_: list[str]) -> int:
        say("ready", False)
        with os.fdopen(requests) as lines:
            for number in map(int, lines):
                threads = threading.active_count()
                say("started", number, None)
                if (status := check(number)) not in VERDICTS or not _is_clean(threads):
                    return status
                say("ended", number, status)
        return 0

    notices.post_to(Path(board))
    if fork_server.can_serve():
        _load(commands)
    sys.stdout.flush()
    if not fork_server.can_serve():
        processes.follow_parent(int(parent), own_group=True)
        _finish(main, in_turn)
        return
    say("ready", True)
    number = fork_server.serve(
        requests,
        lambda number, status: say("ended", number, status),
        lambda number, error: say("refused", number, error.strerror),
    )
    say("started", number, os.getpid())
    os.close(requests)
    os.close(events)
    # Python and numba seed their global generators anew in a copy, but NumPy does not.
    if legacy := sys.modules.get("numpy.random"):
        legacy.seed()
    processes.follow_parent(server, own_group=True)
    _finish(main, lambda _: check(number))


def _finish(main: Callable[[Invoke], object], work: Invoke) -> None:
    """A thread that a check left running must not hold its verdict up."""

    def leave(status: int) -> None:
        if any(not t.daemon and t is not threading.main_thread() for t in threading.enumerate()):
            os._exit(status)

    try:
        main(work)
    except SystemExit as done:
        (timer := threading.Timer(_EXIT_SECONDS, leave, [done.code])).daemon = True
        timer.start()
        raise


def _load(commands: list[str]) -> None:
    """What fails here fails again in the check, which reports it."""
    with fork_server.lasting(), suppress(Exception):
        for command in commands:
            for module in _MODULES[command]:
                import_module(f"rngtest.{module}")
        if set(commands) - {"diagnose"}:  # numba sets itself up at the first compiled call
            import_module("rngtest.compiled.compiler")
            import_module("numba.core.registry").cpu_target.target_context.refresh()


def _check(invoke: Invoke, place: Path, folder: str) -> int:
    sys.argv[1:] = arguments = json.loads((place / ARGUMENTS).read_bytes())
    for descriptor, name in ((1, OUT), (2, ERRORS)):
        with (place / name).open("wb") as file:
            os.dup2(file.fileno(), descriptor)
    os.chdir(folder)
    needs.forget()
    try:
        with needs.listening():
            return invoke(arguments)
    finally:
        with suppress(OSError):
            (place / NEEDS).write_text(json.dumps(list(needs.used())), "ascii")


def _is_clean(threads: int) -> bool:
    """Whether the last check ran only our own code, and left no thread. A survey runs a library."""
    foreign = needs.has_loaded_code() or sys.argv[1] == "survey"
    return not foreign and threading.active_count() <= threads
