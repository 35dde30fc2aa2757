"""How often `diagnose` fails a sound chain that has a slow component under fast noise.

python benchmarks/slow_components.py [RUNS]
"""

import sys
from itertools import product

import numpy as np
from scipy import signal

import rngtest


def slow_under_noise(rng, share, time, chains, draws):
    """Stationary and standard normal. A `share` of its variance fades by 1/e in `time` draws."""
    phi, noise = np.exp(-1 / time), rng.normal(size=(chains, draws))
    noise[:, 1:] *= np.sqrt(1 - phi**2)
    slow = signal.lfilter([1], [1, -phi], noise)
    return share**0.5 * slow + (1 - share) ** 0.5 * rng.normal(size=slow.shape)


if __name__ == "__main__":
    runs, rng = int(sys.argv[1]) if sys.argv[1:] else 200, np.random.default_rng(1)
    for time in (10, 100, 300, 1000, 3000, 10_000):
        failed = np.zeros(2, int)
        for share, chains, _ in product((0.01, 0.05, 0.2, 0.5, 0.9), (1, 4), range(runs)):
            result = rngtest.diagnose_draws(
                slow_under_noise(rng, share, time, chains, 1000), mean=0
            )
            names = {check.name for check in result.checks if check.verdict == "fail"}
            failed += ["rhat" in names, "mean/x" in names]
        print(f"time {time:>6}: of {10 * runs} runs, R-hat fails {failed[0]}, the mean {failed[1]}")
