"""Confirms each fault of docs/faults.md without rngtest: one figure, beside what theory gives.

python benchmarks/faults.py
"""

import random
import warnings
from functools import partial

import jax
import mpmath as mp
import numpy as np
import torch
from jax import numpy as jnp
from jax import random as jr
from scipy import stats
from torch import distributions as d

N = 400_000
warnings.simplefilter("ignore")
mp.mp.dps = 50
new, old, py = np.random.default_rng(1), np.random.RandomState(1), random.Random(1)
key, f64 = jr.key(1), partial(torch.tensor, dtype=torch.float64)
bf16, f16 = (partial(torch.tensor, dtype=t) for t in (torch.bfloat16, torch.float16))
torch.manual_seed(1)


def show(name, figure, theory, draws):
    x = np.asarray(draws.double() if torch.is_tensor(draws) else draws)
    seen = np.mean(figure[1](x if x.dtype.kind == "i" else x.astype(float)))
    print(f"| {name} | {figure[0]} | {seen:.3g} | {float(theory) * (theory > 1e-300):.3g} |")


def each(draw):
    return [draw() for _ in range(N)]


def above(t):
    return f"share above {t:g}", lambda x: x > t


def below(t):
    return f"share below {t:.4g}", lambda x: x < t


def at(t):
    return f"share at {t:.3g}", lambda x: x == t


def variance(of):
    return "variance, over the right one", lambda x: (x - x[0]).var() / of


def gamma_below(a, x):
    return mp.gammainc(a, 0, x, regularized=True)


ODD, NAN = ("share of odd values", lambda x: x % 2), ("share of NaN", np.isnan)
INFINITE, MEAN = ("share of infinities", np.isinf), ("mean", lambda x: x)
REPEATS = "share of repeats", lambda x: 1 - len(np.unique(x)) / len(x)
TINY = mp.mpf(2) ** -1075  # below which a double is 0


def numpy():
    show("`poisson(1e16)`", ODD, 0.5, new.poisson(1e16, N))
    show("`binomial(2**60, 0.5)`", ODD, 0.5, new.binomial(2**60, 0.5, N))
    show("`geometric(1e-17)`", ODD, 0.5, new.geometric(1e-17, N))
    show("`wald(1e9, 1)`", REPEATS, 0, new.wald(1e9, 1, N))
    show("`noncentral_chisquare(1, 1e18)`", variance(4e18), 1, new.noncentral_chisquare(1, 1e18, N))
    show("legacy `wald(1e9, 1)`", at(0), 0, old.wald(1e9, 1, N))
    show("legacy `pareto(1e12)`", at(0), 0, old.pareto(1e12, N))
    show("legacy `vonmises(0, 1e6)`", REPEATS, 0, old.vonmises(0, 1e6, N))
    show("legacy `geometric(1e-17)`", below(1), 0, old.geometric(1e-17, N))
    draws = old.hypergeometric(2**48, 2**47, 12, N)
    show("legacy `hypergeometric(2**48, 2**47, 12)`", variance(8 / 3), 1, draws)
    show("legacy `dirichlet([1e-4] * 4)`", NAN, 0, old.dirichlet([1e-4] * 4, N))
    zero = mp.betainc(0.001, 0.001, 0, TINY, regularized=True)
    show("legacy `beta(0.001, 0.001)`", at(0), zero, old.beta(0.001, 0.001, N))


def python():
    show("`choices(range(3 * 2**51))`", ODD, 0.5, py.choices(range(3 * 2**51), k=N))
    zero = mp.betainc(0.001, 0.001, 0, TINY, regularized=True)
    show("`betavariate(0.001, 0.001)`", at(0), zero, each(lambda: py.betavariate(0.001, 0.001)))
    show("`vonmisesvariate(3, 1e9)`", REPEATS, 0, each(lambda: py.vonmisesvariate(3, 1e9)))


def scipy():
    def of(call, figure, theory):
        show(f"`{call}`", figure, theory, eval(call, vars(stats)).rvs(N, random_state=new))

    of("wrapcauchy(0.5, loc=1.5, scale=2.5)", below(1.5), 0)
    of("vonmises_line(4, loc=1.5, scale=2.5)", MEAN, 1.5)
    of("yulesimon(0.01)", below(1), 0)
    of("zipf(1.01)", below(2), 1 / mp.zeta(1.01))
    of("chi(0.01)", at(0), gamma_below(0.005, TINY**2 / 2))
    of("nakagami(0.01)", at(0), gamma_below(0.01, TINY**2 / 100))
    for name in ("gennorm(100)", "halfgennorm(100)"):
        of(name, at(0), gamma_below(0.01, TINY**100))
    of("gengamma(0.01, 100)", at(0), gamma_below(0.01, TINY**100))
    of("mielke(0.1, 100)", at(0), TINY**0.1)
    of("burr(100, 0.01)", at(0), TINY)
    of("kappa3(100)", at(0), TINY)
    of("tukeylambda(100)", at(0), 0)
    of("genlogistic(0.01)", above(64), mp.exp(-64) / 100)
    for name in ("powernorm(0.01)", "powerlognorm(0.01, 1)", "jf_skew_t(0.01, 100)"):
        of(name, INFINITE, 0)
    for name in ("f(0.01, 0.01)", "ncf(0.01, 0.01, 0.01)", "kappa4(-100, 0)"):
        of(name, NAN, 0)
    of("fatiguelife(100)", REPEATS, 0)


