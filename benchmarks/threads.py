"""Two threads against one, by the clock, with the generator's time included.

Two separate processes show the most that the machine itself gains from its second core. The three
take short turns, each halted meanwhile, so that a change in the machine's speed meets all alike.
"""

import argparse
import multiprocessing
import os
import signal
import statistics
import time

import rngtest

GIB = 1 << 30
TURN_SECONDS = 0.25
FORK = multiprocessing.get_context("fork")


class Runner:
    """So many `copies` of one run, and the `seconds` that they took from `low` to `high` bytes."""

    def __init__(self, battery, low, high, jobs, copies=1):
        self.low, self.high, self.seconds = low, high, 0.0
        self._reads = [FORK.RawValue("q") for _ in range(copies)]
        self._processes = [
            FORK.Process(target=self._run, args=(battery, jobs, read)) for read in self._reads
        ]
        for process in self._processes:
            process.start()
        self._send(signal.SIGSTOP)

    def _run(self, battery, jobs, read):
        def progress(done, _):
            read.value = done

        limit = 2 * self.high
        rngtest.run_battery(
            "sfc64", battery=battery, max_bytes=limit, seed=1, jobs=jobs, progress=progress
        )

    def _send(self, sign):
        for process in self._processes:
            os.kill(process.pid, sign)

    @property
    def read(self):
        return statistics.mean(read.value for read in self._reads)

    def take_turn(self):
        if not all(process.is_alive() for process in self._processes):
            raise SystemExit("a run ended early")
        self._send(signal.SIGCONT)
        start = now = time.perf_counter()
        while now < start + TURN_SECONDS and self.read < self.high:
            before, counts = now, self.read >= self.low
            time.sleep(0.01)
            now = time.perf_counter()
            self.seconds += (now - before) * counts
        self._send(signal.SIGSTOP)

    def end(self):
        for process in self._processes:
            process.kill()
            process.join()


def gains(*case):
    """Of two threads, and of two processes."""
    runners = one, threads, processes = Runner(*case, 1), Runner(*case, 2), Runner(*case, 1, 2)
    try:
        while (last := min(runners, key=lambda runner: runner.read)).read < last.high:
            last.take_turn()
    finally:
        for runner in runners:
            runner.end()
    return one.seconds / threads.seconds, 2 * one.seconds / processes.seconds


def spread(ratios):
    return f"{statistics.median(ratios):.2f} ({min(ratios):.2f} to {max(ratios):.2f})"


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--repeats", type=int, default=3)
arguments = parser.parse_args()

for battery, low, high in (("standard", 0, 1), ("deep", 4, 10)):
    rngtest.run_battery("sfc64", battery=battery, max_bytes="256MiB", seed=1)  # compiles
    found = [gains(battery, low * GIB, high * GIB) for _ in range(arguments.repeats)]
    threads, processes = map(spread, zip(*found, strict=True))
    print(f"{battery}, {low} to {high} GiB: two threads {threads}, two processes {processes}")
