"""PyTorch's distributions and its random tensors, on the CPU."""

import inspect
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import torch
from scipy import special, stats
from torch import distributions as d

from rngtest.audits.targets.densities import Density
from rngtest.surveys.families import Family
from rngtest.surveys.libraries import laws
from rngtest.surveys.libraries.laws import CHANCE, COVARIANCE, FLOATS, MEAN, SCALE, WEIGHTS, law

_FUNCTIONS = (
    "bernoulli binomial multinomial normal poisson rand rand_like randint randint_like randn "
    "randn_like randperm Tensor.bernoulli_ Tensor.cauchy_ Tensor.exponential_ Tensor.geometric_ "
    "Tensor.log_normal_ Tensor.normal_ Tensor.random_ Tensor.uniform_"
)
_ONE_HOT = law(f"multinomial(1, {WEIGHTS})")


def _kumaraswamy(a: float, b: float) -> Callable[[Any], Any]:
    def cdf(x: Any) -> Any:
        log = a * np.log(np.clip(x, 0, 1))
        return -np.expm1(b * np.where(log < -1, np.log1p(-np.exp(log)), np.log(-np.expm1(log))))

    return cdf


def _relaxed_bernoulli(heat: float) -> Callable[[Any], Any]:
    return lambda x: special.expit(heat * special.logit(np.clip(x, 0, 1)) - special.logit(0.25))


def _concrete(heat: float) -> Density:
    """Maddison, Mnih and Teh (2017)."""

    def log_density(x: Any) -> Any:
        return -(heat + 1) * np.log(x).sum(axis=1) - 4 * np.log(x**-heat @ WEIGHTS)

    return Density(log_density, log=True, dim=4)


def _logistic_normal(x: Any) -> Any:
    """Each entry breaks a share off the rest, whose log odds, less an offset, are normal."""
    rest = x[:, :0:-1].cumsum(axis=1)[:, ::-1]
    odds = np.log(x[:, :-1] / rest) + np.log([2, 1])
    return -(odds**2).sum(axis=1) / 2 - np.log(x).sum(axis=1)