def pytorch():
    def of(name, figure, theory, law):
        show(name, figure, theory, law.sample((N,)))

    third = "variance of a correlation", lambda x: x[:, 2, 0].var()
    of("`LKJCholesky(3, 1)`", third, 0.25, d.LKJCholesky(3, f64(1.0)))
    of(
        "`StudentT(0.1)`",
        below(-8.1e18),
        mp.betainc(0.05, 0.5, 0, 0.1 / 8.1e18**2, True) / 2,
        d.StudentT(0.1),
    )
    of("`Binomial(2**30, 2**-24)`", variance(64), 1, d.Binomial(2.0**30, 2.0**-24))
    of(
        "`Kumaraswamy(1, 2**20)`",
        below(1e-10),
        -mp.expm1(-(2**20) * 1e-10),
        d.Kumaraswamy(1.0, 2.0**20),
    )
    of("`ContinuousBernoulli(1e-12)`", MEAN, 1 / mp.log(1e12), d.ContinuousBernoulli(1e-12))
    far = gamma_below(0.05, 0.05 / 1e37)
    of("`FisherSnedecor(1e6, 0.1)`", above(1e37), far, d.FisherSnedecor(1e6, 0.1))
    of("`InverseGamma(0.01, 1)`", at(2.0**126), 0, d.InverseGamma(0.01, 1.0))
    of("`Chi2(0.001)`", below(2e-38), gamma_below(0.0005, 1e-38), d.Chi2(0.001))
    of("`Beta(0.001, 0.001)`", at(0.5), 0, d.Beta(0.001, 0.001))
    of("`Dirichlet([1e-4] * 4)`", at(0.25), 0, d.Dirichlet(torch.full((4,), 1e-4)))
    of("`Poisson(1e18)`, float64", variance(1e18), 1, d.Poisson(f64(1e18)))
    of("`VonMises(0, 1e9)`, float64", REPEATS, 0, d.VonMises(f64(0.0), f64(1e9)))
    show("`randint(3 * 2**61)`", below(2**62), 2 / 3, torch.randint(3 * 2**61, (N,)))
    of("`Geometric(0.3)`, bfloat16", above(100), 0.7**101, d.Geometric(bf16(0.3)))
    of(
        "`Gumbel(0, 1)`, bfloat16",
        below(-3.5),
        mp.exp(-mp.exp(3.5)),
        d.Gumbel(bf16(0.0), bf16(1.0)),
    )
    of("`Laplace(0, 1)`, bfloat16", below(-5.5), mp.exp(-5.5) / 2, d.Laplace(bf16(0.0), bf16(1.0)))
    of("`Kumaraswamy(2, 3)`, float16", at(0), 0, d.Kumaraswamy(f16(2.0), f16(3.0)))


def of_jax():
    shape = (N,)
    show("`randint(0, 3 * 2**29)`", below(2**30), 2 / 3, jr.randint(key, shape, 0, 3 * 2**29))
    show("`poisson(1e6)`", variance(1e6), 1, jr.poisson(key, 1e6, shape))
    show("`binomial(2**30, 2**-24)`", variance(64), 1, jr.binomial(key, 2.0**30, 2.0**-24, shape))
    beyond = "share of odd values above 2^24", lambda x: x[x > 2**24] % 2
    show("`geometric(1e-7)`", beyond, 0.5, jr.geometric(key, 1e-7, shape))
    show("`wald(1000)`", below(0), 0, jr.wald(key, 1e3, shape))
    show("`generalized_normal(100)`", at(0), 0, jr.generalized_normal(key, 100.0, shape))
    mean = (mp.npdf(14) - mp.npdf(16)) / (mp.ncdf(-14) - mp.ncdf(-16))
    show("`truncated_normal(14, 16)`", MEAN, mean, jr.truncated_normal(key, 14, 16, shape))
    show("`f(0.1, 0.1)`", NAN, 0, jr.f(key, 0.1, 0.1, shape))
    beyond = mp.betainc(0.005, 0.5, 0, 0.01 / mp.mpf(2) ** 256, True)
    show("`t(0.01)`", INFINITE, beyond, jr.t(key, 0.01, shape))
    distinct = "distinct values", lambda x: len(np.unique(x))
    right = len(np.unique(new.chisquare(1e9, N).astype(np.float32)))
    show("`chisquare(1e9)`", distinct, right, jr.chisquare(key, 1e9, shape))
    show("`normal`, bfloat16", above(3), mp.ncdf(-3), jr.normal(key, shape, jnp.bfloat16))
    show("`exponential`, float16", above(7), mp.exp(-7), jr.exponential(key, shape, jnp.float16))
    show("`rayleigh(1)`, bfloat16", INFINITE, 0, jr.rayleigh(key, 1, shape, jnp.bfloat16))
    show("`bernoulli(1e-12)`, bfloat16", MEAN, 1e-12, jr.bernoulli(key, jnp.bfloat16(1e-12), shape))


if __name__ == "__main__":
    for library in (numpy, python, scipy, pytorch, of_jax):
        print(f"\n{library.__name__}")
        library()
    print(np.__version__, torch.__version__, jax.__version__)
