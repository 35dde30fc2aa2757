"""Sound samplers of each kind, to calibrate the checks of their audits.

rngtest calibrate benchmarks/sampler_laws.py:audits --runs 400 --seed 1
rngtest calibrate benchmarks/sampler_laws.py:families --runs 60 --seed 1
"""

from collections import Counter
from functools import partial

import numpy as np
from scipy import stats

import rngtest

N = 5000
ZIPF = 1 / np.arange(1, 3001) / (1 / np.arange(1, 3001)).sum()
WEIGHTS = [0.05, 0.1, 0.15, 0.3, 0.4]


def bfloat16(x):
    """The nearest ones, held as float32."""
    bits = x.astype(np.float32).view(np.uint32)
    return (bits + 0x7FFF + (bits >> 16 & 1) & 0xFFFF0000).view(np.float32)


def weighted_order(rng):
    """The first three of five exponential clocks to ring."""
    return (rng.exponential(size=(N, 5)) / WEIGHTS).argsort(axis=1)[:, :3]


def strings(rng):
    return ["".join(row) for row in rng.choice(list("abcdef"), (N // 5, 8))]


# For each: the draws, their target and the audit's options.
LAWS = {
    "normal": (lambda rng: rng.normal(size=N), stats.norm(), {}),
    "float16": (lambda rng: rng.exponential(size=N).astype(np.float16), stats.expon(), {}),
    "bfloat16": (lambda rng: bfloat16(rng.normal(size=N)), stats.norm(), {"precision": "bfloat16"}),
    "integers": (lambda rng: rng.integers(25_000, size=N), stats.randint(0, 25_000), {}),
    "Zipf": (lambda rng: rng.choice(len(ZIPF), N, p=ZIPF), ZIPF, {}),
    "histogram": (lambda rng: Counter(rng.poisson(30, N).tolist()), stats.poisson(30), {}),
    "mass function": (
        lambda rng: rng.geometric(0.1, N),
        rngtest.Density(lambda k: 0.9**k, support=(1, 1000), discrete=True),
        {},
    ),
    "reference": (lambda rng: rng.gamma(2, size=N), lambda rng, n: rng.gamma(2, size=n), {}),
    "rows": (lambda rng: rng.random((N // 5, 3)), stats.uniform(), {}),
    "vectors": (lambda rng: rng.dirichlet([1, 2, 3], N // 5), stats.dirichlet([1, 2, 3]), {}),
    "weighted order": (weighted_order, f"permutation(n=5, k=3, p={WEIGHTS})", {}),
    "strings": (strings, 'string(alphabet="abcdef", length=8)', {}),
}


def audits(rng):
    """Each check that ran, and the least `alpha` at which the audit would have failed."""
    found = {}
    for name, (draw, target, options) in LAWS.items():
        result = rngtest.audit_sampler(draw(rng), target, seed=int(rng.integers(2**31)), **options)
        if result.verdict != "inconclusive":
            ran = [check for check in result.checks if check.p_value is not None]
            found |= {f"{name}: {check.name}": check.p_value for check in ran}
            least = min(check.p_value / check.threshold for check in ran) * result.alpha
            found[f"{name}: (verdict)"] = min(least, 1)
    return found


def exponential(rng, size, rate, dtype="float64"):
    return rng.standard_exponential(size, dtype) / rate


def poisson(rng, size, lam, dtype):
    return rng.poisson(lam, size)


TABLE = {
    "exponential": rngtest.Family(
        exponential, "expon(scale=1 / rate)", [{"rate": 2.0}], dtypes=["float64", "float32"]
    ),
    "poisson": rngtest.Family(poisson, "poisson(lam)", [{"lam": 3.0}, {"lam": 300.0}]),
}
FAMILIES = {
    "sweep": partial(
        rngtest.audit_sampler, exponential, "expon(scale=1 / rate)", sweep={"rate": (0.5, 2.0)}
    ),
    "survey": partial(rngtest.survey, TABLE, ordinary=True, jobs=1),
}


def families(rng):
    """The least of two levels at which many audits that share it fail as a whole."""
    found = {}
    for name, run in FAMILIES.items():
        seed, found[name] = int(rng.integers(2**31)), 1
        for alpha in (0.05, 0.01):
            if run(n=1000, seed=seed, alpha=alpha).verdict != "fail":
                break
            found[name] = alpha
    return found