# Each makes a distribution. `t` makes a tensor of the type.
_DISTRIBUTIONS = {
    "Bernoulli": laws.BERNOULLI(lambda t, p: d.Bernoulli(t(p))),
    "Beta": laws.BETA(lambda t, a, b: d.Beta(t(a), t(b))),
    "Binomial": laws.BINOMIAL(lambda t, n, p: d.Binomial(t(n), t(p))),
    "Categorical": laws.CATEGORICAL(lambda t: d.Categorical(t(WEIGHTS))),
    "Cauchy": laws.CAUCHY_SCALED(lambda t, scale: d.Cauchy(t(scale / 2), t(scale))),
    "Chi2": laws.CHI_SQUARE(lambda t, df: d.Chi2(t(df))),
    "ContinuousBernoulli": law(lambda p: Density(lambda x: x * special.logit(p), (0, 1), log=True), {"p": 0.3}, p=CHANCE)(lambda t, p: d.ContinuousBernoulli(t(p))),
    "Dirichlet": laws.DIRICHLET(lambda t, a: d.Dirichlet(t([a, a, 2 * a, 4 * a]))),
    "Exponential": laws.EXPONENTIAL(lambda t, rate: d.Exponential(t(rate))),
    "FisherSnedecor": laws.FISHER(lambda t, m, n: d.FisherSnedecor(t(m), t(n))),
    "Gamma": laws.GAMMA(lambda t, a: d.Gamma(t(a), t(1))),
    "GeneralizedPareto": law("genpareto(c)", {"c": 0.25}, {"c": -0.25}, c=(1e-9, 10.0))(lambda t, c: d.GeneralizedPareto(t(0), t(1), t(c))),
    "Geometric": replace(laws.GEOMETRIC(lambda t, p: d.Geometric(t(p))), target="geom(p, -1)"),
    "Gumbel": laws.GUMBEL_SCALED(lambda t, scale: d.Gumbel(t(scale / 2), t(scale))),
    "HalfCauchy": law("halfcauchy(0, scale)", {"scale": 2.0}, scale=SCALE)(lambda t, scale: d.HalfCauchy(t(scale))),
    "HalfNormal": law("halfnorm(0, scale)", {"scale": 2.0}, scale=SCALE)(lambda t, scale: d.HalfNormal(t(scale))),
    "Independent": laws.NORMAL_01(lambda t: d.Independent(d.Normal(t([0, 0, 0]), t(1)), 1)),
    "InverseGamma": law("invgamma(a)", {"a": 3.0}, a=(1e-2, 1e5))(lambda t, a: d.InverseGamma(t(a), t(1))),
    "Kumaraswamy": law(_kumaraswamy, {"a": 2.0, "b": 3.0}, a=(1e-2, 1e2), b=(1e-2, 1e8))(lambda t, a, b: d.Kumaraswamy(t(a), t(b))),
    "LKJCholesky": laws.LKJ(lambda t, eta, **size: d.LKJCholesky(size["d"], t(eta)), n=50_000),
    "Laplace": laws.LAPLACE(lambda t, scale: d.Laplace(t(scale / 2), t(scale))),
    "LogNormal": laws.LOGNORMAL(lambda t, s: d.LogNormal(t(0), t(s))),
    "LogisticNormal": Family(lambda t: d.LogisticNormal(t([0, 0]), t([1, 1])), Density(_logistic_normal, log=True, dim=3)),
    "LowRankMultivariateNormal": Family(lambda t: d.LowRankMultivariateNormal(t([1, 2]), t([[1], [2]]), t([1, 0.5])), "multivariate_normal([1, 2], [[2, 2], [2, 4.5]])"),
    "MixtureSameFamily": Family(lambda t: d.MixtureSameFamily(d.Categorical(t(WEIGHTS)), d.Normal(t([-4, -1, 0, 3]), t(1))), lambda x: stats.norm.cdf(np.subtract.outer(x, [-4, -1, 0, 3])) @ WEIGHTS),
    "Multinomial": law(f"multinomial(n, {WEIGHTS})", {"n": 20}, n=(1, 300))(lambda t, n: d.Multinomial(n, t(WEIGHTS)), n=30_000),
    "MultivariateNormal": laws.MULTIVARIATE_NORMAL(lambda t: d.MultivariateNormal(t(MEAN), t(COVARIANCE))),
    "NegativeBinomial": replace(laws.NEGATIVE_BINOMIAL(lambda t, n, p: d.NegativeBinomial(t(n), t(p))), target="nbinom(n, 1 - p)"),
    "Normal": laws.NORMAL(lambda t, scale: d.Normal(t(scale / 2), t(scale))),
    "OneHotCategorical": _ONE_HOT(lambda t: d.OneHotCategorical(t(WEIGHTS))),
    "OneHotCategoricalStraightThrough": _ONE_HOT(lambda t: d.OneHotCategoricalStraightThrough(t(WEIGHTS))),
    "Pareto": laws.PARETO(lambda t, b: d.Pareto(t(1), t(b))),
    "Poisson": laws.POISSON(lambda t, lam: d.Poisson(t(lam))),
    "RelaxedBernoulli": law(_relaxed_bernoulli, {"heat": 1.5}, heat=(1e-2, 1e3))(lambda t, heat: d.RelaxedBernoulli(t(heat), t(0.25))),
    "RelaxedOneHotCategorical": law(_concrete, {"heat": 1.5}, heat=(0.5, 1e2))(lambda t, heat: d.RelaxedOneHotCategorical(t(heat), t(WEIGHTS)), n=50_000),
    "StudentT": laws.STUDENT(lambda t, df: d.StudentT(t(df))),
    "TransformedDistribution": Family(lambda t: d.TransformedDistribution(d.Normal(t(0), t(1)), d.ExpTransform()), "lognorm(1)"),
    "Uniform": laws.INTERVAL(lambda t, high: d.Uniform(t(-1), t(high))),
    "VonMises": laws.VON_MISES(lambda t, kappa: d.VonMises(t(0), t(kappa))),
    "Weibull": laws.WEIBULL(lambda t, c: d.Weibull(t(1), t(c))),
    "Wishart": law(lambda df: stats.wishart(df, COVARIANCE), {"df": 6.0}, df=(2.5, 1e4))(lambda t, df: d.Wishart(t(df), t(COVARIANCE)), n=20_000),
}  # fmt: skip

