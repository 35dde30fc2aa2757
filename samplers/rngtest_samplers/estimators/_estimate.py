"""What every estimator returns."""

from dataclasses import dataclass

from scipy import special


@dataclass(frozen=True)
class Estimate:
    """An estimate from `n` draws, and an interval of nominal coverage `level`.

    Importance sampling also gives `ess`, the effective sample size of the weights alone, and
    `pareto_k`, the shape of their tail. Above 0.7 neither the value nor its error can be
    trusted. It is None where too few weights stand out to fit a tail.
    """

    value: float
    standard_error: float
    low: float
    high: float
    level: float
    n: int
    ess: float | None = None
    pareto_k: float | None = None


def each_tail(level: float) -> float:
    """The probability that an interval leaves on either side."""
    if not 0 < level < 1:
        raise ValueError(f"level must lie strictly between 0 and 1, not {level}")
    return (1 - level) / 2


def student(value: float, error: float, level: float, n: int, freedom: float) -> Estimate:
    """An estimate with Student's interval."""
    value, error = float(value), float(error)
    half = -float(special.stdtrit(freedom, each_tail(level))) * error
    return Estimate(value, error, value - half, value + half, level, n)
