import pytest

import rngtest
from rngtest import InputError
from rngtest.streams.theory import search


@pytest.mark.parametrize(("m", "c"), [(1021, 0), (4096, 0), (1024, 1), (3**7, 2), (1001, 0)])
def test_a_small_search_finds_what_testing_every_multiplier_finds(m, c):
    every = [rngtest.spectral_test(a, m, increment=c, dims="2-5").summary for a in range(2, m)]
    full = [summary for summary in every if summary["full_period"]]
    result = rngtest.spectral_test(modulus=m, increment=c, dims="2-5", search=True, top=3, jobs=1)
    rows = result.tables["multipliers"].groupby("ranking")
    assert result.summary["exhaustive"]
    assert result.summary["screened"] == len(full) // (2 if m == 4096 else 1)
    for ranking, key in (("worst", "min_merit"), ("harmonic", "harmonic_merit")):
        best = sorted((summary[key] for summary in full), reverse=True)[:: 2 if m == 4096 else 1]
        assert rows.get_group(ranking)[key].tolist() == pytest.approx(best[:3])
    assert result.summary["min_merit"] == pytest.approx(
        max(summary["min_merit"] for summary in full)
    )


def test_a_search_depends_on_its_seed_and_not_on_its_processes():
    def found(seed, jobs):
        options = {
            "candidates": search._TASK_CANDIDATES + 500,
            "multiplier_bits": 40,
            "dims": "2-4",
        }
        return rngtest.spectral_test(
            modulus=2**64, increment=1, search=True, seed=seed, jobs=jobs, **options
        )

    alone = found(1, 1)
    assert alone.to_dict() == found(1, 2).to_dict() != found(2, 1).to_dict()
    assert alone.summary["full_period"]
    assert alone.tables["multipliers"]["multiplier"].max() < 2**40


@pytest.mark.parametrize(
    ("m", "c", "message"),
    [(101, 1, "no multiplier above 1"), (64, 2, "coprime"), (2**200, 1, "up to 2")],
)
def test_a_search_that_cannot_succeed_says_why(m, c, message):
    with pytest.raises(InputError, match=message):
        rngtest.spectral_test(modulus=m, increment=c, search=True)
