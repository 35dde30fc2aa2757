"""The laws that several libraries draw from: each target, with ordinary and extreme parameters.

Each name here is a `Family` that still lacks its sampler. The targets are SciPy's functions, or
formulas of our own, and share no code with any sampler.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from rngtest.audits.targets.densities import Density
from rngtest.compiled import Array
from rngtest.surveys.families import Family

FLOATS = ("float64", "float32", "float16", "bfloat16")
SHAPE, SCALE, CHANCE = (1e-3, 1e9), (1e-12, 1e12), (1e-12, 1 - 1e-12)
MEAN, COVARIANCE = [1.0, -2.0, 0.5], [[2.0, 1.0, 0.5], [1.0, 3.0, -1.0], [0.5, -1.0, 1.5]]
WEIGHTS = [0.125, 0.25, 0.125, 0.5]


def law(
    target: Any, *ordinary: dict[str, Any], **sweep: tuple[float, float]
) -> Callable[..., Family]:
    """What makes a family of a sampler."""
    return partial(Family, target=target, ordinary=ordinary or {}, sweep=sweep or None)


def _haar(d: int, complex_entries: bool = False, special: bool = False) -> Any:
    """The polar factor of a normal matrix, where the libraries use its QR factors."""

    def reference(rng: np.random.Generator, size: int) -> Array:
        z = rng.normal(size=(size, d, d))
        left, _, right = np.linalg.svd(z + 1j * rng.normal(size=z.shape) if complex_entries else z)
        q = left @ right
        if special:
            q[:, 0] *= np.sign(np.linalg.det(q))[:, None]
        return np.asarray(q)

    return reference


def _lkj(d: int, eta: float) -> Density:
    """Of the Cholesky factor (Lewandowski, Kurowicka and Joe 2009)."""
    powers = d - np.arange(d) + 2 * eta - 3
    return Density(lambda x: np.log(x[:, :: d + 1]) @ powers, log=True, dim=d * d)


UNIFORM, NORMAL_01, CAUCHY, GUMBEL = map(law, ("uniform()", "norm()", "cauchy()", "gumbel_r()"))
EXPONENTIAL_1, LAPLACE_01, LOGISTIC_01 = map(law, ("expon()", "laplace()", "logistic()"))
INTERVAL = law("uniform(-1, 1 + high)", {"high": 3.0}, high=(1.0, 1e12))
NORMAL, LAPLACE, LOGISTIC, GUMBEL_SCALED, CAUCHY_SCALED = (
    law(f"{name}(scale / 2, scale)", {"scale": 2.0}, scale=SCALE)
    for name in ("norm", "laplace", "logistic", "gumbel_r", "cauchy")
)
EXPONENTIAL = law("expon(scale=1 / rate)", {"rate": 0.5}, rate=SCALE)
RAYLEIGH = law("rayleigh(scale=scale)", {"scale": 2.0}, scale=SCALE)
LOGNORMAL = law("lognorm(s)", {"s": 0.75}, s=(1e-3, 1e2))
GAMMA = law("gamma(a)", {"a": 0.5}, {"a": 3.0}, a=SHAPE)
CHI_SQUARE = law("chi2(df)", {"df": 1.0}, {"df": 7.0}, df=SHAPE)
STUDENT = law("t(df)", {"df": 2.5}, {"df": 30.0}, df=(1e-2, 1e9))
BETA = law("beta(a, b)", {"a": 2.0, "b": 3.0}, {"a": 0.5, "b": 0.5}, a=(1e-3, 1e6), b=(1e-3, 1e6))
FISHER = law("f(m, n)", {"m": 4.0, "n": 7.0}, m=(0.1, 1e6), n=(0.1, 1e6))
PARETO = law("pareto(b)", {"b": 3.0}, b=(1e-2, 1e6))
WEIBULL = law("weibull_min(c)", {"c": 1.5}, c=(1e-2, 1e4))
WALD = law("invgauss(mean)", {"mean": 0.75}, mean=(1e-3, 1e9))
VON_MISES = law("vonmises(kappa)", {"kappa": 2.0}, kappa=(1e-9, 1e9))
TRIANGULAR = law("triang(c)", {"c": 0.25}, c=(1e-6, 1 - 1e-6))

BERNOULLI = law("bernoulli(p)", {"p": 0.3}, p=CHANCE)
BINOMIAL = law("binom(n, p)", {"n": 20, "p": 0.3}, {"n": 1000, "p": 0.4}, n=(1, 2**60), p=CHANCE)
POISSON = law("poisson(lam)", {"lam": 3.0}, {"lam": 200.0}, lam=(1e-6, 1e18))
GEOMETRIC = law("geom(p)", {"p": 0.3}, p=(1e-17, 1 - 1e-6))
NEGATIVE_BINOMIAL = law("nbinom(n, p)", {"n": 5.0, "p": 0.3}, n=(1e-2, 1e9), p=(1e-6, 1 - 1e-6))
# A range that is a power of two hides the bias of a remainder.
INTEGERS = law("randint(0, n)", {"n": 6}, {"n": 1000}, n=(2, 3 * 2**61))
CATEGORICAL = law(dict(enumerate(WEIGHTS)))

DIRICHLET = law("dirichlet([a, a, 2 * a, 4 * a])", {"a": 0.75}, a=(1e-4, 1e6))
MULTINOMIAL = law(f"multinomial(n, {WEIGHTS})", {"n": 20}, n=(1, 10**9))
MULTIVARIATE_NORMAL = law(f"multivariate_normal({MEAN}, {COVARIANCE})")
PERMUTATION = law("permutation(n)", {"n": 5}, {"n": 52})
SAMPLE = law("permutation(n, 3)", {"n": 10})
WEIGHTED_SAMPLE = law(f"permutation(n=4, k=2, p={WEIGHTS})")
ORTHOGONAL, UNITARY, ROTATION = (
    law(partial(_haar, **kind), {"d": 3})
    for kind in ({}, {"complex_entries": True}, {"special": True})
)
LKJ = law(_lkj, {"d": 3, "eta": 1.0}, {"d": 2, "eta": 2.0}, {"d": 6, "eta": 2.0}, eta=(0.1, 1e3))
