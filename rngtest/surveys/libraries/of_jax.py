"""The module `jax.random`, on its default device and with its default keys."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import jax
import numpy as np
from jax import numpy as jnp
from jax import random as r
from scipy import stats

from rngtest.audits.targets.calling import jax_in_float64
from rngtest.running.randomness import takes_key
from rngtest.surveys.families import Family
from rngtest.surveys.libraries import laws
from rngtest.surveys.libraries.laws import CHANCE, COVARIANCE, FLOATS, MEAN, WEIGHTS, law

_CHUNK = 1 << 15  # every call asks for as many, so that each sampler is compiled once
_QUICK_TO_COMPILE = {"xla_backend_optimization_level": 1, "xla_llvm_disable_expensive_passes": True}
_NO_SAMPLERS = ("clone", "fold_in", "split")


def _each(draw: Callable[[Any], Any], key: Any, shape: tuple[int]) -> Any:
    return jax.vmap(draw)(r.split(key, shape))


def _double_maxwell(x: Any) -> Any:
    return np.where(x < 0, stats.maxwell.sf(-x), 1 + stats.maxwell.cdf(x)) / 2


# Each takes a key, a shape and a float type. Where the draws are integers, it is the parameters'.
_FLOATS = {
    "ball": Family(lambda k, s, t: r.ball(k, 3, shape=s, dtype=t), "ball(3)"),
    "bernoulli": laws.BERNOULLI(lambda k, s, t, p: r.bernoulli(k, jnp.asarray(p, t), s)),
    "beta": laws.BETA(lambda k, s, t, a, b: r.beta(k, a, b, s, t)),
    "binomial": replace(laws.BINOMIAL(lambda k, s, t, n, p: r.binomial(k, n, jnp.asarray(p, t), s, t)), sweep={"n": (1, 2**30), "p": CHANCE}),
    "categorical": laws.CATEGORICAL(lambda k, s, t: r.categorical(k, jnp.log(jnp.array(WEIGHTS, t)), shape=s)),
    "cauchy": laws.CAUCHY(lambda k, s, t: r.cauchy(k, s, t)),
    "chisquare": laws.CHI_SQUARE(lambda k, s, t, df: r.chisquare(k, df, s, t)),
    "choice/weighted": laws.CATEGORICAL(lambda k, s, t: r.choice(k, 4, s, p=jnp.array(WEIGHTS, t))),
    "dirichlet": laws.DIRICHLET(lambda k, s, t, a: r.dirichlet(k, a * jnp.array([1, 1, 2, 4]), s, t), n=_CHUNK),
    "double_sided_maxwell": Family(lambda k, s, t: r.double_sided_maxwell(k, jnp.zeros((), t), jnp.ones((), t), s, t), _double_maxwell),
    "exponential": laws.EXPONENTIAL_1(lambda k, s, t: r.exponential(k, s, t)),
    "f": laws.FISHER(lambda k, s, t, m, n: r.f(k, m, n, s, t)),
    "gamma": laws.GAMMA(lambda k, s, t, a: r.gamma(k, a, s, t)),
    "generalized_normal": law("gennorm(p)", {"p": 1.5}, p=(0.1, 1e3))(lambda k, s, t, p: r.generalized_normal(k, p, s, t)),
    "geometric": replace(laws.GEOMETRIC(lambda k, s, t, p: r.geometric(k, jnp.asarray(p, t), s)), sweep={"p": (1e-7, 1 - 1e-6)}),
    "gumbel": laws.GUMBEL(lambda k, s, t: r.gumbel(k, s, t)),
    "laplace": laws.LAPLACE_01(lambda k, s, t: r.laplace(k, s, t)),
    "loggamma": law("loggamma(a)", {"a": 0.5}, {"a": 3.0}, a=(1e-3, 1e5))(lambda k, s, t, a: r.loggamma(k, a, s, t)),
    "logistic": laws.LOGISTIC_01(lambda k, s, t: r.logistic(k, s, t)),
    "lognormal": laws.LOGNORMAL(lambda k, shape, t, s: r.lognormal(k, s, shape, t)),
    "maxwell": Family(lambda k, s, t: r.maxwell(k, s, t), "maxwell()"),
    "multinomial": laws.MULTINOMIAL(lambda k, s, t, n: r.multinomial(k, n, jnp.array(WEIGHTS, t) * (n > 0), shape=(*s, 4), dtype=t), n=_CHUNK),
    "multivariate_normal": laws.MULTIVARIATE_NORMAL(lambda k, s, t: r.multivariate_normal(k, jnp.array(MEAN, t), jnp.array(COVARIANCE, t), s, t)),
    "normal": laws.NORMAL_01(lambda k, s, t: r.normal(k, s, t)),
    "orthogonal": laws.ORTHOGONAL(lambda k, s, t, d: r.orthogonal(k, 3, s, t), n=_CHUNK),
    "pareto": laws.PARETO(lambda k, s, t, b: r.pareto(k, b, s, t)),
    "poisson": replace(laws.POISSON(lambda k, s, t, lam: r.poisson(k, jnp.asarray(lam, t), s)), sweep={"lam": (1e-6, 1e9)}),
    "rayleigh": laws.RAYLEIGH(lambda k, s, t, scale: r.rayleigh(k, scale, s, t)),
    "t": laws.STUDENT(lambda k, s, t, df: r.t(k, df, s, t)),
    "triangular": laws.TRIANGULAR(lambda k, s, t, c: r.triangular(k, 0, c, 1, s, t)),
    "truncated_normal": law("truncnorm(a, a + 2)", {"a": -1.0}, a=(-16.0, 14.0))(lambda k, s, t, a: r.truncated_normal(k, a, a + 2, s, t)),
    "uniform": laws.UNIFORM(lambda k, s, t: r.uniform(k, s, t)),
    "wald": laws.WALD(lambda k, s, t, mean: r.wald(k, mean, s, t)),
    "weibull_min": laws.WEIBULL(lambda k, s, t, c: r.weibull_min(k, 1, c, s, t)),
}  # fmt: skip

_INTEGERS = {
    "bits": Family(lambda k, s, t: r.bits(k, s), "randint(0, 2**32)"),
    "choice": Family(lambda k, s, t: r.choice(k, 1000, s), "randint(0, 1000)"),
    "choice/distinct": laws.SAMPLE(lambda k, s, t, n: _each(lambda key: r.choice(key, 10, (3,), False), k, s)),
    "permutation": Family(lambda k, s, t: _each(lambda key: r.permutation(key, 10), k, s), "permutation(10)"),
    "rademacher": Family(lambda k, s, t: r.rademacher(k, s), {-1: 0.5, 1: 0.5}),
    "randint": replace(laws.INTEGERS(lambda k, s, t, n: r.randint(k, s, 0, n)), sweep={"n": (2, 3 * 2**29)}),
}  # fmt: skip


def _in_chunks(draw: Callable[..., Any]) -> Callable[..., Any]:
    compiled = jax.jit(draw, static_argnums=(1, 2), compiler_options=_QUICK_TO_COMPILE)

    def sampler(key: Any, size: int, dtype: str = "float32", **given: Any) -> Any:
        keys = [r.fold_in(key, number) for number in range(-(-size // _CHUNK))]
        with jax_in_float64(dtype == "float64"):
            chunks = [compiled(each, (_CHUNK,), jnp.dtype(dtype), **given) for each in keys]
        return np.concatenate(chunks)[:size]

    return sampler


TABLE: dict[str, Family | None] = {
    name: None for name in dir(r) if takes_key(getattr(r, name)) and name not in _NO_SAMPLERS
}
TABLE |= {
    name: replace(family, sampler=_in_chunks(family.sampler), dtypes=dtypes)
    for dtypes, families in ((FLOATS, _FLOATS), ((), _INTEGERS))
    for name, family in families.items()
    if name.partition("/")[0] in TABLE
}
