"""Ratio of uniforms (Kinderman and Monahan): v / u has density f where u^2 <= f(v / u)."""

import numpy as np
from numpy.random import Generator

from ._parameters import require_between
from ._protocol import Array, Function, open_uniform
from ._rejection import RejectionSampler, require_below


def ratio_of_uniforms(
    log_density: Function, u_max: float, v_min: float, v_max: float, *, center: float = 0.0
) -> RejectionSampler:
    """A bounded density f on the line, with tails no heavier than the Cauchy's.

    Parameters
    ----------
    log_density
        log f, which need not be normalised; -inf outside the support.
    u_max
        At least sqrt(f(x)) everywhere.
    v_min, v_max
        Bounds on (x - center) sqrt(f(x)).
    center
        A shift; the mode usually gives the best acceptance rate.
    """
    require_between("u_max", u_max, 1e-300, 1e300)
    require_between("v_min", v_min, -1e300, 0)
    require_between("v_max", v_max, 0, 1e300)
    require_between("center", center, -1e300, 1e300)
    if v_min == v_max:
        raise ValueError("v_min must be less than v_max")

    def trial(rng: Generator, size: int) -> tuple[Array, Array]:
        u = u_max * open_uniform(rng, size)
        v = v_min + (v_max - v_min) * open_uniform(rng, size)
        x = center + v / u
        log_root = np.broadcast_to(log_density(x), size) / 2
        require_below(log_root, np.log(u_max), x, "the region reaches beyond u_max")
        y = x - center
        with np.errstate(divide="ignore", invalid="ignore"):
            limit = np.where(y == 0, np.inf, np.log(np.where(y < 0, v_min, v_max) / y))
        require_below(log_root, limit, x, "the region reaches beyond v_min or v_max")
        return x, np.log(u) < log_root

    return RejectionSampler(trial)


def cauchy_ratio() -> RejectionSampler:
    """The standard Cauchy law, as the slope of a point in a half disc; accepts pi / 4."""
    return ratio_of_uniforms(lambda x: -np.log1p(x * x), 1, -1, 1)
