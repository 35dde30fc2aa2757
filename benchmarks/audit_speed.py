"""The whole audit of normal draws, beside SciPy's Kolmogorov-Smirnov test on the same draws."""

import time
from statistics import median
from unittest import mock

import numpy as np
from scipy import stats
from timing import RNGTEST, cost

import rngtest
from rngtest.audits.samplers import single
from rngtest.audits.samplers.edges import find_edges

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


def timed_edges(*arguments):
    start = time.perf_counter()
    found = find_edges(*arguments)
    edges.append(time.perf_counter() - start)
    return found


for name in ("Generator.normal()", "normal_polar"):
    whole, edges = [], []
    for _ in range(6):
        with mock.patch.object(single, "find_edges", wraps=timed_edges):
            start = time.perf_counter()
            rngtest.audit_sampler(name, "norm").assert_passed()
            whole.append(time.perf_counter() - start)
    added = median(edges[1:]) / (median(whole[1:]) - median(edges[1:]))
    print(f"{name}, 10^6 draws: edges adds {added:.2f} of the time")
