"""A black box gives the lattice that its known parameters give."""

import pytest

import rngtest
from tests.streams.read import read


def black_box(name, tmp_path):
    values, _ = read(name, 5000)
    size = 8 if max(values) >> 32 else 4
    (tmp_path / "words").write_bytes(b"".join(x.to_bytes(size, "little") for x in values))
    return rngtest.spectral_test(generator=tmp_path / "words")


@pytest.mark.parametrize(
    "name", ["minstd", "randu", "java", "lcg64", "lcg128", "mrg32k3a", "mwc:a=4294957665"]
)
def test_the_table_is_that_of_the_catalogue(name, tmp_path):
    known, found = rngtest.spectral_test(generator=name), black_box(name, tmp_path)
    # RANDU's points fill two cosets of the lattice that the catalogue counts.
    for column in ("nu_squared", "merit")[: 1 if name == "randu" else 2]:
        assert list(found.tables["lattice"][column]) == list(known.tables["lattice"][column])
    assert "recovered from the output, not proved" in " ".join(found.explanation)
    assert found.verdict == ("fail" if known.verdict == "fail" else "inconclusive")


@pytest.mark.parametrize("name", ["pcg32", "mt19937", "splitmix64", "xorshift32", "r250", "biased"])
def test_nothing_is_recovered_where_there_is_no_lattice(name, tmp_path):
    assert "recovered" not in black_box(name, tmp_path).summary


def test_a_failed_run_names_the_multiplier_of_a_truncated_generator():
    [found] = rngtest.run_battery("java", seed=1).summary["recurrences"]
    assert found["parameters"] == {"coefficients": [0x5DEECE66D], "modulus": 2**48}


def test_a_recurrence_of_every_second_value_says_so(tmp_path):
    assert "every second value" in " ".join(black_box("lcg128", tmp_path).explanation)
    assert "each value follows" in " ".join(black_box("lcg64", tmp_path).explanation)


def test_a_small_inverse_is_not_taken_for_the_base_of_a_carry(tmp_path):
    name = f"lcg:a={pow(69069, -1, 2**48)},c=1,m=2**48,shift=16"
    known, found = rngtest.spectral_test(generator=name), black_box(name, tmp_path)
    assert found.summary["min_merit"] == known.summary["min_merit"] < 0.1
