"""Independent, identically distributed samples, to calibrate the tests of `rngtest entropy`.

rngtest calibrate benchmarks/entropy_laws.py:iid --runs 500 --seed 1
rngtest calibrate benchmarks/entropy_laws.py:restarts --runs 1000 --seed 1
"""

import numpy as np

import rngtest
from rngtest.streams.entropy.operation import restart_tests

SOURCES = {
    "biased bits": lambda rng, n: (rng.random(n) < 0.25).astype(np.uint8),
    "4-bit samples": lambda rng, n: rng.binomial(15, 0.5, n).astype(np.uint8),
}


def iid(rng):
    """The tests that have a p-value. A rejection by any test stands as 0.022, for 22 at 0.001."""
    found = {}
    for name, source in SOURCES.items():
        seed = int(rng.integers(2**31))
        result = rngtest.estimate_entropy(source(rng, 10_000), iid=True, seed=seed)
        found |= {f"{name}: {x.name}": x.p_value for x in result.checks if x.p_value is not None}
        found[f"{name}: (rejected)"] = 1 if result.summary["iid"] else 0.022
    return found


def restarts(rng):
    """Uniform 4-bit samples at their true entropy. A failure stands as the tests' level, 0.01."""
    checks, _ = restart_tests(rng.integers(16, size=10**6, dtype=np.uint8), 4, iid=True)
    return 0.01 if any(check.verdict == "fail" for check in checks) else 1
