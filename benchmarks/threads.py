"""Two threads against one, by the clock, with the generator's time included."""

import statistics
import time

import rngtest

GIB, REPEATS = 1 << 30, 3


def seconds(battery: str, low: int, high: int, jobs: int) -> float:
    """From `low` GiB to `high`."""
    reached: dict[int, float] = {}

    def progress(read: int, _: int | None) -> None:
        reached.setdefault(read // GIB, time.perf_counter())

    rngtest.run_battery(
        "sfc64", battery=battery, max_bytes=high * GIB, seed=1, jobs=jobs, progress=progress
    )
    return reached[high] - reached[low]


for case in (("standard", 0, 1), ("deep", 4, 12)):
    rngtest.run_battery("sfc64", battery=case[0], max_bytes="256MiB", seed=1)  # compiles
    ratios = [seconds(*case, jobs=1) / seconds(*case, jobs=2) for _ in range(REPEATS)]
    print(
        f"{case[0]}, {case[1]} to {case[2]} GiB: {statistics.median(ratios):.2f} times as fast "
        f"({min(ratios):.2f} to {max(ratios):.2f})"
    )
