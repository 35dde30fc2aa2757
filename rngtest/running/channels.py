"""Bytes from a file, a pipe or a command, without ever waiting for good."""

import os
import subprocess
import threading
import time
from collections.abc import Callable, Generator, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path
from typing import IO, TypeVar

from rngtest.errors import InputError, excerpt
from rngtest.running import needs
from rngtest.running.interrupts import Interrupts
from rngtest.running.patience import Patience, SourceStoppedError
from rngtest.system import descriptors, processes, signals

_Answer = TypeVar("_Answer")
CHUNK_BYTES = 1 << 18
_POLL_SECONDS = 0.1


def _wait(ask: Callable[[float], _Answer | None], name: str, patience: Patience) -> _Answer:
    since = time.monotonic()
    patience.check()
    while (answer := ask(_POLL_SECONDS)) is None:
        patience.check()
        if time.monotonic() - since >= patience.stall_time:
            raise SourceStoppedError(
                "stall",
                f"{name} stalled: it gave nothing for {patience.stall_time:g} s "
                "(--stall-time waits longer)",
            )
    return answer


def _chunks(descriptor: int, name: str, patience: Patience) -> Generator[bytes, None, None]:
    try:
        with descriptors.reading(descriptor, CHUNK_BYTES) as read:
            while chunk := _wait(read, name, patience):
                yield chunk
    except OSError as error:
        raise SourceStoppedError("crash", f"reading {name} failed: {error.strerror}") from None


def standard_input(patience: Patience) -> Iterator[bytes]:
    """The bytes of standard input."""
    if os.isatty(0):
        raise InputError("standard input is a terminal: pipe the generator's output into it")
    return _chunks(0, "standard input", patience)


@contextmanager
def file_bytes(path: Path, patience: Patience) -> Iterator[Iterator[bytes]]:
    """The bytes of a file, a device or a named pipe."""
    try:
        descriptor = descriptors.open_for_reading(path)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    try:
        needs.note([path] if path.is_file() else [])
        with closing(_chunks(descriptor, str(path), patience)) as chunks:
            yield chunks
    finally:
        os.close(descriptor)


@contextmanager
def command_bytes(
    command: str, fields: dict[str, object], patience: Patience
) -> Iterator[Iterator[bytes]]:
    """The output of a command, run without a shell, with each ``{field}`` filled in."""
    try:
        arguments = processes.split_command(command)
    except ValueError as error:
        raise InputError(f"cannot split the command {excerpt(command)}: {error}") from None
    if not arguments:
        raise InputError("the command is empty")
    if operator := next((word for word in arguments if word in ("|", "&&", ">", "<")), None):
        raise InputError(f"--exec uses no shell, so {operator} has no effect. Use sh -c '...'.")
    for key, value in fields.items():
        arguments = [argument.replace(f"{{{key}}}", str(value)) for argument in arguments]
    with ExitStack() as stack:
        with (interrupts := Interrupts()).held():  # until the command is sure to be ended
            child = _Child(stack.enter_context(_running(arguments)), patience)
        if interrupts.requested:
            raise KeyboardInterrupt
        needs.note_command(arguments)
        yield stack.enter_context(closing(child.output()))


@contextmanager
def _running(arguments: list[str]) -> Iterator[subprocess.Popen[bytes]]:
    try:
        pipe = subprocess.PIPE
        process = processes.start(arguments, stdin=subprocess.DEVNULL, stdout=pipe, stderr=pipe)
    except (OSError, ValueError) as error:
        cause = error.strerror if isinstance(error, OSError) else error
        raise InputError(f"cannot start {excerpt(arguments[0], 200)}: {cause}") from None
    assert process.stdout
    with process.stdout, signals.ending_with_us(process.pid):
        try:
            yield process
        finally:
            if process.returncode is None:
                processes.end_group(process.pid)
            process.wait()


class _Child:
    """A running command. Its standard error is drained, and the end of it kept for a message."""

    def __init__(self, process: subprocess.Popen[bytes], patience: Patience) -> None:
        self._process, self._patience, self._said = process, patience, b""
        self._listener = threading.Thread(target=self._listen, args=[process.stderr], daemon=True)
        self._listener.start()

    def _listen(self, errors: IO[bytes]) -> None:
        with errors, suppress(OSError):
            while text := os.read(errors.fileno(), 1 << 16):
                self._said = (self._said + text)[-1000:]

    def _status(self, seconds: float) -> int | None:
        with suppress(subprocess.TimeoutExpired):
            return self._process.wait(seconds)
        return None

    def output(self) -> Generator[bytes, None, None]:
        """Its standard output. A bad exit status makes the end of it a crash."""
        name = "the command"
        assert self._process.stdout
        yield from _chunks(self._process.stdout.fileno(), name, self._patience)
        if status := _wait(self._status, name, self._patience):
            self._listener.join(1)
            how = f"exited with status {status}"
            how = how if status > 0 else f"was ended by {processes.signal_name(status)}"
            last = self._said.decode(errors="replace").strip().splitlines()[-1:]
            said = f"; its last message was {excerpt(last[0], 200)}" if last else ""
            raise SourceStoppedError("crash", f"{name} {how}{said}")
