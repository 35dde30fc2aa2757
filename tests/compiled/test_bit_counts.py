"""The carry-save counts against NumPy's, at every length where a loop ends differently."""

import numpy as np
import pytest

from rngtest.compiled.bit_counts import MOST_ROWS, column_scratch, count_columns, count_differing

NOISE = np.random.default_rng(1).integers(0, 256, 1 << 16, np.uint8)


@pytest.mark.parametrize("words", [0, 1, 63, 64, 65, 128, 255, 1000])
@pytest.mark.parametrize("offset", [0, 3])
def test_differing_bits(words, offset):
    first, octets = NOISE.view(np.uint64), NOISE[::-1].copy()
    expected = np.unpackbits(NOISE[40:][: 8 * words] ^ octets[offset:][: 8 * words]).sum()
    assert count_differing(first, 5, octets, offset, words) == expected


@pytest.mark.parametrize("count", [0, 16, 240, 256, 272, 4096, 4112, MOST_ROWS])
@pytest.mark.parametrize("octets", [NOISE, NOISE | 255], ids=["noise", "ones"])
def test_ones_in_each_column(count, octets):
    rows = np.random.default_rng(2).integers(0, len(octets) - 63, count, np.uint32)
    table = np.unpackbits(octets[rows[:, None] + np.arange(64)], axis=1, bitorder="little")
    counts, scratch = np.ones(512, np.uint16), column_scratch()
    scratch.fill(12345)
    count_columns(octets, rows, scratch, counts)
    assert counts.reshape(16, 32).T.ravel().tolist() == table.sum(axis=0).tolist()
