"""Runs one check in a process of its own, so that a crash or a hang costs only that check."""

import json
import os
import signal
import subprocess
import sys
import tempfile
from contextlib import suppress
from dataclasses import dataclass
from typing import IO, Any

# The check ends, with all that it started, if its parent is killed.
_PROGRAM = (
    "import os, sys; from rngtest.running.executors import follow_parent; "
    "from rngtest.cli import main; "
    "follow_parent(int(sys.argv.pop(1)), lambda: os.killpg(0, 9)); main()"
)
_GRACE_SECONDS = 2


@dataclass(frozen=True)
class Job:
    """`arguments` follow ``rngtest``, and run in `folder`."""

    arguments: list[str]
    folder: str
    timeout: float | None


def run_job(job: Job) -> dict[str, Any]:
    """The check's ``result`` document, or the ``problem`` that left it without one."""
    command = [sys.executable, "-P", "-c", _PROGRAM, str(os.getpid()), *job.arguments]
    environment = dict(os.environ)
    if paths := environment.get("PYTHONPATH"):  # the check runs in another folder
        environment["PYTHONPATH"] = os.pathsep.join(map(os.path.abspath, paths.split(os.pathsep)))
    with tempfile.TemporaryFile() as out, tempfile.TemporaryFile() as errors:
        try:
            child = subprocess.Popen(
                command,
                cwd=job.folder,
                env=environment,
                stdin=subprocess.DEVNULL,
                stdout=out,
                stderr=errors,
                start_new_session=True,
            )
        except OSError as error:
            return {"problem": f"It could not start in {job.folder}: {error.strerror}."}
        try:
            status = child.wait(job.timeout)
        except subprocess.TimeoutExpired:
            return {"problem": f"It was stopped at its time limit of {job.timeout:g} s."}
        finally:
            _end(child)
        out.seek(0)
        if status in (0, 1, 3):
            with suppress(ValueError):
                # C code may flush what it printed after the document is out.
                text = out.read().decode(errors="replace")
                return {"result": json.JSONDecoder().raw_decode(text)[0]}
        return {"problem": _crash(status, errors)}


def _end(child: "subprocess.Popen[bytes]") -> None:
    """First ask, so that the check can end a command that it runs."""
    child.terminate()
    with suppress(subprocess.TimeoutExpired):
        child.wait(_GRACE_SECONDS)
    with suppress(ProcessLookupError, PermissionError):
        os.killpg(child.pid, signal.SIGKILL)
    child.wait()


def _crash(status: int, errors: IO[bytes]) -> str:
    errors.seek(max(errors.seek(0, os.SEEK_END) - 2000, 0))
    said = errors.read().decode(errors="replace").strip()
    if "rngtest: error: " in said:
        return f"It could not run: {said.rpartition('rngtest: error: ')[2]}"
    how = f"signal {-status} ({signal.strsignal(-status)})" if status < 0 else f"status {status}"
    return f"It crashed with {how}. {said.rpartition(chr(10))[2]}".strip()
