"""Two threads against one, by the clock, with the generator's time included.

Two separate processes show the most that the machine itself gains from its second core.
"""

import statistics
import time
from multiprocessing import Pool

import rngtest

GIB = 1 << 30


def seconds(battery: str, low: int, high: int, jobs: int) -> float:
    """From `low` GiB to `high`."""
    reached: dict[int, float] = {}

    def progress(read: int, _: int | None) -> None:
        reached.setdefault(read // GIB, time.perf_counter())

    rngtest.run_battery(
        "sfc64", battery=battery, max_bytes=high * GIB, seed=1, jobs=jobs, progress=progress
    )
    return reached[high] - reached[low]


def spread(ratios: list[float]) -> str:
    return f"{statistics.median(ratios):.2f} ({min(ratios):.2f} to {max(ratios):.2f})"


if __name__ == "__main__":
    for *case, repeats in (("standard", 0, 1, 3), ("deep", 4, 10, 3)):
        rngtest.run_battery("sfc64", battery=case[0], max_bytes="256MiB", seed=1)  # compiles
        threads, processes = [], []
        with Pool(2) as pool:
            for _ in range(repeats):
                one = seconds(*case, jobs=1)
                threads.append(one / seconds(*case, jobs=2))
                processes.append(sum(one / s for s in pool.starmap(seconds, [(*case, 1)] * 2)))
        print(
            f"{case[0]}, {case[1]} to {case[2]} GiB: two threads {spread(threads)}, "
            f"two processes {spread(processes)}",
            flush=True,
        )
