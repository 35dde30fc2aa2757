"""Audit emcee's stretch move. The state is a whole ensemble of walkers."""

import emcee
from scipy import stats

import rngtest

target = stats.multivariate_normal([0, 0], [[1, 2], [2, 25]])
result = rngtest.audit_kernel(emcee.moves.StretchMove(), target, n=1500, steps=24, seed=1)
print(result)
result.assert_passed()
