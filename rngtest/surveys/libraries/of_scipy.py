"""The distributions of `scipy.stats`, each against its own CDF or density.

The ordinary shapes and the range of each are read from SciPy, so the table follows its releases.
"""

import inspect
import math
from typing import Any

import numpy as np
from scipy import stats
from scipy.stats._distr_params import distcont, distdiscrete

from rngtest.audits.samplers.sweep import MAX_PARAMETERS
from rngtest.surveys.families import Family
from rngtest.surveys.libraries import laws
from rngtest.surveys.libraries.laws import COVARIANCE, MEAN, WEIGHTS, law

_REACH = 1e2  # of a shape that has no end, or an open one
_SLOW_DRAWS = 2000
# A point of these takes seconds, as each draw or each value of the CDF is a numerical problem.
_SHORT_SWEEPS: dict[str, dict[str, tuple[float, float]] | None] = {
    "gausshyper": None,
    "genhyperbolic": None,
    "geninvgauss": {"b": (0.1, 10.0)},
    "irwinhall": {"n": (1, 4)},
    "ksone": {"n": (1, 4)},
    "kstwo": {"n": (1, 4)},
    "levy_stable": None,
    "rel_breitwigner": None,
}
_TOO_SLOW = {"studentized_range": "a draw takes a tenth of a second"}


def _range(shape: Any) -> tuple[float, float]:
    low, high = shape.endpoints
    if shape.integrality:
        return math.ceil(max(low, -_REACH)), int(min(high, _REACH))
    inward = [
        0 if closed and end else 1 / _REACH
        for end, closed in zip(shape.endpoints, shape.inclusive, strict=True)
    ]
    return float(max(low + inward[0], -_REACH)), float(min(high - inward[1], _REACH))


def _classic(family: Any, examples: list[Any]) -> Family:
    names = (family.shapes or "").replace(",", " ").split()
    ordinary = [dict(zip(names, shapes, strict=True)) for shapes in examples[:2]]
    moved = {"loc": 1.5, "scale": 2.5} if isinstance(family, stats.rv_continuous) else {"loc": 2}
    if family.name == "vonmises":  # which lives on a circle, and so has no scale
        moved = {"loc": 1.5}
    scalars = all(np.ndim(x) == 0 for x in examples[0])
    shapes = family._shape_info()[:MAX_PARAMETERS] if scalars else []
    sweep = {shape.name: _range(shape) for shape in shapes}
    kind, base = type(family), stats.rv_continuous if "scale" in moved else stats.rv_discrete
    # Without a method of its own, SciPy finds a root for each draw.
    slow = kind._rvs is base._rvs and (kind._ppf is base._ppf or family.name in ("kstwo", "ksone"))
    return Family(
        lambda **given: family(**given),
        ordinary=[*ordinary, ordinary[0] | moved],
        sweep=_SHORT_SWEEPS.get(family.name, sweep or None),
        n=_SLOW_DRAWS if slow else None,
    )


def _normal_inverse_gamma(rng: np.random.Generator, size: int) -> Any:
    x, variance = stats.normal_inverse_gamma(1, 2, 3, 4).rvs(size, rng)
    return np.column_stack(
        [stats.norm.cdf(x, 1, np.sqrt(variance / 2)), stats.invgamma.cdf(variance, 3, scale=4)]
    )


_OTHERS = {
    "Binomial": laws.BINOMIAL(lambda *, n, p: stats.Binomial(n=n, p=p), sweep={"n": (1, 10**6)}),
    "Logistic": laws.LOGISTIC_01(lambda: stats.Logistic()),
    "Mixture": Family(lambda: stats.Mixture([stats.Normal(), stats.Uniform(a=1, b=4)], weights=[0.3, 0.7])),
    "Normal": laws.NORMAL(lambda *, scale: stats.Normal(mu=scale / 2, sigma=scale)),
    "Uniform": laws.INTERVAL(lambda *, high: stats.Uniform(a=-1, b=high)),
    "dirichlet": laws.DIRICHLET(lambda *, a: stats.dirichlet([a, a, 2 * a, 4 * a])),
    "invwishart": law(None, {"df": 6.0}, df=(2.5, 1e6))(lambda *, df: stats.invwishart(df, COVARIANCE), n=5000),
    "matrix_normal": Family(lambda: stats.matrix_normal(np.ones((3, 2)), COVARIANCE, [[1, 0.5], [0.5, 2]])),
    "matrix_t": Family(lambda: stats.matrix_t(np.ones((3, 2)), COVARIANCE, [[1, 0.5], [0.5, 2]], df=5), n=20_000),
    "multinomial": laws.MULTINOMIAL(lambda *, n: stats.multinomial(n, WEIGHTS)),
    "multivariate_hypergeom": Family(lambda: stats.multivariate_hypergeom([5, 9, 7], 8)),
    "multivariate_normal": laws.MULTIVARIATE_NORMAL(lambda: stats.multivariate_normal(MEAN, COVARIANCE)),
    "multivariate_t": law(None, {"df": 4.0}, df=(0.2, 1e6))(lambda *, df: stats.multivariate_t(MEAN, COVARIANCE, df)),
    "normal_inverse_gamma": laws.UNIFORM(_normal_inverse_gamma),
    "ortho_group": laws.ORTHOGONAL(lambda *, d: stats.ortho_group(d), n=30_000),
    "random_table": Family(lambda: stats.random_table([5, 9, 7], [8, 6, 7]), n=5000),
    "rv_discrete": laws.CATEGORICAL(lambda: stats.rv_discrete(values=(range(4), WEIGHTS))),
    "rv_histogram": Family(lambda: stats.rv_histogram((WEIGHTS, [0, 1, 2, 4, 8]), density=False)),
    "special_ortho_group": laws.ROTATION(lambda *, d: stats.special_ortho_group(d), n=30_000),
    "uniform_direction": law("sphere(d)", {"d": 3}, {"d": 20})(lambda *, d: stats.uniform_direction(d)),
    "unitary_group": laws.UNITARY(lambda *, d: stats.unitary_group(d), n=30_000),
    "vonmises_fisher": law(None, {"d": 3, "kappa": 4.0}, {"d": 5, "kappa": 4.0}, kappa=(1e-6, 1e9))(lambda *, d, kappa: stats.vonmises_fisher(np.ones(d) / d**0.5, kappa)),
    "wishart": law(None, {"df": 6.0}, df=(2.5, 1e6))(lambda *, df: stats.wishart(df, COVARIANCE), n=5000),
}  # fmt: skip

_EXAMPLES: dict[str, list[Any]] = {}
for _name, _shapes in (*distcont, *distdiscrete):
    if isinstance(_name, str):
        _EXAMPLES.setdefault(_name, []).append(_shapes)
_EXAMPLES["ksone"] = [(10,)]  # the CDF's time grows with n, which is 1,000 in SciPy's example

TABLE: dict[str, Family | str | None] = {
    name: None
    for name, value in vars(stats).items()
    if not name.startswith("_")
    and (hasattr(value, "ccdf") or (hasattr(value, "rvs") and not inspect.isclass(value)))
}
TABLE |= {name: _classic(getattr(stats, name), shapes) for name, shapes in _EXAMPLES.items()}
TABLE |= {name: family for name, family in _OTHERS.items() if hasattr(stats, name)}
TABLE |= _TOO_SLOW | {"random_correlation": "its law is not stated"}