# Each fills, or copies the shape and type of, the tensor `x`.
_TENSORS = {
    "Tensor.bernoulli_": laws.BERNOULLI(lambda x, p: x.bernoulli_(p)),
    "Tensor.cauchy_": laws.CAUCHY(lambda x: x.cauchy_()),
    "Tensor.exponential_": laws.EXPONENTIAL(lambda x, rate: x.exponential_(rate)),
    "Tensor.geometric_": laws.GEOMETRIC(lambda x, p: x.geometric_(p)),
    "Tensor.log_normal_": laws.LOGNORMAL(lambda x, s: x.log_normal_(0, s)),
    "Tensor.normal_": laws.NORMAL(lambda x, scale: x.normal_(scale / 2, scale)),
    "Tensor.random_": Family(lambda x: x.random_(100), "randint(0, 100)"),
    "Tensor.uniform_": laws.INTERVAL(lambda x, high: x.uniform_(-1, high)),
    "bernoulli": laws.BERNOULLI(lambda x, p: torch.bernoulli(x + p)),
    "binomial": Family(lambda x: torch.binomial(x + 100, x + 0.25), "binom(100, 0.25)"),
    "multinomial": laws.CATEGORICAL(lambda x: torch.multinomial(x.new_tensor(WEIGHTS), len(x), True)),
    "multinomial/distinct": laws.WEIGHTED_SAMPLE(lambda x: torch.multinomial(x[:, None] + x.new_tensor(WEIGHTS), 2)),
    "normal": laws.NORMAL_01(lambda x: torch.normal(x, x + 1)),
    "poisson": Family(lambda x: torch.poisson(x + 30), "poisson(30)"),
    "rand": laws.UNIFORM(lambda x: torch.rand(len(x), dtype=x.dtype)),
    "rand_like": laws.UNIFORM(torch.rand_like),
    "randn": laws.NORMAL_01(lambda x: torch.randn(len(x), dtype=x.dtype)),
    "randn_like": laws.NORMAL_01(torch.randn_like),
}  # fmt: skip


def _distribution(make: Callable[..., Any], *, dtype: str, **given: Any) -> Any:
    return make(partial(torch.tensor, dtype=getattr(torch, dtype)), **given)


def _tensor(fill: Callable[..., Any], size: int, *, dtype: str, **given: Any) -> Any:
    return fill(torch.zeros(size, dtype=getattr(torch, dtype)), **given)


TABLE: dict[str, Family | None] = {
    name: None
    for name in d.__all__
    if inspect.isclass(kind := getattr(d, name)) and issubclass(kind, d.Distribution)
    if name not in ("Distribution", "ExponentialFamily")
}
TABLE |= dict.fromkeys(_FUNCTIONS.split())
TABLE |= {
    name: replace(family, sampler=partial(wrapper, family.sampler), dtypes=FLOATS)
    for wrapper, families in ((_distribution, _DISTRIBUTIONS), (_tensor, _TENSORS))
    for name, family in families.items()
    if name.partition("/")[0] in TABLE
}
TABLE |= {
    "randint": laws.INTEGERS(lambda size, n: torch.randint(n, (size,))),
    "randint_like": Family(lambda size: torch.randint_like(torch.arange(size), 1000), "randint(0, 1000)"),
    "randperm": laws.PERMUTATION(lambda size, n: torch.stack([torch.randperm(n) for _ in range(size)]), n=50_000),
}  # fmt: skip
