"""The module `random` of the standard library."""

import math
import random
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from rngtest.surveys.families import Family
from rngtest.surveys.libraries import laws
from rngtest.surveys.libraries.laws import WEIGHTS, law

_NO_SAMPLERS = ("Random", "SystemRandom", "getstate", "setstate", "seed")


def _shuffled(r: random.Random, n: int) -> list[int]:
    r.shuffle(items := list(range(n)))
    return items


# Each gives one draw from a `random.Random`.
_DRAWS = {
    "betavariate": laws.BETA(lambda r, a, b: r.betavariate(a, b)),
    "binomialvariate": laws.BINOMIAL(lambda r, n, p: r.binomialvariate(n, p)),
    "choice": laws.INTEGERS(lambda r, n: r.choice(range(n))),
    "choices": laws.INTEGERS(lambda r, n: r.choices(range(n))[0]),
    "choices/weighted": laws.CATEGORICAL(lambda r: r.choices(range(4), WEIGHTS)[0]),
    "expovariate": laws.EXPONENTIAL(lambda r, rate: r.expovariate(rate)),
    "gammavariate": laws.GAMMA(lambda r, a: r.gammavariate(a, 1)),
    "gauss": laws.NORMAL(lambda r, scale: r.gauss(scale / 2, scale)),
    "getrandbits": law("randint(0, 2**k)", {"k": 5}, {"k": 32}, k=(1, 62))(lambda r, k: r.getrandbits(k)),
    "lognormvariate": laws.LOGNORMAL(lambda r, s: r.lognormvariate(0, s)),
    "normalvariate": laws.NORMAL(lambda r, scale: r.normalvariate(scale / 2, scale)),
    "paretovariate": laws.PARETO(lambda r, b: r.paretovariate(b)),
    "randbytes": Family(lambda r: list(r.randbytes(3)), "randint(0, 256)"),
    "randint": laws.INTEGERS(lambda r, n: r.randint(0, n - 1)),
    "random": laws.UNIFORM(lambda r: r.random()),
    "randrange": laws.INTEGERS(lambda r, n: r.randrange(n)),
    "sample": law("permutation(n, 3)", {"n": 10}, {"n": 1000})(lambda r, n: r.sample(range(n), 3)),
    "shuffle": laws.PERMUTATION(_shuffled),
    "triangular": laws.TRIANGULAR(lambda r, c: r.triangular(0, 1, c)),
    "uniform": laws.INTERVAL(lambda r, high: r.uniform(-1, high)),
    "vonmisesvariate": law("vonmises_line(kappa, pi)", {"kappa": 2.0}, kappa=(1e-9, 1e9))(lambda r, kappa: r.vonmisesvariate(math.pi, kappa)),
    "weibullvariate": laws.WEIBULL(lambda r, c: r.weibullvariate(1, c)),
}  # fmt: skip


def _many(draw: Callable[..., Any]) -> Callable[..., Any]:
    def sampler(rng: np.random.Generator, size: int, **given: Any) -> list[Any]:
        r = random.Random(rng.bytes(16))
        return [draw(r, **given) for _ in range(size)]

    return sampler


TABLE: dict[str, Family | None] = {
    f"random.{x}": None for x in random.__all__ if x not in _NO_SAMPLERS
}
TABLE |= {
    f"random.{name}": replace(family, sampler=_many(family.sampler))
    for name, family in _DRAWS.items()
    if hasattr(random, name.partition("/")[0])
}
