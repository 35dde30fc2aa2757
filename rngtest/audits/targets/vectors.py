"""Laws of vectors, each through scalar functions whose laws are known.

The directions are fixed, not drawn from the audit's seed, so that a finding can be looked at again.
"""

from collections.abc import Iterator
from functools import cache, partial
from itertools import combinations
from typing import Any

import numpy as np
from scipy import stats

from rngtest.audits.targets.kinds import MAX_SIZE, Feature, Scalar, Vector
from rngtest.audits.targets.scipy_laws import scalar_law
from rngtest.compiled import Array
from rngtest.errors import InputError

_COORDINATES, _PAIRS, _DIRECTIONS = 16, 10, 6


@cache
def _law(family: str, *parameters: float) -> Scalar:
    """The same object for the same law, so that it is tabulated once."""
    law = scalar_law(getattr(stats, family)(*parameters))
    assert isinstance(law, Scalar)
    return law


def spread_out(size: int, most: int) -> list[int]:
    """Up to `most` indices, the first and the last among them."""
    return np.unique(np.linspace(0, size - 1, min(most, size)).round().astype(int)).tolist()  # type: ignore[no-any-return]


def pairs_of(size: int) -> list[tuple[int, int]]:
    """All pairs of few coordinates. Of many, some neighbours and some that are far apart."""
    if size * (size - 1) <= 2 * _PAIRS:
        return list(combinations(range(size), 2))
    near = [(i, i + 1) for i in spread_out(size - 1, _PAIRS - 3)]
    return [*near, (0, 2), (0, size // 2), (0, size - 1)]


def directions(size: int) -> Iterator[tuple[str, Array]]:
    """Named weights for the coordinates."""
    if not 1 <= size <= MAX_SIZE:
        raise InputError(f"a vector may have 1 to {MAX_SIZE} coordinates, not {size}")

    def unit(i: int) -> Array:
        return np.eye(1, size, i).ravel()

    yield from ((f"x[{i}]", unit(i)) for i in spread_out(size, _COORDINATES))
    for i, j in pairs_of(size):
        yield f"x[{i}] + x[{j}]", unit(i) + unit(j)
        yield f"x[{i}] - x[{j}]", unit(i) - unit(j)
    if size > 2:
        yield "the sum of all coordinates", np.ones(size)
    for number, weights in enumerate(
        np.random.default_rng(0).normal(size=(_DIRECTIONS * (size > 1), size)), 1
    ):
        yield f"projection {number}", weights


def project(weights: Array, centre: Array | float, rows: Array) -> Array:
    """The weighted sum of each row less `centre`, touching only the coordinates that count."""
    used = np.flatnonzero(weights)
    chosen = used if len(used) < len(weights) else slice(None)
    return np.asarray(
        (rows[:, chosen] - np.broadcast_to(centre, weights.shape)[chosen]) @ weights[chosen]
    )


def _squared_norm(rows: Array) -> Array:
    return np.asarray(np.einsum("ij,ij->i", rows, rows, dtype=np.float64))


def normal(mean: Array, covariance: Array) -> Vector:
    """Any covariance matrix, also a singular one."""
    scales = np.sqrt(np.diag(covariance))
    scales = np.where(scales > 0, scales, 1)
    variances, axes = np.linalg.eigh(covariance / np.outer(scales, scales))
    kept = variances > 1e-9 * variances.max()
    whiten, flat = (
        axes[:, kept] / np.sqrt(variances[kept]) / scales[:, None],
        axes[:, ~kept] / scales[:, None],
    )
    magnitude = np.abs(mean) + 8 * scales
    named = list(directions(len(mean)))
    named += [(f"principal axis {i}", whiten[:, -1 - i]) for i in spread_out(int(kept.sum()), 6)]
    features = []
    for name, weights in named:
        variance = weights @ covariance @ weights
        if variance > 1e-8 * (weights * scales) @ (weights * scales):
            unit = weights / np.sqrt(variance)
            label = f"{name}, standardised"
            features.append(
                Feature(label, partial(project, unit, mean), _law("norm"), np.abs(unit) @ magnitude)
            )
    features.append(
        Feature(
            "the squared Mahalanobis distance",
            lambda rows: _squared_norm((rows - mean) @ whiten),
            _law("chi2", int(kept.sum())),
            16 * float((magnitude @ np.abs(whiten)).sum()),
        )
    )

    def valid(rows: Array, tolerance: float) -> Array:
        # A square root of a matrix that is singular only to rounding has errors of this size.
        allowed = 1e-3 + tolerance * (magnitude @ np.abs(flat))
        return np.asarray((np.abs((rows - mean) @ flat) <= allowed).all(axis=1))

    return Vector(len(mean), features, valid, "the subspace that the covariance allows")


def _subsets(size: int) -> Iterator[tuple[str, Array]]:
    for name, weights in directions(size):
        chosen = weights > 0
        if " - " not in name and 0 < chosen.sum() < size:
            members = " + ".join(f"x[{i}]" for i in np.flatnonzero(chosen)[:4])
            yield members + " + ..." * int(chosen.sum() > 4), chosen.astype(np.int64)


def dirichlet(alpha: Array) -> Vector:
    """Sums of coordinates, and the share of one in a pair, are beta."""
    sums = dict(_subsets(len(alpha)))
    features = [
        Feature(
            name,
            partial(project, chosen, 0),
            _law("beta", float(alpha @ chosen), float(alpha @ (1 - chosen))),
            2,
        )
        for name, chosen in sums.items()
    ]

    def share(i: int, j: int, rows: Array) -> Array:
        return np.asarray(rows[:, i] / (rows[:, i] + rows[:, j]))

    features += [
        Feature(
            f"x[{i}] / (x[{i}] + x[{j}])",
            partial(share, i, j),
            _law("beta", alpha[i], alpha[j]),
            64 * alpha.sum(),
        )
        for i, j in pairs_of(len(alpha))
        if min(alpha[i], alpha[j]) >= 0.9  # otherwise both can be lost to rounding
    ]

    def valid(rows: Array, tolerance: float) -> Array:
        total = rows.sum(axis=1, dtype=np.float64)
        return np.asarray(
            (rows >= -tolerance).all(axis=1) & (np.abs(total - 1) <= len(alpha) * tolerance)
        )

    return Vector(len(alpha), features, valid, "the simplex: no coordinate below 0, and a sum of 1")


def round_body(size: int, *, solid: bool) -> Vector:
    """Uniform on the unit sphere or, if `solid`, in the unit ball."""
    if size < 2 - solid:
        raise InputError("a sphere needs at least 2 coordinates")
    shape = (size + 1) / 2 if solid else (size - 1) / 2
    features = [
        Feature(
            name if np.count_nonzero(weights) == 1 else f"{name}, as a unit direction",
            partial(project, weights / np.linalg.norm(weights), 0),
            _law("beta", shape, shape, -1, 2),
            2 * size**0.5,
        )
        for name, weights in directions(size)
    ]
    if solid:
        features.append(
            Feature("the squared radius", _squared_norm, _law("beta", size / 2, 1), 2 * size)
        )

    def valid(rows: Array, tolerance: float) -> Array:
        excess = _squared_norm(rows) - 1
        return np.asarray((excess if solid else np.abs(excess)) <= 2 * size * tolerance)

    return Vector(size, features, valid, "the unit ball" if solid else "the unit sphere")


def urn_counts(total: int, weights: Array, *, replacement: bool) -> Vector:
    """Multinomial or multivariate hypergeometric counts: any sum of them has the scalar law."""

    def law(chosen: Array) -> Scalar:
        if replacement:
            return _law("binom", total, min(float(weights @ chosen), 1.0))
        return _law("hypergeom", int(weights.sum()), int(weights @ chosen), total)

    features = [
        Feature(name, partial(project, chosen, 0), law(chosen))
        for name, chosen in dict(_subsets(len(weights))).items()
    ]

    def valid(rows: Array, tolerance: float) -> Array:
        return np.asarray((rows >= 0).all(axis=1) & (rows.sum(axis=1) == total))

    return Vector(len(weights), features, valid, f"the counts that add up to {total}")


def _is_batch(urn: Any) -> bool:
    return np.size(urn.n) > 1 or np.ndim(getattr(urn, "p", getattr(urn, "m", 0))) > 1


def vector_law(target: Any) -> Vector | None:
    """One of SciPy's multivariate distributions whose features are known."""
    match type(target).__name__:
        case "multivariate_normal_frozen":
            return normal(np.asarray(target.mean, np.float64), np.asarray(target.cov, np.float64))
        case "dirichlet_frozen":
            return dirichlet(np.asarray(target.alpha, np.float64))
        case "uniform_direction_frozen":
            return round_body(int(target.dim), solid=False)
        case "multinomial_frozen" | "multivariate_hypergeom_frozen" if _is_batch(target):
            raise InputError("the target is a batch of laws of counts: audit one at a time")
        case "multinomial_frozen":
            return urn_counts(int(target.n), target.p, replacement=True)
        case "multivariate_hypergeom_frozen":
            return urn_counts(int(target.n), target.m, replacement=False)
    return None
