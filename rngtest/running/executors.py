"""Where tasks run: in this process, in local processes, or on a Dask cluster."""

import json
import os
import pickle
import threading
import time
from collections.abc import Callable, Generator, Iterator, Mapping, Sequence
from concurrent.futures import BrokenExecutor, as_completed
from contextlib import closing, contextmanager
from functools import partial
from typing import Any, Protocol, TypeVar

from rngtest.errors import InputError, describe, excerpt, installing

_Task = TypeVar("_Task")
_Outcome = TypeVar("_Outcome")
_Arrivals = Generator[tuple[int, str], None, None]
_CONNECT_SECONDS = 10


class WorkersLostError(RuntimeError):
    """A task took its worker down, or the cluster went away."""


class Store(Protocol):
    """Keeps the outcomes of tasks, as JSON text, by their numbers."""

    def load(self, number: int) -> str | None: ...
    def save(self, number: int, outcome: str) -> None: ...


class Executor:
    """Runs numbered tasks. Every outcome passes through JSON, so that it is the same whether it
    was computed here, came from a worker, or was saved earlier."""

    def __init__(
        self, jobs: int = 1, scheduler: str | None = None, store: Store | None = None
    ) -> None:
        self._jobs, self._scheduler, self._store = jobs, scheduler, store
        self._numbered = 0

    def each(
        self, function: Callable[[_Task], Any], tasks: Sequence[_Task]
    ) -> Generator[Any, None, None]:
        """The outcome of each task, in order. Closing the iterator cancels the rest."""
        numbered = dict(enumerate(tasks, self._numbered))
        self._numbered += len(tasks)
        done = {n: text for n in numbered if self._store and (text := self._store.load(n))}
        waiting = {n: task for n, task in numbered.items() if n not in done}
        with closing(self._arrivals(partial(_as_json, function), waiting)) as arrivals:
            for number in numbered:
                while number not in done:
                    arrived, text = next(arrivals)
                    done[arrived] = text
                    if self._store:
                        self._store.save(arrived, text)
                yield json.loads(done.pop(number))

    def _arrivals(self, function: Callable[[Any], str], tasks: Mapping[int, Any]) -> _Arrivals:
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


def _as_json(function: Callable[[Any], Any], task: Any) -> str:
    def plain(value: Any) -> Any:
        return value.tolist() if hasattr(value, "tolist") else str(value)

    return json.dumps(function(task), default=plain, separators=(",", ":"))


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
    address: str, function: Callable[[Any], str], tasks: Mapping[int, Any]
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
        futures = {
            client.submit(partial(function, task), key=f"rngtest-{client.id}-{n}", priority=-n): n
            for n, task in tasks.items()
        }
        for future in distributed.as_completed(list(futures), loop=client.loop):
            try:
                yield futures.pop(future), future.result()
            except (distributed.KilledWorker, distributed.CancelledError) as error:
                raise WorkersLostError(f"the cluster lost a task: {describe(error)}") from error


def follow_parent(parent: int, leave: Callable[[], object] = lambda: os._exit(1)) -> None:
    """Call `leave` once the process `parent` is gone, even if it was killed without warning."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        leave()

    threading.Thread(target=watch, daemon=True).start()


@contextmanager
def _processes(count: int) -> Iterator[Any]:
    # Unlike multiprocessing, loky neither imports the user's main module again nor forks threads.
    from loky import ProcessPoolExecutor

    pool = ProcessPoolExecutor(count, initializer=follow_parent, initargs=(os.getpid(),))
    try:
        yield pool
    finally:
        pool.shutdown(kill_workers=True)


def within(seconds: float, function: Callable[[_Task], _Outcome], task: _Task) -> _Outcome:
    """Run a task that compiled code would not let be interrupted, or raise `TimeoutError`."""
    with _processes(1) as pool:
        outcome: _Outcome = pool.submit(function, task).result(seconds)
        return outcome
