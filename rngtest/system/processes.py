"""Starting and ending other processes, and ending this one."""

import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
import threading
import time
import warnings
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from typing import Any
from weakref import WeakSet

from rngtest.errors import InputError

# Code that is linked by hand would need Windows' own stack probes and unwinding tables.
LINKS_MACHINE_CODE = sys.platform != "win32"
KILL: int = getattr(signal, "SIGKILL", signal.SIGTERM)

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


def start(arguments: Sequence[str], **options: Any) -> "subprocess.Popen[bytes]":
    """In a group of its own, which Ctrl-C does not reach and `end_group` can end."""
    if _is_posix():
        options["start_new_session"] = True
    else:
        options["creationflags"] = getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0)
    _started.add(process := subprocess.Popen(arguments, **options))
    return process


def end_group(leader: int) -> None:
    """Kill a process from `start`, and all that it started."""
    with suppress(OSError):
        if killpg := getattr(os, "killpg", None):
            killpg(leader, KILL)
        elif taskkill := shutil.which("taskkill"):
            subprocess.run([taskkill, "/F", "/T", "/PID", str(leader)], capture_output=True)
        else:
            os.kill(leader, KILL)


def end(process: "subprocess.Popen[bytes]", grace: float = 0) -> None:
    """With `grace`, ask first, so that it can end a group of its own."""
    if grace and _is_posix():
        process.terminate()
        with suppress(subprocess.TimeoutExpired):
            process.wait(grace)
    # Without groups, the number of a process that has ended may be another's by now.
    if process.poll() is None or (grace and _is_posix()):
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
