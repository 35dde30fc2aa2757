"""Starting and ending other processes, and ending this one."""

import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
import sysconfig
import threading
import time
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NoReturn
from weakref import WeakSet

from rngtest.errors import InputError

# Code that is linked by hand would need Windows' own stack probes and unwinding tables.
LINKS_MACHINE_CODE = sys.platform != "win32"
KILL: int = getattr(signal, "SIGKILL", signal.SIGTERM)

_HALTED_SECONDS = 1

_started: "WeakSet[subprocess.Popen[bytes]]" = WeakSet()


def _is_posix() -> bool:
    return hasattr(os, "killpg")


def split_command(line: str) -> list[str]:
    """The words of a command. On Windows a backslash belongs to a path."""
    words = shlex.shlex(line, posix=True)
    words.whitespace_split, words.commenters, words.escape = True, "", "\\" * _is_posix()
    return list(words)


def join_command(words: Iterable[str]) -> str:
    """As they are typed in this system's shell."""
    if _is_posix():
        return shlex.join(words)
    return " ".join(
        word
        if re.fullmatch(r"[\w.:/\\+=-]+", word)
        else '"' + re.sub(r'(\\*)("|\Z)', r"\1\1\2\2", word) + '"'
        for word in words
    )


def library_files(name: str) -> list[Path]:
    """The files in which the system may find the shared library `name`."""
    variable = {"win32": "PATH", "darwin": "DYLD_LIBRARY_PATH"}.get(sys.platform, "LD_LIBRARY_PATH")
    own = f"/usr/lib/{sysconfig.get_config_var('MULTIARCH')}"
    folders = os.environ.get(variable, "").split(os.pathsep)
    folders += ["/usr/local/lib", "/usr/local/lib64", "/usr/lib", "/usr/lib64", own]
    return [Path(folder, name) for folder in folders] if name == Path(name).name else []


def start(arguments: Sequence[str], **options: Any) -> "subprocess.Popen[bytes]":
    """In a group of its own, which Ctrl-C does not reach and `end_group` can end."""
    if _is_posix():
        options["start_new_session"] = True
    else:
        options["creationflags"] = getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0)
    _started.add(process := subprocess.Popen(arguments, **options))
    return process


def cores() -> int:
    """How many this process may run on."""
    allowed = getattr(os, "sched_getaffinity", None)
    return len(allowed(0)) if allowed else os.cpu_count() or 1


def has_spare_python() -> bool:
    """Whether `sys.executable` is Python itself, and a second core could run it."""
    return cores() > 1 and Path(sys.executable or "").name.lower().startswith("python")


def end_group(leader: int) -> None:
    """Kill a process from `start`, and all that it started."""
    with suppress(OSError):
        if killpg := getattr(os, "killpg", None):
            killpg(leader, KILL)
        elif taskkill := shutil.which("taskkill"):
            subprocess.run([taskkill, "/F", "/T", "/PID", str(leader)], capture_output=True)
        else:
            os.kill(leader, KILL)


def _threads(number: int) -> list[Path]:
    """Linux's folder for each thread of a process."""
    with suppress(OSError):
        return list(Path(f"/proc/{number}/task").iterdir())
    return []


def _is_halted(number: int) -> bool:
    """Or dead."""
    for thread in _threads(number):
        with suppress(OSError, IndexError):
            if (thread / "stat").read_bytes().rpartition(b")")[2].split()[0] not in b"TtZX":
                return False
    return True


@contextmanager
def without_commands(workers: Sequence[int]) -> Iterator[None]:
    """For killing these processes. On Linux they are first halted, and their groups ended.

    Killed one by one, a shell or a worker would answer the end of one command with the next.
    """
    if sys.platform != "linux":
        yield
    else:

        def send(sign: int) -> None:
            for worker in workers:
                with suppress(OSError):
                    os.kill(worker, sign)

        # One that was halted in the middle of a message would keep its killer waiting.
        release = threading.Timer(_HALTED_SECONDS, send, [signal.SIGCONT])
        with suppress(RuntimeError):  # the system allows no more threads
            release.start()
            send(signal.SIGSTOP)
        for worker in workers:
            # The signal takes effect later, and until then the worker may start one more command.
            while release.is_alive() and not _is_halted(worker):
                time.sleep(0.001)
            for thread in _threads(worker):
                with suppress(OSError):
                    for child in (thread / "children").read_text().split():
                        end_group(int(child))
        yield
        release.cancel()


def ask_to_end(number: int) -> bool:
    """Whether the process could be asked, which lets it end a group of its own."""
    with suppress(OSError):
        if _is_posix():
            os.kill(number, signal.SIGTERM)
            return True
    return False


def end(process: "subprocess.Popen[bytes]", whole_group: bool = False) -> None:
    """With `whole_group`, also what it left behind if it has ended already."""
    # Without groups, the number of a process that has ended may be another's by now.
    if process.poll() is None or (whole_group and _is_posix()):
        end_group(process.pid)
    process.wait()


def signal_name(status: int) -> str:
    """For the negative status of a process."""
    return f"signal {-status} ({signal.strsignal(-status)})"


def follow_parent(parent: int, own_group: bool = False) -> None:
    """End, with all from `start`, once the process `parent` is gone, even if it was killed."""

    def watch() -> None:
        if sys.platform == "win32":  # where the number of a parent outlives it
            import _winapi

            with suppress(OSError):
                handle = _winapi.OpenProcess(_winapi.SYNCHRONIZE, False, parent)
                _winapi.WaitForSingleObject(handle, _winapi.INFINITE)
        else:
            while os.getppid() == parent:
                time.sleep(0.5)
        for leader in [each.pid for each in _started if each.returncode is None]:
            end_group(leader)
        if own_group:
            end_group(os.getpid())
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


@contextmanager
def no_sudden_exit(instead: Callable[[], int]) -> Iterator[None]:
    """Code that ends this process does not choose its status: `instead` does.

    That covers `os._exit` and, with glibc, C's ``exit`` and so Fortran's ``STOP``.
    """
    import ctypes

    guarded, leave = os.getpid(), os._exit

    def intervene(_: object = None) -> None:
        if os.getpid() == guarded:
            leave(instead())

    def _exit(status: int) -> NoReturn:
        intervene()
        leave(status)

    handler = ctypes.CFUNCTYPE(None, ctypes.c_void_p)(intervene)
    libc: Any = ctypes.CDLL(None) if sys.platform == "linux" else None
    # No other C library takes a handler back, and this one must not outlive the interpreter.
    if glibc := hasattr(libc, "gnu_get_libc_version"):
        libc["__cxa_atexit"](handler, None, handler)
    os._exit = _exit
    try:
        yield
    finally:
        guarded, os._exit = 0, leave
        if glibc:
            libc["__cxa_finalize"](handler)


def fork() -> int:
    """The child's number, or 0 in the child."""
    if not (call := getattr(os, "fork", None)):
        raise InputError("this system cannot fork a process")
    with warnings.catch_warnings(action="ignore"):  # about threads: callers wait for a limited time
        return int(call())


def at_fork(**hooks: Callable[[], object]) -> None:
    """As `os.register_at_fork`, where there is any forking."""
    if register := getattr(os, "register_at_fork", None):
        register(**hooks)
