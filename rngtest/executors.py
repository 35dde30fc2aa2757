"""Work in other processes: to use more cores, or to be able to stop it."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar

_Task = TypeVar("_Task")
_Outcome = TypeVar("_Outcome")


@contextmanager
def _processes(count: int) -> Iterator[Any]:
    # Unlike multiprocessing, loky neither imports the user's main module again nor forks threads.
    from loky import ProcessPoolExecutor

    pool = ProcessPoolExecutor(count)
    try:
        yield pool
    finally:
        pool.shutdown(kill_workers=True)


def each_task(
    function: Callable[[_Task], _Outcome], tasks: Sequence[_Task], jobs: int
) -> Iterator[_Outcome]:
    """The outcome of each task, in order, whatever the number of processes."""
    if min(jobs, len(tasks)) <= 1:
        yield from map(function, tasks)
        return
    with _processes(min(jobs, len(tasks))) as pool:
        yield from pool.map(function, tasks)


def within(seconds: float, function: Callable[[_Task], _Outcome], task: _Task) -> _Outcome:
    """Run a task that compiled code would not let be interrupted, or raise `TimeoutError`."""
    with _processes(1) as pool:
        outcome: _Outcome = pool.submit(function, task).result(seconds)
        return outcome
