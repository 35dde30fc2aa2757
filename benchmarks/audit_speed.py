"""The whole audit of normal draws, beside SciPy's Kolmogorov-Smirnov test on the same draws."""

import time
from statistics import median

import numpy as np
from scipy import stats
from timing import RNGTEST, cost

import rngtest

# Memory first: a child's peak starts from its parent's.
command = [*RNGTEST, "audit", "Generator.normal()", "--target", "norm", "--seed", "1", "-n"]
small, large = (cost([*command, n]) for n in ("2e6", "1e8"))
print(f"10^8 draws: {large.megabytes:.0f} MB, {large.megabytes / small.megabytes:.2f} of 2e6 draws")

draws = np.random.default_rng(1).normal(size=10**7)
work = {
    "audit_sampler": lambda: rngtest.audit_sampler(draws, stats.norm()).assert_passed(),
    "kstest": lambda: stats.kstest(draws, "norm"),
}
times = {name: [] for name in work}
for _ in range(6):
    for name, run in work.items():
        start = time.perf_counter()
        run()
        times[name].append(time.perf_counter() - start)
ours, theirs = (median(each[1:]) for each in times.values())
print(f"10^7 draws: {ours:.2f} s, {ours / theirs:.2f} of kstest's {theirs:.2f} s")
