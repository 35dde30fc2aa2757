"""Each fault has the size that it is given, within four standard errors."""

import itertools

import numpy as np
import pytest

from rngtest_samplers import faults


def bits(blocks):
    words = np.concatenate(list(itertools.islice(blocks, 2)))
    return np.unpackbits(words.view(np.uint8), bitorder="little")


def assert_share(events, p):
    assert abs(events.mean() - p) < 4 * np.sqrt(p * (1 - p) / events.size)


@pytest.mark.parametrize("p", [0.3, 0.51])
def test_biased(p, rng):
    assert_share(bits(faults.biased(rng, p=p)), p)
    columns = bits(faults.biased(rng, p=p, bit=5)).reshape(-1, 32)
    assert_share(columns[:, 5], p)
    assert_share(np.delete(columns, 5, axis=1), 0.5)


def test_sticky(rng):
    assert_share(np.diff(bits(faults.sticky(rng, p=0.7))) == 0, 0.7)


def test_clipped(rng):
    assert np.diff(np.flatnonzero(np.diff(bits(faults.clipped(rng, longest=9))))).max() == 9


def test_hum(rng):
    assert_share(bits(faults.hum(rng, period=4, depth=0.1))[1::4], 0.6)
