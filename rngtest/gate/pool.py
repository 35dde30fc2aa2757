"""Runs one check in a process of its own, so that a crash or a hang costs only that check."""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

from rngtest.running import needs
from rngtest.system import processes

_PROGRAM = "from rngtest.gate.child import serve; from rngtest.cli import main; serve(main)"
_GRACE_SECONDS = 2


@dataclass(frozen=True)
class Job:
    """`arguments` follow ``rngtest``, and run in `folder`."""

    arguments: list[str]
    folder: str
    timeout: float | None


def serve(main: Callable[[], object]) -> None:
    """In the child: it ends with its parent, and leaves a list of what it used."""
    parent, listing = int(sys.argv.pop(1)), Path(sys.argv.pop(1))
    processes.follow_parent(parent, own_group=True)
    try:
        with needs.listening():
            main()
    finally:
        with suppress(OSError):
            listing.write_text(json.dumps(list(needs.used())), "ascii")


def run_job(job: Job) -> dict[str, Any]:
    """The check's ``result`` document, or the ``problem`` that left it without one."""
    environment = dict(os.environ)
    if paths := environment.get("PYTHONPATH"):  # the check runs in another folder
        environment["PYTHONPATH"] = os.pathsep.join(map(os.path.abspath, paths.split(os.pathsep)))
    with (
        tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder,
        tempfile.TemporaryFile() as out,
        tempfile.TemporaryFile() as errors,
    ):
        listing = Path(folder, "needs.json")
        command = [sys.executable, "-P", "-c", _PROGRAM, str(os.getpid()), str(listing)]
        try:
            child = processes.start(
                [*command, *job.arguments],
                cwd=job.folder,
                env=environment,
                stdin=subprocess.DEVNULL,
                stdout=out,
                stderr=errors,
            )
        except OSError as error:
            return {"problem": f"It could not start in {job.folder}: {error.strerror}."}
        try:
            status = child.wait(job.timeout)
        except subprocess.TimeoutExpired:
            return {"problem": f"It was stopped at its time limit of {job.timeout:g} s."}
        finally:
            processes.end(child, _GRACE_SECONDS)
        remarks = {"needs": "unknown"}
        with suppress(OSError, ValueError):
            needs.add(json.loads(listing.read_bytes()))
            remarks = {}
        out.seek(0)
        if status in (0, 1, 3):
            with suppress(ValueError):
                # C code may flush what it printed after the document is out.
                text = out.read().decode(errors="replace")
                return {"result": json.JSONDecoder().raw_decode(text)[0], **remarks}
        return {"problem": _crash(status, errors)}


def _crash(status: int, errors: IO[bytes]) -> str:
    errors.seek(max(errors.seek(0, os.SEEK_END) - 2000, 0))
    said = errors.read().decode(errors="replace").strip()
    if "rngtest: error: " in said:
        return f"It could not run: {said.rpartition('rngtest: error: ')[2]}"
    how = processes.signal_name(status) if status < 0 else f"status {status}"
    return f"It crashed with {how}. {said.rpartition(chr(10))[2]}".strip()
