"""Wall time of a campaign of 16 equal tasks on two workers, against one."""

import subprocess
import time

from timing import RNGTEST

CAMPAIGN = [*RNGTEST, "run", "sfc64", "--seeds", "16", "--max-bytes", "128MiB", "--seed", "1"]


def seconds(jobs: int) -> float:
    start = time.perf_counter()
    subprocess.run([*CAMPAIGN, "--jobs", str(jobs)], check=True, stdout=subprocess.DEVNULL)
    return time.perf_counter() - start


if __name__ == "__main__":
    subprocess.run([*RNGTEST, "run", "sfc64", "--max-bytes", "128MiB"], stdout=subprocess.DEVNULL)
    one, two = seconds(1), seconds(2)
    print(f"one worker {one:.1f} s, two workers {two:.1f} s, speed-up {one / two:.2f}")
