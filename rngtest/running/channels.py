"""Bytes from a file, a pipe or a command, without ever waiting for good."""

import os
import select
import shlex
import signal
import stat
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from rngtest.errors import InputError, excerpt
from rngtest.running.patience import Patience, SourceStoppedError

CHUNK_BYTES = 1 << 18
_POLL_SECONDS = 0.1


def _widen(pipe: int) -> None:
    """A larger pipe lets the writer work while the checks do."""
    if sys.platform == "linux":
        import fcntl

        with suppress(OSError):
            fcntl.fcntl(pipe, fcntl.F_SETPIPE_SZ, 1 << 20)


def _wait(ready: Callable[[], bool], name: str, patience: Patience) -> None:
    since = time.monotonic()
    while not ready():
        patience.check()
        if time.monotonic() - since >= patience.stall_time:
            raise SourceStoppedError(
                "stall",
                f"{name} stalled: it gave nothing for {patience.stall_time:g} s "
                "(--stall-time waits longer)",
            )


def _chunks(
    descriptor: int, name: str, patience: Patience, ready: Callable[[], bool] | None = None
) -> Iterator[bytes]:
    _widen(descriptor)
    ready = ready or (lambda: bool(select.select([descriptor], [], [], _POLL_SECONDS)[0]))
    while True:
        patience.check()
        _wait(ready, name, patience)
        try:
            chunk = os.read(descriptor, CHUNK_BYTES)
        except BlockingIOError:
            continue
        except OSError as error:
            raise SourceStoppedError("crash", f"reading {name} failed: {error.strerror}") from None
        if not chunk:
            return
        yield chunk


def standard_input(patience: Patience) -> Iterator[bytes]:
    """The bytes of standard input."""
    if os.isatty(0):
        raise InputError("standard input is a terminal: pipe the generator's output into it")
    return _chunks(0, "standard input", patience)


@contextmanager
def file_bytes(path: Path, patience: Patience) -> Iterator[Iterator[bytes]]:
    """The bytes of a file, a device or a named pipe."""
    try:
        # Without the flag, opening a named pipe waits until it has a writer.
        descriptor = os.open(path, os.O_RDONLY | os.O_NONBLOCK)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    try:
        if stat.S_ISDIR(os.fstat(descriptor).st_mode):
            raise InputError(f"cannot read {path}: it is a directory")
        yield _chunks(descriptor, str(path), patience)
    finally:
        os.close(descriptor)


@contextmanager
def command_bytes(
    command: str, fields: dict[str, object], patience: Patience
) -> Iterator[Iterator[bytes]]:
    """The output of a command, run without a shell, with each ``{field}`` filled in."""
    try:
        arguments = shlex.split(command)
    except ValueError as error:
        raise InputError(f"cannot split the command {excerpt(command)}: {error}") from None
    if not arguments:
        raise InputError("the command is empty")
    if operator := next((word for word in arguments if word in ("|", "&&", ">", "<")), None):
        raise InputError(f"--exec uses no shell, so {operator} has no effect. Use sh -c '...'.")
    for key, value in fields.items():
        arguments = [argument.replace(f"{{{key}}}", str(value)) for argument in arguments]
    try:
        process = subprocess.Popen(
            arguments,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            start_new_session=True,  # its own process group, so that its children end with it
        )
    except (OSError, ValueError) as error:
        cause = error.strerror if isinstance(error, OSError) else error
        raise InputError(f"cannot start {excerpt(arguments[0], 200)}: {cause}") from None
    with process:
        try:
            yield _Child(process, patience).output()
        finally:
            if process.returncode is None:
                with suppress(ProcessLookupError, PermissionError):
                    os.killpg(process.pid, signal.SIGKILL)


class _Child:
    """A running command. Its standard error is drained, and the end of it kept for a message."""

    def __init__(self, process: subprocess.Popen[bytes], patience: Patience) -> None:
        assert process.stdout
        assert process.stderr
        self._process, self._patience = process, patience
        self._out, self._errors = process.stdout.fileno(), [process.stderr.fileno()]
        self._said = b""

    def _listen(self, others: list[int], seconds: float = _POLL_SECONDS) -> bool:
        """Wait a moment for one of `others` to become readable."""
        readable = select.select(others + self._errors, [], [], seconds)[0]
        if self._errors and self._errors[0] in readable:
            text = os.read(self._errors[0], 1 << 16)
            self._said = (self._said + text)[-1000:]
            if not text:
                self._errors.clear()
        return any(descriptor in readable for descriptor in others)

    def _ended(self) -> bool:
        status = self._process.poll()
        self._listen([], 0.005)
        return status is not None

    def output(self) -> Iterator[bytes]:
        """Its standard output. A bad exit status makes the end of it a crash."""
        name = "the command"
        yield from _chunks(self._out, name, self._patience, lambda: self._listen([self._out]))
        _wait(self._ended, name, self._patience)
        if status := self._process.returncode:
            if status > 0:
                how = f"exited with status {status}"
            else:
                how = f"was ended by signal {-status} ({signal.strsignal(-status)})"
            last = self._said.decode(errors="replace").strip().splitlines()[-1:]
            said = f"; its last message was {excerpt(last[0], 200)}" if last else ""
            raise SourceStoppedError("crash", f"{name} {how}{said}")
