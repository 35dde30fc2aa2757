"""Rejection: keep the proposals that fall under the density.

Densities, envelopes and squeezes are vectorised functions that return logarithms. A density
need not be normalised, and is -inf outside its support.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from ._inversion import discrete_bisection
from ._parameters import require_integer
from ._protocol import Array, Function, Sampler, open_uniform

_BATCH = 1 << 15
_PATIENCE = 10**7
_SPOT_CHECKS = 32


class EnvelopeError(ValueError):
    """An envelope, a squeeze, a bounding box or log-concavity fails at a proposed point."""


class RejectionSampler:
    """Repeats a trial, and returns the accepted proposals in the order they were made.

    Nothing is carried over to the next call, so the draws depend on `rng` and `size` alone.
    Ten million rejections in a row raise ValueError.

    Parameters
    ----------
    trial
        ``trial(rng, n)`` returns up to n independent proposals and a mask of the accepted ones.
    """

    def __init__(self, trial: Callable[[Generator, int], tuple[Array, Array]]) -> None:
        self._trial = trial
        self._proposed = 0
        self._accepted = 0

    @property
    def acceptance_rate(self) -> float:
        """Accepted over proposed so far; NaN before the first draw."""
        return self._accepted / self._proposed if self._proposed else float("nan")

    def __call__(self, rng: Generator, size: int) -> Array:
        require_integer("size", size, 0)
        kept: list[Array] = []
        missing, drought = size, 0
        while missing > 0 or not kept:
            proposals, accepted = self._trial(rng, min(_BATCH, 2 * missing + 16 + drought))
            kept.append(proposals[accepted])
            found = len(kept[-1])
            self._proposed += len(proposals)
            self._accepted += found
            missing -= found
            drought = 0 if found else drought + (len(proposals) or _BATCH)
            if drought >= _PATIENCE:
                raise ValueError(
                    f"{_PATIENCE} proposals in a row were rejected: the envelope is far too "
                    "high, or the proposals miss the support"
                )
        return np.concatenate(kept)[:size]


def require_below(lower: Array, upper: Array | float, points: Array, fault: str) -> None:
    """Compare two logarithms, with room for rounding only."""
    slack = 1e-9 + 1e-13 * np.abs(np.where(np.isfinite(upper), upper, 0))
    broken = ~(lower <= upper + slack)
    if broken.any():
        first = broken.argmax()
        cause = "a function returned NaN" if np.isnan(np.maximum(lower, upper)[first]) else fault
        raise EnvelopeError(f"{cause} at x = {points[first]}")


def judge(
    rng: Generator,
    proposals: Array,
    log_density: Function,
    envelope: Array,
    squeeze: Array | None = None,
    context: str = "",
) -> Array:
    """Which proposals are accepted, given the logarithms of the bounds at each."""
    height = envelope + np.log(open_uniform(rng, len(proposals)))
    accepted = np.zeros(len(proposals), np.bool_)
    if squeeze is not None:
        require_below(squeeze, envelope, proposals, f"{context}the squeeze exceeds the envelope")
        accepted = height < squeeze
        # A squeeze that equals the envelope would otherwise never meet the density.
        accepted[:_SPOT_CHECKS] = False
    undecided = np.flatnonzero(~accepted)
    points = proposals[undecided]
    density = np.broadcast_to(log_density(points), len(points))
    require_below(
        density, envelope[undecided], points, f"{context}the density exceeds the envelope"
    )
    if squeeze is not None:
        require_below(
            squeeze[undecided], density, points, f"{context}the squeeze exceeds the density"
        )
    accepted[undecided] = height[undecided] < density
    return accepted


def rejection(
    log_density: Function,
    proposal: Sampler,
    log_envelope: Function,
    *,
    log_squeeze: Function | None = None,
) -> RejectionSampler:
    """Any density, in any dimension, from an envelope.

    Parameters
    ----------
    log_density
        The target, up to an added constant.
    proposal
        Draws from the density that is proportional to the envelope.
    log_envelope
        At least `log_density` everywhere.
    log_squeeze
        At most `log_density` everywhere. Points under it are accepted without the density.
    """

    def trial(rng: Generator, size: int) -> tuple[Array, Array]:
        x = proposal(rng, size)
        squeeze = None if log_squeeze is None else np.broadcast_to(log_squeeze(x), size)
        return x, judge(rng, x, log_density, np.broadcast_to(log_envelope(x), size), squeeze)

    return RejectionSampler(trial)


@dataclass(frozen=True)
class Piece:
    """An envelope on one part of the line: its integral, a sampler of it, and its logarithm."""

    mass: float
    proposal: Sampler
    log_envelope: Function


def piecewise_rejection(log_density: Function, pieces: Sequence[Piece]) -> RejectionSampler:
    """A density on the line, from envelopes on disjoint parts that cover its support."""
    choose = discrete_bisection([piece.mass for piece in pieces])

    def trial(rng: Generator, size: int) -> tuple[Array, Array]:
        chosen = choose(rng, size)
        x, envelope = np.empty(size), np.empty(size)
        for index, piece in enumerate(pieces):
            at = np.flatnonzero(chosen == index)
            x[at] = piece.proposal(rng, len(at))
            envelope[at] = piece.log_envelope(x[at])
        return x, judge(rng, x, log_density, envelope)

    return RejectionSampler(trial)
