"""Hands a gate's checks to workers, keeps their time limits, and collects what they leave."""

import json
import math
import os
import queue
import shutil
import subprocess
import sys
import tempfile
import threading
import time
from collections import deque
from collections.abc import Generator, Iterator, Mapping
from contextlib import closing, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from rngtest.gate.worker import ARGUMENTS, ERRORS, NEEDS, OUT, VERDICTS, worth_loading
from rngtest.running import needs, notices
from rngtest.system import processes

# The check's ``result`` document, or the ``problem`` that left it without one.
Outcome = dict[str, Any]

_PROGRAM = "from rngtest.gate.worker import serve; import rngtest.cli as c; serve(c.main, c.invoke)"
_GRACE_SECONDS = 2
_START_SECONDS = 60  # for a worker's imports, which do not count against a check's time limit
_POLL_SECONDS = 0.1  # on Windows, Ctrl-C does not break into a wait


@dataclass(frozen=True)
class Job:
    """`arguments` follow ``rngtest``, and run in `folder`."""

    arguments: list[str]
    folder: str
    timeout: float | None


def run_job(job: Job) -> Outcome:
    """One check alone, as a cluster runs it."""
    [(_, outcome)] = run_jobs({0: job}, 1)
    return outcome


def run_jobs(jobs: Mapping[int, Job], at_once: int) -> Generator[tuple[int, Outcome], None, None]:
    """Each number and its outcome, as they arrive. Closing the iterator ends all processes."""
    with (
        tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch,
        notices.relayed() as board,
        closing(_Pool(jobs, Path(scratch), board)) as pool,
    ):
        while pool.waiting or pool.running:
            pool.hand_out(at_once)
            yield from pool.advance()


@dataclass(eq=False)
class _Worker:
    """`copies` is None until it has said whether it runs checks in copies of itself."""

    process: "subprocess.Popen[bytes]"
    errors: Path
    copies: bool | None = None


@dataclass
class _Check:
    """At its `deadline` it is asked to end, which gives it a `problem`, and at the next killed."""

    job: Job
    worker: _Worker
    deadline: float
    pid: int | None = None
    problem: str | None = None

    def stop(self, problem: str) -> None:
        """Ask first, so that it can end the commands that it started."""
        if self.problem is None:
            asked = self.pid is not None and processes.ask_to_end(self.pid)
            self.problem, self.deadline = problem, time.monotonic() + _GRACE_SECONDS * asked


