"""Faults at extreme random words, whose probabilities follow from the width of a uniform."""

import os

import numpy as np
import pytest

import rngtest


def audit(sampler, target, **options):
    return rngtest.audit_sampler(sampler, target, n=5000, seed=1, **options)


def box_muller(dtype):
    def sampler(rng, n):
        angle = 2 * np.pi * rng.random(n)
        return np.cos(angle) * np.sqrt(-2 * np.log(rng.random(n, dtype).astype(float)))

    return sampler


@pytest.mark.parametrize(("dtype", "bits", "verdict"), [("f4", 24, "fail"), ("f8", 53, "pass")])
def test_the_witness_repeats_the_fault_and_has_its_probability(dtype, bits, verdict):
    result = audit(box_muller(dtype), "norm")
    edge = result.summary["edges"][0]
    assert (result.verdict, edge["probability"], edge["place"]) == (verdict, 2.0**-bits, 1)
    assert edge["rng"] in " ".join(result.explanation)
    with np.errstate(all="ignore"):
        assert np.isinf(box_muller(dtype)(eval(edge["rng"], {"numpy": np}), edge["size"])).all()


def test_rare_sets_what_fails():
    assert audit(box_muller("f8"), "norm", rare=1e-17).verdict == "fail"
    assert audit(box_muller("f4"), "norm", rare=1e-6).verdict == "pass"


@pytest.mark.parametrize(
    ("draw", "target", "outcome"),
    [
        (lambda r: np.searchsorted([0, 0.5, 1], r.random(dtype="f4")), [0, 0.5, 0.5], "returns 0"),
        (lambda r: [0, 1][int(np.float32(r.random()) * 2)], [0.5, 0.5], "raises IndexError"),
        (lambda r: (u := r.random(dtype="f4")) or os.abort() or u, "uniform", "crashes"),
    ],
    ids=["zero weight", "rounded to 1", "crash"],
)
def test_other_outcomes(draw, target, outcome):
    result = audit(draw, target)
    assert (result.verdict, result.summary["edges"][0]["outcome"]) == ("fail", outcome)


def test_an_endless_loop_is_reported_and_ends():
    def geometric(rng):
        u, k = rng.random(), 1
        while u <= 0.5**k:
            k += 1
        return k

    result = audit(geometric, "geom(0.5)")
    assert (result.verdict, result.summary["edges"][0]["outcome"]) == ("pass", "seems to hang")


def test_a_rejection_loop_ends_and_the_sampler_keeps_its_state():
    calls = []

    def exponential(rng):
        calls.append(1)
        while not (u := rng.random()):
            pass
        return -np.log(u)

    assert audit(exponential, "expon").summary["edges"] == []
    assert len(calls) == 5000


@pytest.mark.parametrize(
    "outcomes",
    [
        [0, (1,)],
        [None, (0, 1), "a"],
        [(), (1,), (1, 2)],
        [*((i,) for i in range(100)), *((i, i) for i in range(100))],
        [*range(100), *((i, i) for i in range(100))],
    ],
)
def test_a_few_draws_may_all_have_any_one_of_the_shapes_of_the_outcomes(outcomes):
    target = dict.fromkeys(outcomes, 1 / len(outcomes))
    result = audit(lambda rng: outcomes[rng.integers(len(outcomes))], target)
    assert (result.verdict, result.summary["edges"]) == ("pass", [])
