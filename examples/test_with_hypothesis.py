"""Hypothesis chooses the parameters, and rngtest judges the sampler at each.

pytest examples/test_with_hypothesis.py --rngtest-out out/pytest
"""

from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import rngtest


def weibull(rng, size, shape):
    return rng.exponential(size=size) ** (1 / shape)


@settings(max_examples=10, deadline=None, derandomize=True, database=None)
@given(shape=st.floats(0.2, 20))
def test_weibull(rngtest_gate, shape):
    # With `key`, an example that Hypothesis plays again gets the same seed and alpha.
    rngtest_gate.check(
        rngtest.audit_sampler,
        lambda rng, size: weibull(rng, size, shape),
        stats.weibull_min(shape),
        n=50_000,
        key=shape,
    )
