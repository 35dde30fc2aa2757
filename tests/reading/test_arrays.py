"""Containers of arrays, wherever an array of draws will do."""

from collections import namedtuple
from dataclasses import dataclass

import pandas as pd
import pytest

import rngtest

Pair = namedtuple("Pair", "a b")


@dataclass
class Record:
    a: object
    b: object


FORMS = {
    "dictionary": lambda a, b: {"a": a, "b": b},
    "nested": lambda a, b: {"layer": {"w": b}, "rest": (a, None)},
    "tuple": lambda a, b: (a, b),
    "named tuple": Pair,
    "data class": Record,
}


def sampler(form, scale=1):
    return lambda rng, n: FORMS[form](rng.exponential(size=n), scale * rng.normal(size=(n, 2)))


def audit(subject, target, **options):
    return rngtest.audit_sampler(subject, target, **{"n": 5000, "seed": 1} | options)


@pytest.mark.parametrize("form", FORMS)
def test_a_container_is_a_vector_with_names(form):
    assert audit(sampler(form), sampler(form)).verdict == "pass"
    assert audit(sampler(form, 1.5), sampler(form)).verdict == "fail"


def test_keys_are_matched_by_name(rng):
    ours, theirs = sampler("dictionary")(rng, 5000), sampler("dictionary")(rng, 9000)
    assert audit(ours, dict(reversed(theirs.items()))).verdict == "pass"
    assert "x['a']" in audit(ours | {"a": ours["a"] * 2}, theirs).reason
    with pytest.raises(rngtest.InputError, match=r"differ in x\['a'\]"):
        audit(ours, {"c": theirs["a"], "b": theirs["b"]})
    with pytest.raises(rngtest.InputError, match="a has 10, b has 5,000"):
        audit(ours | {"a": ours["a"][:10]}, theirs)


def test_columns_of_data_frames_are_matched_by_name(rng):
    ours, theirs = (pd.DataFrame({"a": rng.random(5000), "b": rng.normal(size=5000)}) for _ in "12")
    assert audit(ours, theirs[["b", "a"]]).verdict == "pass"


def test_single_draws_and_statistics_take_containers():
    def one(rng):
        return {"b": rng.normal(size=2), "a": rng.exponential()}

    assert audit(one, sampler("dictionary")).verdict == "pass"
    for subject in (one, sampler("dictionary")):
        assert audit(subject, "expon", statistic=lambda x: x["a"]).verdict == "pass"
