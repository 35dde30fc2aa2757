"""Each map against its Jacobian by finite differences."""

import numpy as np
import pytest

from rngtest.audits.targets.spaces import Box, Matrices, Several, Simplex, space_of

BELOW, LOWER = [3, 6, 7], [0, 3, 4, 6, 7, 8]
# A space, its number of free coordinates, and the entries that a density is of.
SPACES = {
    "box": (Box(np.array([0, -np.inf, 1, -np.inf]), np.array([np.inf, 2, 5, np.inf])), 4, range(4)),
    "simplex": (Simplex(), 3, range(3)),
    "two simplices": (Several(Simplex(), 2), 4, [0, 1, 3, 4]),
    "correlation factors": (Matrices(3, factors=True, unit=True), 3, BELOW),
    "correlations": (Matrices(3, factors=False, unit=True), 3, BELOW),
    "factors": (Matrices(3, factors=True, unit=False), 6, LOWER),
    "positive definite": (Matrices(3, factors=False, unit=False), 6, LOWER),
}


@pytest.mark.parametrize("name", SPACES)
def test_the_map_is_inverted_and_has_its_jacobian(name, rng):
    space, size, free = SPACES[name]
    u = rng.normal(size=(20, size))
    x, slope = space.point(u)
    assert (space.room(x, 1e-14, 1e-300) > 0).all()
    assert space.free(x, rng) == pytest.approx(u)
    ahead, behind = (space.point(u[:, None] + h * np.eye(size))[0] for h in (1e-6, -1e-6))
    numeric = np.linalg.slogdet((ahead - behind)[..., list(free)])[1]
    assert np.ptp(numeric - slope) < 1e-6  # a constant cancels in a Metropolis ratio


@pytest.mark.parametrize("name", list(SPACES)[3:])
def test_matrices_are_recognised(name, rng):
    space, size, _ = SPACES[name]
    assert space_of(space.point(rng.normal(size=(50, size)))[0], 1e-14, 1e-300) == space
    assert space_of(rng.normal(size=(50, 9)), 1e-14, 1e-300) is None