class _Pool:
    def __init__(self, jobs: Mapping[int, Job], scratch: Path, board: Path) -> None:
        self.waiting = deque(jobs.items())
        self.running: dict[int, _Check] = {}
        self._scratch, self._board = scratch.absolute(), board
        self._workers: list[_Worker] = []
        self._events: queue.SimpleQueue[tuple[_Worker, list[Any]]] = queue.SimpleQueue()
        self._done: list[tuple[int, Outcome]] = []

    def hand_out(self, at_once: int) -> None:
        while self.waiting and len(self.running) < at_once:
            busy = {check.worker for check in self.running.values()}
            worker = next((w for w in self._workers if w.copies or w not in busy), None)
            if not worker and any(w.copies is None for w in self._workers):
                return  # that one may be enough for all
            number, job = self.waiting[0]
            try:
                (place := self._scratch / str(number)).mkdir()
                (place / ARGUMENTS).write_text(json.dumps(job.arguments), "ascii")
                worker = worker or self._start(job.folder, self._scratch / f"{ERRORS}-{number}")
            except OSError as error:
                self._done.append((number, {"problem": _no_start(job, error.strerror)}))
            else:
                self.running[number] = _Check(job, worker, _deadline(job) + _START_SECONDS)
                assert worker.process.stdin
                with suppress(OSError):  # it has ended, of which there will be an event
                    os.write(worker.process.stdin.fileno(), b"%d\n" % number)
            self.waiting.popleft()

    def _start(self, folder: str, errors: Path) -> _Worker:
        # As in any command, but the worker loads NumPy before its first.
        environment = {"OPENBLAS_NUM_THREADS": "1", **os.environ}
        if paths := environment.get("PYTHONPATH"):  # the check runs in another folder
            absolute = map(os.path.abspath, paths.split(os.pathsep))
            environment["PYTHONPATH"] = os.pathsep.join(absolute)
        command = [sys.executable, "-P", "-c", _PROGRAM, str(os.getpid())]
        command += [str(self._scratch), str(self._board), folder]
        command += worth_loading(job.arguments[0] for _, job in self.waiting)
        with errors.open("wb") as file:
            pipe = subprocess.PIPE
            process = processes.start(
                command, cwd=folder, env=environment, stdin=pipe, stdout=pipe, stderr=file
            )
        self._workers.append(worker := _Worker(process, errors))

        def listen() -> None:
            assert process.stdout
            with process.stdout:
                for line in process.stdout:
                    with suppress(ValueError):  # such as what a sitecustomize prints
                        if line.startswith(b'["'):
                            self._events.put((worker, json.loads(line)))

        # The pipe does not show the end, since a process that a check forked may hold it open.
        for watch in (listen, lambda: self._events.put((worker, ["exited", process.wait()]))):
            threading.Thread(target=watch, daemon=True).start()
        return worker

    def advance(self) -> Iterator[tuple[int, Outcome]]:
        """Wait a moment, and give the outcomes that have come."""
        with suppress(queue.Empty):
            self._hear(*self._events.get(timeout=0 if self._done else _POLL_SECONDS))
            while True:
                self._hear(*self._events.get_nowait())
        for number, check in list(self.running.items()):
            if time.monotonic() < check.deadline:
                continue
            if check.problem is None:
                check.stop(f"It was stopped at its time limit of {check.job.timeout:g} s.")
            else:
                self._finish(number, {"problem": check.problem})
        done, self._done = self._done, []
        return iter(done)

    def _hear(self, worker: _Worker, event: list[Any]) -> None:
        match event:
            case ["ready", copies]:
                worker.copies = copies
            case ["started", number, pid] if check := self.running.get(number):
                check.pid = pid or worker.process.pid
                check.deadline = check.deadline if check.problem else _deadline(check.job)
            case ["refused", number, reason] if check := self.running.get(number):
                self._finish(number, {"problem": _no_start(check.job, reason)})
            case ["ended", number, status] if number in self.running:
                self._finish(number, self._outcome(number, status))
            case ["exited", status]:
                self._dismiss(worker)
                for number, check in list(self.running.items()):
                    if check.worker is worker and worker.copies:
                        check.stop(f"The process that started it ended with {_how(status)}.")
                    elif check.worker is worker:
                        self._finish(number, self._outcome(number, status))

    def _outcome(self, number: int, status: int) -> Outcome:
        check, place = self.running[number], self._scratch / str(number)
        if check.problem:
            return {"problem": check.problem}
        remarks = {"needs": "unknown"}
        with suppress(OSError, ValueError):
            needs.add(json.loads((place / NEEDS).read_bytes()))
            remarks = {}
        if status in VERDICTS:
            with suppress(OSError, ValueError):
                # C code may flush what it printed after the document is out.
                text = (place / OUT).read_bytes().decode(errors="replace")
                return {"result": json.JSONDecoder().raw_decode(text)[0], **remarks}
        errors = place / ERRORS if (place / ERRORS).exists() else check.worker.errors
        return {"problem": _crash(status, errors)}

    def _finish(self, number: int, outcome: Outcome) -> None:
        check = self.running[number]
        if check.worker.copies and check.pid:
            processes.end_group(check.pid)
        elif check.problem:
            self._dismiss(check.worker)
        del self.running[number]
        shutil.rmtree(self._scratch / str(number), ignore_errors=True)
        self._done.append((number, outcome))

    def _dismiss(self, worker: _Worker) -> None:
        if worker in self._workers:
            processes.end(worker.process, whole_group=True)
            self._workers.remove(worker)
            assert worker.process.stdin
            worker.process.stdin.close()

    def close(self) -> None:
        try:
            for check in self.running.values():
                check.stop("The gate was interrupted.")
            while self.running:
                self.advance()
        finally:  # also after a second Ctrl-C
            for number in list(self.running):
                self._finish(number, {})
            for worker in list(self._workers):
                self._dismiss(worker)


def _deadline(job: Job) -> float:
    return time.monotonic() + (math.inf if job.timeout is None else job.timeout)


def _no_start(job: Job, reason: str | None) -> str:
    return f"It could not start in {job.folder}: {reason}."


def _how(status: int) -> str:
    return processes.signal_name(status) if status < 0 else f"status {status}"


def _crash(status: int, errors: Path) -> str:
    said = ""
    with suppress(OSError), errors.open("rb") as file:
        file.seek(max(file.seek(0, os.SEEK_END) - 2000, 0))
        said = file.read().decode(errors="replace").strip()
    if "rngtest: error: " in said:
        return f"It could not run: {said.rpartition('rngtest: error: ')[2]}"
    return f"It crashed with {_how(status)}. {said.rpartition(chr(10))[2]}".strip()
