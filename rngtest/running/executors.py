"""Where tasks run: in this process, in local processes, or on a Dask cluster."""

import json
import os
import pickle
import threading
from collections.abc import Callable, Generator, Iterator, Mapping, Sequence
from concurrent.futures import BrokenExecutor, as_completed
from contextlib import closing, contextmanager, nullcontext
from functools import partial
from pathlib import Path
from typing import Any, Protocol, TypeVar

from rngtest.errors import InputError, describe, excerpt, installing
from rngtest.running import needs, notices
from rngtest.system.processes import follow_parent, without_commands
from rngtest.system.signals import start_watcher

_Task = TypeVar("_Task")
_Outcome = TypeVar("_Outcome")
_Done = tuple[str, list[str]]  # an outcome as JSON, and what its process has used
_Arrivals = Generator[tuple[int, _Done], None, None]
# Runs numbered tasks, so many at once, and gives each number with its outcome.
Local = Callable[[Mapping[int, Any], int], Generator[tuple[int, Any], None, None]]
_CONNECT_SECONDS = 10
_FEEDER_SECONDS = 1


class WorkersLostError(RuntimeError):
    """A task took its worker down, or the cluster went away."""


class Store(Protocol):
    """Keeps the outcomes of tasks, as JSON text, by their numbers."""

    def load(self, number: int) -> str | None: ...
    def save(self, number: int, outcome: str, used: frozenset[str]) -> None: ...
    def forget_from(self, number: int) -> None: ...


class Executor:
    """Runs numbered tasks. Every outcome passes through JSON, so that it is the same whether it
    was computed here, came from a worker, or was saved earlier."""

    def __init__(
        self, jobs: int = 1, scheduler: str | None = None, store: Store | None = None
    ) -> None:
        self._jobs, self._scheduler, self._store = jobs, scheduler, store
        self._numbered = 0

    def each(
        self,
        function: Callable[[_Task], Any],
        tasks: Sequence[_Task],
        final: Callable[[Any], bool] = lambda _: True,
        local: Local | None = None,
    ) -> Generator[Any, None, None]:
        """The outcome of each task, in order. Closing the iterator cancels the rest.

        A saved outcome that is not `final` is computed again. Tasks that have processes of their
        own run through `local` on this machine, and through `function` only on a cluster.
        """
        numbered = dict(enumerate(tasks, self._numbered))
        self._numbered += len(tasks)
        saved = {n: text for n in numbered if self._store and (text := self._store.load(n))}
        done = {n: text for n, text in saved.items() if final(json.loads(text))}
        waiting = {n: task for n, task in numbered.items() if n not in done}
        with closing(self._arrivals(function, waiting, local)) as arrivals:
            for number in numbered:
                while number not in done:
                    arrived, (text, used) = next(arrivals)
                    done[arrived] = text
                    needs.add(used)
                    if self._store:
                        # Later tasks may have been chosen by the outcome that this replaces.
                        if arrived in saved and final(json.loads(text)):
                            self._store.forget_from(self._numbered)
                        self._store.save(arrived, text, needs.used())
                yield json.loads(done.pop(number))

    def _arrivals(
        self, work: Callable[[Any], Any], tasks: Mapping[int, Any], local: Local | None
    ) -> _Arrivals:
        if self._scheduler is None and local:
            with closing(local(tasks, self._jobs)) as outcomes:
                yield from ((number, (_json(outcome), [])) for number, outcome in outcomes)
            return
        function = partial(_as_json, work, self._store is not None)
        if self._scheduler is None and min(self._jobs, len(tasks)) <= 1:
            yield from ((number, function(task)) for number, task in tasks.items())
            return
        _require_portable((function, next(iter(tasks.values()))))
        if self._scheduler is not None:
            yield from _on_cluster(self._scheduler, function, tasks)
            return
        with _processes(min(self._jobs, len(tasks))) as pool:
            try:
                futures = {pool.submit(function, task): n for n, task in tasks.items()}
                yield from ((futures.pop(each), each.result()) for each in as_completed(futures))
            except BrokenExecutor as error:
                raise WorkersLostError("a worker process crashed or was killed") from error


def _json(outcome: Any) -> str:
    def plain(value: Any) -> Any:
        return value.tolist() if hasattr(value, "tolist") else str(value)

    return json.dumps(outcome, default=plain, separators=(",", ":"))


def _as_json(function: Callable[[Any], Any], saved: bool, task: Any) -> _Done:
    with needs.listening() if saved else nullcontext():
        outcome = _json(function(task))
    return outcome, list(needs.used()) if saved else []


def _require_portable(work: object) -> None:
    import cloudpickle

    try:
        cloudpickle.dumps(work)
    except (pickle.PicklingError, TypeError, NotImplementedError) as error:
        raise InputError(
            f"the subject cannot be sent to another process ({describe(error)}). "
            "Name it as module:object, or use one job."
        ) from None


def _on_cluster(
    address: str, function: Callable[[Any], _Done], tasks: Mapping[int, Any]
) -> _Arrivals:
    try:
        import distributed
    except ImportError:
        raise InputError(f"--scheduler needs {installing('cluster')}") from None
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"cannot reach a scheduler at {excerpt(address, 200)}: {describe(error)}"
        ) from None
    with client:
        client.subscribe_topic(
            topic := f"rngtest-{client.id}", lambda event: notices.tell(event[1])
        )
        futures = {
            client.submit(
                partial(_on_worker, topic, function, task), key=f"{topic}-{n}", priority=-n
            ): n
            for n, task in tasks.items()
        }
        for future in distributed.as_completed(list(futures), loop=client.loop):
            try:
                yield futures.pop(future), future.result()
            except (distributed.KilledWorker, distributed.CancelledError) as error:
                raise WorkersLostError(f"the cluster lost a task: {describe(error)}") from error


def _on_worker(topic: str, function: Callable[[Any], _Done], task: Any) -> _Done:
    import distributed

    with notices.sent(partial(distributed.get_worker().log_event, topic)):
        return function(task)


def _start_worker(parent: int, board: Path) -> None:
    from loky import process_executor

    follow_parent(parent)
    start_watcher()  # a signal to the whole group gives no time to end a command
    notices.post_to(board)
    # It would take a large library, or that library's compiled code, for a leak, and start anew.
    process_executor._USE_PSUTIL = False


@contextmanager
def _processes(count: int) -> Iterator[Any]:
    # Unlike multiprocessing, loky neither imports the user's main module again nor forks threads.
    from loky import ProcessPoolExecutor

    others = set(threading.enumerate())
    with notices.relayed() as board:
        pool = ProcessPoolExecutor(count, initializer=_start_worker, initargs=(os.getpid(), board))
        try:
            yield pool
        finally:
            with without_commands(list(getattr(pool, "_processes", None) or ())):
                pool.shutdown(kill_workers=True)
            # It frees the queue's semaphores. If the exit cuts it short, loky warns of a leak.
            for thread in set(threading.enumerate()) - others:
                if thread.name == "QueueFeederThread":
                    thread.join(_FEEDER_SECONDS)


def within(seconds: float, function: Callable[[_Task], _Outcome], task: _Task) -> _Outcome:
    """Run a task that compiled code would not let be interrupted, or raise `TimeoutError`."""
    with _processes(1) as pool:
        outcome: _Outcome = pool.submit(function, task).result(seconds)
        return outcome
