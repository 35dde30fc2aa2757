"""Short NumPy versions of the scalar reference samplers, for mutations.py to damage.

Only the body of a function marked `@law` is mutated: not its parameters, nor the helpers.
"""

import numpy as np
from scipy import stats

TARGETS = {}
WEIGHTS = np.array([0.3, 0.02, 0.18, 0.005, 0.25, 0.095, 0.1, 0.05])
FINITE = stats.rv_discrete(values=(np.arange(len(WEIGHTS)), WEIGHTS))


class EndlessError(Exception):
    """A loop ran far longer than a sound sampler's does."""


def law(target):
    def register(sampler):
        TARGETS[sampler.__name__] = target
        return sampler

    return register


def steps():
    """1, 2, ... for every loop, so that a mutant cannot hang, whatever the machine's load."""
    yield from range(1, 300)
    raise EndlessError


def accepted(propose, size):
    """The first `size` proposals that are kept. `propose(k)` gives k values and which to keep."""
    kept, missing = [], size
    for _ in steps():
        x, keep = propose(max(missing, size // 4, 16))
        kept.append(x[keep][:missing])
        missing -= len(kept[-1])
        if not missing:
            return np.concatenate(kept)


@law(stats.norm())
def box_muller(rng, size):
    radius = np.sqrt(-2 * np.log(1 - rng.random(size)))
    return radius * np.cos(2 * np.pi * rng.random(size))


@law(stats.norm())
def polar(rng, size):
    def propose(k):
        u, v = 2 * rng.random(k) - 1, 2 * rng.random(k) - 1
        s = u * u + v * v
        return u * np.sqrt(-2 * np.log(s) / s), (s < 1) & (s > 0)

    return accepted(propose, size)


@law(stats.norm())
def normal_ratio(rng, size):
    def propose(k):
        u, v = 1 - rng.random(k), (2 * rng.random(k) - 1) * np.sqrt(2 / np.e)
        x = v / u
        return x, x * x <= -4 * np.log(u)

    return accepted(propose, size)


@law(stats.norm())
def normal_laplace(rng, size):
    def propose(k):
        x = -np.log(1 - rng.random(k))
        return np.where(rng.random(k) < 0.5, -x, x), rng.random(k) <= np.exp(-((x - 1) ** 2) / 2)

    return accepted(propose, size)


@law(stats.expon(scale=1 / 2.5))
def exponential(rng, size, rate=2.5):
    return -np.log(1 - rng.random(size)) / rate


@law(stats.laplace(1, 2))
def laplace(rng, size, centre=1, scale=2):
    u = rng.random(size)
    return centre + scale * np.where(u < 0.5, np.log(2 * u), -np.log(2 - 2 * u))


@law(stats.cauchy())
def cauchy_inversion(rng, size):
    return np.tan(np.pi * (rng.random(size) - 0.5))


@law(stats.cauchy())
def cauchy_ratio(rng, size):
    def propose(k):
        u, v = 1 - rng.random(k), 2 * rng.random(k) - 1
        return v / u, u * u + v * v <= 1

    return accepted(propose, size)


@law(stats.gamma(0.4))
def gamma_small(rng, size, a=0.4):
    """Ahrens and Dieter's GS."""

    def propose(k):
        b = 1 + a / np.e
        p = b * rng.random(k)
        low = p <= 1
        x = np.where(low, p ** (1 / a), -np.log((b - p) / a))
        return x, rng.random(k) <= np.where(low, np.exp(-x), x ** (a - 1))

    return accepted(propose, size)


@law(stats.gamma(2.5))
def gamma_large(rng, size, a=2.5):
    """Marsaglia and Tsang's, with its squeeze."""

    def propose(k):
        d = a - 1 / 3
        z, u = rng.standard_normal(k), rng.random(k)
        v, square = (1 + z / np.sqrt(9 * d)) ** 3, z * z
        quick = u < 1 - 0.0331 * square**2
        return d * v, (v > 0) & (quick | (np.log(u) < square / 2 + d * (1 - v + np.log(v))))

    return accepted(propose, size)


@law(stats.beta(2.5, 4))
def beta_rejection(rng, size, a=2.5, b=4):
    def propose(k):
        x, mode = rng.random(k), (a - 1) / (a + b - 2)
        return x, rng.random(k) <= (x / mode) ** (a - 1) * ((1 - x) / (1 - mode)) ** (b - 1)

    return accepted(propose, size)


@law(stats.beta(0.6, 0.8))
def beta_johnk(rng, size, a=0.6, b=0.8):
    def propose(k):
        x, y = rng.random(k) ** (1 / a), rng.random(k) ** (1 / b)
        return x / (x + y), x + y <= 1

    return accepted(propose, size)


@law(stats.t(5))
def student_t(rng, size, df=5):
    return rng.standard_normal(size) / np.sqrt(2 * rng.standard_gamma(df / 2, size) / df)


@law(stats.chi2(5))
def chi_square(rng, size, df=5):
    """For odd df: each exponential stands for two squares."""
    product = np.prod(1 - rng.random((df // 2, size)), axis=0)
    return -2 * np.log(product) + rng.standard_normal(size) ** 2


@law(stats.binom(12, 0.3))
def binomial_inversion(rng, size, n=12, p=0.3):
    mass, total = (1 - p) ** n, 0
    u, x = rng.random(size), np.zeros(size, int)
    for k in range(n):
        total = total + mass
        x = x + (u >= total)
        mass = mass * (n - k) / (k + 1) * p / (1 - p)
    return x


@law(stats.binom(7, 0.45))
def binomial_trials(rng, size, n=7, p=0.45):
    return (rng.random((n, size)) < p).sum(axis=0)


@law(stats.poisson(3.5))
def poisson_inversion(rng, size, mean=3.5):
    u, x = rng.random(size), np.zeros(size, int)
    mass = total = np.exp(-mean)
    for k in steps():
        beyond = u > total
        if not beyond.any():
            return x
        x = x + beyond
        mass = mass * mean / k
        total = total + mass


@law(stats.poisson(2.5))
def poisson_product(rng, size, mean=2.5):
    x, live, product = np.zeros(size, int), np.arange(size), 1
    for _ in steps():
        product = product * rng.random(len(live))
        going = product > np.exp(-mean)
        live, product = live[going], product[going]
        if not len(live):
            return x
        x[live] = x[live] + 1


@law(stats.geom(0.2))
def geometric(rng, size, p=0.2):
    return np.floor(np.log(1 - rng.random(size)) / np.log(1 - p)) + 1


@law(FINITE)
def discrete_search(rng, size, p=WEIGHTS):
    return (rng.random(size) >= np.cumsum(p)[:-1, None]).sum(axis=0)


@law(FINITE)
def alias(rng, size, p=WEIGHTS):
    """Walker's tables, built by pairing the poorest cell that is left with the richest."""
    k = len(p)
    share, other, left = p * k, np.arange(k), list(range(k))
    for _ in range(k - 1):
        poor = min(left, key=share.__getitem__)
        left.remove(poor)
        other[poor] = rich = max(left, key=share.__getitem__)
        share[rich] = share[rich] - (1 - share[poor])
    u = rng.random(size) * k
    cell = u.astype(int)
    return np.where(u - cell < share[cell], cell, other[cell])
