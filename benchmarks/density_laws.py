"""Sound samplers of vectors with their densities, to calibrate the checks of their audits.

rngtest calibrate benchmarks/density_laws.py:p_values --runs 400 --seed 1
"""

import numpy as np
from scipy import special, stats

import rngtest

ALPHA = np.array([0.3, 1.0, 2.0, 5.0, 0.7])
ROOT = np.linalg.cholesky(0.9 ** np.abs(np.subtract.outer(np.arange(50), np.arange(50))))
WHITEN = np.linalg.inv(ROOT).T


def funnel(rng, size):
    v = 3 * rng.normal(size=(size, 1))
    return np.hstack([v, np.exp(v / 2) * rng.normal(size=(size, 9))])


def log_funnel(x):
    v = x[:, 0]
    return -v * v / 18 - 4.5 * v - np.exp(-v) * (x[:, 1:] ** 2).sum(axis=1) / 2


def correlation_factors(rng, size):
    """Those of 6 normal vectors in 4 dimensions, which is the LKJ law with eta = 1.5."""
    z = rng.normal(size=(size, 4, 6))
    z /= np.linalg.norm(z, axis=2, keepdims=True)
    return np.linalg.cholesky(z @ z.mT)


def law(sampler, log_density, dim, **options):
    return sampler, rngtest.Density(log_density, log=True, dim=dim, **options)


LAWS = {
    "correlated normal, 50": law(
        lambda rng, n: rng.normal(size=(n, 50)) @ ROOT.T,
        lambda x: -((x @ WHITEN) ** 2).sum(axis=1) / 2,
        50,
    ),
    "gamma in float32, 50": law(
        lambda rng, n: rng.standard_gamma(0.5, (n, 50), np.float32),
        lambda x: (-0.5 * np.log(x) - x).sum(axis=1),
        50,
        support=(0, np.inf),
    ),
    "Cauchy, 20": law(
        lambda rng, n: rng.normal(size=(n, 20)) / np.abs(rng.normal(size=(n, 1))),
        lambda x: -10.5 * np.log1p((x * x).sum(axis=1)),
        20,
    ),
    "funnel, 10": law(funnel, log_funnel, 10),
    "two modes, 2": law(
        lambda rng, n: rng.normal(size=(n, 2)) + 30.0 * (rng.random((n, 1)) < 0.25),
        lambda x: np.logaddexp(
            np.log(3) - (x**2).sum(axis=1) / 2, -((x - 30) ** 2).sum(axis=1) / 2
        ),
        2,
    ),
    "Dirichlet, 5": law(
        lambda rng, n: rng.dirichlet(ALPHA, n), lambda x: np.log(x) @ (ALPHA - 1), 5
    ),
    "LKJ factors, 16": law(correlation_factors, lambda x: np.log(x[:, ::5]) @ [4, 3, 2, 1], 16),
    "Wishart, 9": law(
        lambda rng, n: (z := rng.normal(size=(n, 3, 6))) @ z.mT,
        lambda x: np.linalg.slogdet(x.reshape(-1, 3, 3))[1] - x[:, ::4].sum(axis=1) / 2,
        9,
    ),
    "von Mises-Fisher, 4": law(
        lambda rng, n: stats.vonmises_fisher([1, 0, 0, 0], 5).rvs(n, rng), lambda x: 5 * x[:, 0], 4
    ),
    "multinomial, 5": law(
        lambda rng, n: rng.multinomial(30, ALPHA / ALPHA.sum(), n),
        lambda x: x @ np.log(ALPHA) - special.gammaln(x + 1).sum(axis=1),
        5,
        support=(0, 30),
        discrete=True,
    ),
}


def p_values(rng):
    found = {}
    for name, pair in LAWS.items():
        result = rngtest.audit_sampler(pair[0](rng, 2000), pair[1], seed=int(rng.integers(2**31)))
        found |= {f"{name}: {x.name}": x.p_value for x in result.checks if x.p_value is not None}
    return found
