import functools
import io
import itertools
import os
import random
import sys

import numpy as np
import pandas as pd
import pytest

import rngtest
from rngtest import InputError
from tests.streams.read import read

WORDS = np.random.PCG64(1).random_raw(5000).tolist()


class Stepper:
    def __init__(self, seed):
        self.source = np.random.PCG64(seed)

    def __call__(self):
        return self.source.random_raw()


def yielding(seed):
    while True:
        yield from np.random.PCG64(seed).random_raw(5000).tolist()


def refilling():
    source, buffer = np.random.PCG64(1), np.empty(100, np.uint64)

    def fill(n):
        buffer[:] = source.random_raw(100)
        return buffer

    return fill


SOURCES = {
    "name": lambda: "pcg64",
    "reference": lambda: "numpy.random:PCG64",
    "bit generator": lambda: np.random.PCG64(1),
    "generator": lambda: np.random.default_rng(1),
    "class": lambda: np.random.PCG64,
    "factory": lambda: np.random.default_rng,
    "own class": lambda: Stepper,
    "generator function": lambda: yielding,
    "one value a call": lambda: Stepper(1),
    "n values a call": lambda: np.random.PCG64(1).random_raw,
    "reused buffer": refilling,
    "list": lambda: WORDS,
    "iterator": lambda: iter(WORDS),
    "iterator of arrays": lambda: iter(np.array(WORDS, np.uint64).reshape(-1, 50)),
    "array": lambda: np.array(WORDS, np.uint64).reshape(-1, 2),
    "series": lambda: pd.Series(WORDS, dtype="uint64"),
    "text file": lambda: io.StringIO("\n".join(map(str, WORDS))),
}


@pytest.mark.parametrize("make", SOURCES.values(), ids=SOURCES)
def test_every_kind_of_source_gives_the_same_words(make):
    values, layout = read(make(), 5000)
    assert (values, layout.bits) == (WORDS, 64)


@pytest.mark.parametrize(
    "wrap", [bytes, bytearray, memoryview, io.BytesIO, lambda data: io.BytesIO(data).read]
)
def test_sources_of_bytes(wrap):
    assert read(wrap(np.array(WORDS, "<u8").tobytes()), word_bits=64)[0] == WORDS


def test_pythons_and_numpys_twisters_give_their_own_words():
    twin = random.Random(5)
    expected = [twin.getrandbits(32) for _ in range(100)]
    assert read(random.Random(5), 100)[0] == expected
    assert read(functools.partial(random.Random(5).getrandbits, 32), 100)[0] == expected
    assert read(np.random.MT19937(5), 100)[0] == np.random.MT19937(5).random_raw(100).tolist()
    assert read(np.random.RandomState(5489), 10_000)[0][-1] == 4123659995  # the C++ standard


def test_a_subclass_of_random_is_judged_by_the_method_that_it_replaces():
    class Stuck(random.Random):
        def random(self):
            return 0.25

    assert len(set(read(Stuck(), 100)[0])) == 1


def test_the_operating_system_passes():
    assert rngtest.run_battery(os.urandom, max_bytes="1MiB", alpha=1e-12).verdict == "pass"


def test_the_floats_of_pythons_random_show_its_linearity():
    result = rngtest.run_battery(random.Random(1).random, battery="quick")
    assert "degree 19,937" in result.reason


def after(count, fault):
    rng, calls = np.random.default_rng(1), itertools.count()
    return lambda: rng.random() if next(calls) < count else fault()


@pytest.mark.parametrize("fault", [lambda: 1 / 0, lambda: sys.exit(0)])
def test_a_source_that_raises_is_never_a_pass(fault):
    with pytest.raises(InputError, match=r"raised (ZeroDivisionError|SystemExit)"):
        rngtest.run_battery(after(0, fault))
    result = rngtest.run_battery(after(3000, fault))
    assert (result.verdict, result.summary["values"]) == ("inconclusive", 3000)
    assert "raised" in result.reason


@pytest.mark.parametrize("count", [0, 9000])
@pytest.mark.parametrize(
    ("value", "message"),
    [(float("nan"), "NaN"), (1.0, r"outside \[0, 1\)"), (None, "None"), ("text", "not an integer")],
)
def test_a_value_that_is_no_uniform_number_is_an_error(count, value, message):
    if count == 0 and value == 1.0:
        value = 1.5  # a source of nothing but ones looks like rounded text
    with pytest.raises(InputError, match=message):
        rngtest.run_battery(after(count, lambda: value))


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (42, "not a source"),
        (random.getrandbits, "must return n values"),
        (lambda seed: None, "must return a source"),
        ([2**64, 1], "does not fit into 64 bits"),
        ([], "no values"),
        ("pcg46", "Did you mean 'pcg64'"),
        ("numpy.random:PCG46", "Did you mean 'PCG64'"),
        ("no_such_module:thing", "No module named"),
        ("absent.py:thing", "No such file"),
    ],
)
def test_a_source_that_cannot_be_used_is_explained(source, message):
    with pytest.raises(InputError, match=message):
        rngtest.run_battery(source)
