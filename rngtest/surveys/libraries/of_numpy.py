"""NumPy's `Generator`, and the legacy `RandomState` behind the functions of `numpy.random`."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from rngtest.surveys.families import Family
from rngtest.surveys.libraries import laws
from rngtest.surveys.libraries.laws import COVARIANCE, MEAN, SHAPE, WEIGHTS, law

_TWO = ("float64", "float32")
_NO_SAMPLERS = ("bit_generator", "spawn", "seed", "get_state", "set_state")


def _shuffled(g: Any, size: int, n: int) -> Any:
    rows = np.tile(np.arange(n), (size, 1))
    for row in rows:
        g.shuffle(row)
    return rows


_BOTH = {
    "beta": laws.BETA(lambda g, size, a, b: g.beta(a, b, size)),
    "binomial": laws.BINOMIAL(lambda g, size, n, p: g.binomial(n, p, size)),
    "bytes": Family(lambda g, size: np.frombuffer(g.bytes(size), np.uint8), "randint(0, 256)"),
    "chisquare": laws.CHI_SQUARE(lambda g, size, df: g.chisquare(df, size)),
    "choice": laws.INTEGERS(lambda g, size, n: g.choice(n, size)),
    "choice/weighted": laws.CATEGORICAL(lambda g, size: g.choice(4, size, p=WEIGHTS)),
    "choice/distinct": laws.SAMPLE(lambda g, size, n: [g.choice(n, 3, False) for _ in range(size)], n=30_000),
    "choice/weighted-distinct": laws.WEIGHTED_SAMPLE(lambda g, size: [g.choice(4, 2, False, WEIGHTS) for _ in range(size)], n=20_000),
    "dirichlet": laws.DIRICHLET(lambda g, size, a: g.dirichlet([a, a, 2 * a, 4 * a], size)),
    "exponential": laws.EXPONENTIAL(lambda g, size, rate: g.exponential(1 / rate, size)),
    "f": laws.FISHER(lambda g, size, m, n: g.f(m, n, size)),
    "gamma": laws.GAMMA(lambda g, size, a: g.gamma(a, size=size)),
    "geometric": laws.GEOMETRIC(lambda g, size, p: g.geometric(p, size)),
    "gumbel": laws.GUMBEL_SCALED(lambda g, size, scale: g.gumbel(scale / 2, scale, size)),
    "hypergeometric": law("hypergeom(3 * bad, 2 * bad, n)", {"bad": 20, "n": 15}, {"bad": 20, "n": 5}, bad=(10, 2**56))(lambda g, size, bad, n: g.hypergeometric(2 * bad, bad, n, size)),
    "laplace": laws.LAPLACE(lambda g, size, scale: g.laplace(scale / 2, scale, size)),
    "logistic": laws.LOGISTIC(lambda g, size, scale: g.logistic(scale / 2, scale, size)),
    "lognormal": laws.LOGNORMAL(lambda g, size, s: g.lognormal(0, s, size)),
    "logseries": law("logser(p)", {"p": 0.6}, p=(1e-9, 1 - 1e-4))(lambda g, size, p: g.logseries(p, size)),
    "multinomial": laws.MULTINOMIAL(lambda g, size, n: g.multinomial(n, WEIGHTS, size)),
    "multivariate_normal": laws.MULTIVARIATE_NORMAL(lambda g, size: g.multivariate_normal(MEAN, COVARIANCE, size)),
    "negative_binomial": laws.NEGATIVE_BINOMIAL(lambda g, size, n, p: g.negative_binomial(n, p, size)),
    "noncentral_chisquare": law("ncx2(df, nc)", {"df": 3.0, "nc": 2.0}, {"df": 0.5, "nc": 2.0}, df=(1e-2, 1e6), nc=(1e-6, 1e18))(lambda g, size, df, nc: g.noncentral_chisquare(df, nc, size)),
    "noncentral_f": law("ncf(m, 7, nc)", {"m": 4.0, "nc": 2.0}, m=(0.1, 1e3), nc=(1e-3, 1e3))(lambda g, size, m, nc: g.noncentral_f(m, 7, nc, size)),
    "normal": laws.NORMAL(lambda g, size, scale: g.normal(scale / 2, scale, size)),
    "pareto": law("lomax(b)", {"b": 3.0}, b=(1e-2, 1e12))(lambda g, size, b: g.pareto(b, size)),
    "permutation": laws.PERMUTATION(lambda g, size, n: [g.permutation(n) for _ in range(size)]),
    "poisson": laws.POISSON(lambda g, size, lam: g.poisson(lam, size)),
    "power": law("powerlaw(a)", {"a": 3.0}, a=SHAPE)(lambda g, size, a: g.power(a, size)),
    "rayleigh": laws.RAYLEIGH(lambda g, size, scale: g.rayleigh(scale, size)),
    "shuffle": laws.PERMUTATION(_shuffled),
    "standard_cauchy": laws.CAUCHY(lambda g, size: g.standard_cauchy(size)),
    "standard_t": laws.STUDENT(lambda g, size, df: g.standard_t(df, size)),
    "triangular": laws.TRIANGULAR(lambda g, size, c: g.triangular(0, c, 1, size)),
    "uniform": laws.INTERVAL(lambda g, size, high: g.uniform(-1, high, size)),
    "vonmises": laws.VON_MISES(lambda g, size, kappa: g.vonmises(0, kappa, size)),
    "wald": laws.WALD(lambda g, size, mean: g.wald(mean, 1, size)),
    "weibull": laws.WEIBULL(lambda g, size, c: g.weibull(c, size)),
    "zipf": law("zipf(a)", {"a": 2.0}, a=(1.25, 100.0))(lambda g, size, a: g.zipf(a, size)),
}  # fmt: skip

_GENERATOR = {
    "integers": laws.INTEGERS(lambda g, size, n: g.integers(n, size=size)),
    "integers/narrow": law("randint(0, n)", {"n": 6}, {"n": 171})(lambda g, size, n, dtype: g.integers(n, size=size, dtype=dtype), dtypes=("uint8", "int16", "int32")),
    "multivariate_hypergeometric": law("multivariate_hypergeom([5 * k, 9 * k, 7 * k], 8)", {"k": 1}, k=(1, 10**7))(lambda g, size, k: g.multivariate_hypergeometric([5 * k, 9 * k, 7 * k], 8, size)),
    "permuted": laws.PERMUTATION(lambda g, size, n: g.permuted(np.tile(np.arange(n), (size, 1)), axis=1)),
    "random": laws.UNIFORM(lambda g, size, dtype: g.random(size, dtype), dtypes=_TWO),
    "standard_exponential": laws.EXPONENTIAL_1(lambda g, size, dtype: g.standard_exponential(size, dtype), dtypes=_TWO),
    "standard_gamma": laws.GAMMA(lambda g, size, a, dtype: g.standard_gamma(a, size, dtype), dtypes=_TWO),
    "standard_normal": laws.NORMAL_01(lambda g, size, dtype: g.standard_normal(size, dtype), dtypes=_TWO),
}  # fmt: skip

_LEGACY = {
    "rand": laws.UNIFORM(lambda g, size: g.rand(size)),
    "randint": laws.INTEGERS(lambda g, size, n: g.randint(n, size=size, dtype=np.int64)),
    "randn": laws.NORMAL_01(lambda g, size: g.randn(size)),
    "random": laws.UNIFORM(lambda g, size: g.random(size)),
    "random_integers": Family(lambda g, size: g.random_integers(6, size=size), "randint(1, 7)"),
    "random_sample": laws.UNIFORM(lambda g, size: g.random_sample(size)),
    "standard_exponential": laws.EXPONENTIAL_1(lambda g, size: g.standard_exponential(size)),
    "standard_gamma": laws.GAMMA(lambda g, size, a: g.standard_gamma(a, size)),
    "standard_normal": laws.NORMAL_01(lambda g, size: g.standard_normal(size)),
    "tomaxint": Family(lambda g, size: g.tomaxint(size) - 2**62, "randint(-2**62, 2**62)"),
}


def _legacy(draw: Callable[..., Any]) -> Callable[..., Any]:
    return lambda rng, size, **given: draw(np.random.RandomState(rng.bit_generator), size, **given)


TABLE: dict[str, Family | None] = {
    f"{owner}.{name}": None
    for owner in ("Generator", "RandomState")
    for name in dir(getattr(np.random, owner))
    if not name.startswith("_") and name not in _NO_SAMPLERS
}
TABLE |= {f"Generator.{name}": family for name, family in (_BOTH | _GENERATOR).items()}
TABLE |= {
    f"RandomState.{name}": replace(family, sampler=_legacy(family.sampler))
    for name, family in (_BOTH | _LEGACY).items()
}
