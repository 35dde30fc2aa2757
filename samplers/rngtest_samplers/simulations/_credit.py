"""A credit portfolio whose defaults depend on each other through gamma factors."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.random import Generator
from scipy import special

from ..direct._protocol import Array
from ._common import between, whole

# An exposure, a default intensity and a sector.
Loan = tuple[int, float, int]


def _columns(loans: Sequence[Loan]) -> tuple[Array, Array, Array]:
    rows = [
        (
            whole(exposure, "an exposure", 1),
            between(rate, "an intensity"),
            whole(sector, "a sector"),
        )
        for exposure, rate, sector in loans
    ]
    if not rows:
        raise ValueError("loans must not be empty")
    exposures, rates, sectors = map(np.array, zip(*rows, strict=True))
    return exposures, rates, np.unique(sectors, return_inverse=True)[1]


def _shape(variance: float) -> float:
    return 1 / between(variance, "variance", 1e-4, 20)


def credit_losses(
    rng: Generator, size: int, loans: Sequence[Loan], *, variance: float = 0.5
) -> Array:
    """The total loss in each of `size` years.

    A loan is ``(exposure, intensity, sector)``, with whole numbers for the first and the last.
    Each sector has an independent gamma factor G of mean 1 and the given `variance`. Given those,
    loans default independently, with probability 1 - exp(-intensity G).
    """
    (exposures, rates, sectors), shape = _columns(loans), _shape(variance)
    count = int(sectors.max()) + 1
    uniforms = rng.random((whole(size, "size"), count + len(rates)))
    factors = special.gammaincinv(shape, uniforms[:, :count]) / shape
    return np.asarray((uniforms[:, count:] < -np.expm1(-rates * factors[:, sectors])) @ exposures)


def credit_loss_law(loans: Sequence[Loan], *, variance: float = 0.5) -> Array:
    """The probability of each total loss from 0 up: a convolution, integrated over the factors."""
    (exposures, rates, sectors), shape = _columns(loans), _shape(variance)
    # In log G the integrand is smooth and dies out, so the trapezoid rule is exact to rounding.
    reach, step = 10 / math.sqrt(shape), min(0.1, 0.4 / math.sqrt(shape + len(rates)))
    logs = np.arange(-40 / shape - reach, math.log(1 + 50 / shape + reach), step)
    weights = special.softmax(shape * (logs - np.exp(logs)))
    law = np.ones(1)
    for sector in range(sectors.max() + 1):
        members = sectors == sector
        given = np.zeros((len(logs), exposures[members].sum() + 1))
        given[:, 0] = 1
        for exposure, rate in zip(exposures[members], rates[members], strict=True):
            moved = given * -np.expm1(-rate * np.exp(logs))[:, None]
            given -= moved
            given[:, exposure:] += moved[:, :-exposure]
        law = np.convolve(law, weights @ given)
    return law
