"""A local fault says where it is."""

import numpy as np
import pytest

import rngtest


@pytest.fixture
def words(rng):
    return rng.integers(2**32, size=700_000, dtype=np.uint32)


@pytest.mark.parametrize(("fault", "count"), [("zeros", 8), ("repeats", 4), ("small", 200)])
def test_a_fault_at_the_start_points_to_seeding(words, fault, count):
    words[:count] = {"zeros": 0, "repeats": words[count : 2 * count], "small": words[:count] >> 8}[
        fault
    ]
    hint = rngtest.run_battery(words).explanation[0]
    assert "seeding" in hint
    assert count / 2 <= int(hint.split("without the first ")[1].split()[0]) <= count


@pytest.mark.parametrize("source", ["randu", "mt19937", "biased", "xorshift32", "lcg128", "replay"])
def test_a_fault_throughout_does_not(source):
    result = rngtest.run_battery(source, seed=1)
    assert (result.verdict, "seeding" in " ".join(result.explanation)) == ("fail", False)


@pytest.mark.parametrize("place", [5000, 2**18 - 2, 600_001])
def test_a_dropout_gives_its_offset(words, place):
    words[place - 1 : place + 5] = [2**32 - 1, 0, 0, 0, 0, 1]
    result = rngtest.run_battery(words, checks="longest-run", keep_going=True)
    assert f"is 128, from word {place + 1:,};" in result.checks[0].reason
    assert "seeding" not in " ".join(result.explanation)


def test_a_late_failure_gets_no_advice_from_a_trial_on_the_start(words):
    words[600_000:600_004] = 0
    result = rngtest.run_battery(words.tobytes(), checks="longest-run")
    assert (result.verdict, "pass --" in " ".join(result.explanation)) == ("fail", False)
