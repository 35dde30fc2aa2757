"""What holds for every check: valid p-values, a negative control, and no trouble with any input."""

import math

import numpy as np
import pytest
from scipy import stats

import rngtest
from rngtest.streams.batteries.tables import BATTERIES, value_row
from rngtest.streams.checks.base import Check
from rngtest.streams.checks.lattice import Lattice
from tests import plain

GROWING = [row for row in BATTERIES["deep"].rows if "memory" in row.parameters]
ROWS = [value_row(0, 100), *BATTERIES["standard"].rows, *GROWING]
FIRST_OF_KIND = list({row.kind: row for row in reversed(ROWS)}.values())
ALL_ROWS = [*ROWS[1:], *BATTERIES["classic"].rows]


def named(rows):
    return pytest.mark.parametrize("row", rows, ids=[row.name for row in rows])


def weigh(check, words):
    for start in range(0, len(words), check.sample):
        check.update(words[start : start + check.sample])
    return check.evidence().log_p


def assert_valid(log_p):
    """No more small p-values than chance allows, at a level of 1e-5 for each threshold."""
    for level in (0.5, 0.1, 0.01, 1e-3, 1e-5):
        small = sum(value <= math.log(level) for value in log_p)
        assert stats.binom.sf(small - 1, len(log_p), level) > 1e-5, (level, small, len(log_p))


def subclasses(kind):
    return {each for child in kind.__subclasses__() for each in (child, *subclasses(child))}


def test_every_check_is_in_a_battery():
    concrete = {kind for kind in subclasses(Check) if hasattr(kind, "control")}
    assert {k for k in concrete if k.__module__.startswith("rngtest.")} == {r.kind for r in ROWS}


@named(ALL_ROWS)
@pytest.mark.parametrize(("word_bits", "scale"), [(32, 1), (31, 8)])
def test_p_values_are_valid_on_sound_data(row, word_bits, scale, rng):
    first = row.start(word_bits)
    size = first.least * (scale if first.least < 100_000 else 1)
    size, bits = min(size, first.most or size), first.field.bits
    runs = max(min(300 // scale, 10_000_000 // size), 10)
    runs = 10 if row.kind is Lattice else runs  # which takes long to find nothing
    assert_valid(
        [weigh(row.start(word_bits), plain.random_words(rng, bits, size)) for _ in range(runs)]
    )


@pytest.mark.parametrize("span", [3, 6, 1000, 1025, 10**6 + 3, 2**63 + 12345])
@pytest.mark.parametrize("size", [64, 30_000])
def test_value_frequency_is_valid_on_sound_data(span, size, rng):
    row = value_row(-7, span)
    draws = (rng.integers(0, span, size, np.uint64) for _ in range(200))
    assert_valid([weigh(row.start((span - 1).bit_length()), values) for values in draws])


@named(FIRST_OF_KIND)
def test_the_negative_control_is_caught(row):
    family = [each.name for each in ROWS if each.kind is row.kind]
    options = {"battery": "deep" if row in GROWING else "standard", "max_bytes": "128MiB"}
    result = rngtest.run_battery(row.kind.control, checks=family, seed=1, **options)
    assert result.verdict == "fail"
    assert row.kind.meaning in " ".join(result.explanation)


@pytest.mark.parametrize("pattern", [[0], [2**32 - 1], [0x55555555], [1, 2, 3], range(1000)])
def test_a_constant_or_short_period_source_makes_no_check_hang_or_break(pattern):
    words = np.resize(np.array(pattern, np.uint32), 2**21 + 4096)
    result = rngtest.run_battery(words.tobytes(), format="raw", keep_going=True)
    weighed = [check for check in result.checks if check.verdict != "skipped"]
    assert result.verdict == "fail"
    assert len(weighed) >= len(result.checks) - 1
    assert all(math.isfinite(check.log10_p) and check.log10_p <= 0 for check in weighed)
