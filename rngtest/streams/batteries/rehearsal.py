"""On a first run, a second process compiles too. The two share nothing but the cache.

The run compiles each check when the stream is long enough for it. The other process starts with
those that need the most, by trying them on random words, so the two meet in the middle.
"""

import os
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress

import numpy as np

from rngtest.compiled.bare import before_compiling
from rngtest.streams.batteries.feeder import Feeder
from rngtest.streams.batteries.rows import Row
from rngtest.streams.batteries.tables import BATTERIES
from rngtest.streams.checks.views import View
from rngtest.system import processes

_PROGRAM = f"import gc, sys; gc.disable(); import {__name__} as r; r.rehearse(*sys.argv[1:])"
_FEWEST_ROWS = 16  # fewer are compiled before another process has started
_MOST_WORDS = 1 << 23


@contextmanager
def compiling_ahead(battery: str, rows: Sequence[Row], bits: int, words: int) -> Iterator[None]:
    """For a run on at most so many `words` of so many `bits`. The process ends with it."""
    names = [row.name for row in rows if row in BATTERIES[battery].rows]

    def start() -> None:
        command = [sys.executable, "-P", "-c", _PROGRAM, str(os.getpid()), battery]
        command += [str(bits), str(words), *names]
        silent = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
        with suppress(OSError):
            environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
            stack.callback(processes.end, processes.start(command, env=environment, **silent))

    with ExitStack() as stack:
        if len(names) >= _FEWEST_ROWS and processes.has_spare_python():
            stack.enter_context(before_compiling(start))
        yield


def rehearse(parent: str, battery: str, bits: str, words: str, *names: str) -> None:
    """The other process."""
    processes.follow_parent(int(parent))
    field, most = View().of(int(bits)), min(int(words), _MOST_WORDS)
    noise = np.random.default_rng(0).integers(0, 1 << field.bits, most, field.dtype)
    feeders = [Feeder(row, field.bits) for row in BATTERIES[battery].rows if row.name in names]
    for feeder in sorted(feeders, key=lambda each: each.needs)[::-1]:
        if feeder.needs <= most:
            feeder.feed(noise[: 2 * feeder.needs], 0)
            feeder.evidence()
