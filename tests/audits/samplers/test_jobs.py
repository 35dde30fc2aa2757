"""Each kind of subject and target tells a sound sampler from a flawed twin."""

import itertools
from collections import Counter
from pathlib import Path

import ml_dtypes
import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import rngtest
from rngtest import Density, InputError
from rngtest.audits.targets.resolve import resolve

WEIGHTS = 10.0 ** -np.linspace(0, 30, 40)
ALPHABET = "ab#,^"
STRINGS = f'string(alphabet="{ALPHABET}", length=20)'


def audit(subject, target, **options):
    return rngtest.audit_sampler(subject, target, **{"n": 30_000, "seed": 1} | options)


def by_keys(weights, k):
    return lambda r, n: np.argsort(r.exponential(size=(n, len(weights))) / weights)[:, :k]


def strings(rng, n, letters=ALPHABET):
    return ["".join(row) for row in rng.choice(list(letters), (n, 20))]


def modes(weight, place, width=1):
    def sampler(rng, n):
        return np.where(rng.random(n) < weight, rng.normal(place, width, n), rng.normal(size=n))

    def density(x):
        return (1 - weight) * stats.norm.pdf(x) + weight * stats.norm.pdf(x, place, width)

    return sampler, Density(density)


def normal(rng, n):
    return rng.normal(size=n)


def cut_normal(rng, n):
    return stats.truncnorm(-2.8, 2.8).rvs(n, random_state=rng)


def complex_normal(rng, n, scale=1):
    return rng.normal(size=(n, 2, 2)) + 1j * rng.normal(size=(n, 2, 2)) * [[1, 1], [scale, 1]]


def lattice(x):
    return stats.poisson.cdf(np.floor(x / 3), 2000)


TWINS = {
    "few weighted items": (
        "permutation(n=3, k=2, p=[2, 3, 5])",
        by_keys(np.array([2, 3, 5]), 2),
        lambda r, n: np.argsort(r.random((n, 3)) / [2, 3, 5])[:, :2],
    ),
    "many weighted items": (
        f"permutation(n=40, k=30, p={WEIGHTS.tolist()})",
        by_keys(WEIGHTS, 30),
        by_keys(WEIGHTS * np.where(np.arange(40) == 28, 2, 1), 30),
    ),
    "strings": (STRINGS, strings, lambda r, n: strings(r, n, ALPHABET * 5 + "a")),
    "strings from few seeds": (STRINGS, strings, lambda r, n: r.choice(strings(r, 10**5), n)),
    "rows": (
        "randint(0, 62)",
        lambda r, n: r.integers(62, size=(n, 12)),
        lambda r, n: r.integers([62] * 11 + [61], size=(n, 12)),
    ),
    "complex": (complex_normal, complex_normal, lambda r, n: complex_normal(r, n, 1.2)),
    "mass function": (
        Density(lambda k: k * np.log(3) - special.gammaln(k + 1), (0, np.inf), True, True),
        lambda r, n: r.poisson(3, n),
        lambda r, n: r.poisson(3.1, n),
    ),
    "float32 probabilities": (
        special.softmax(np.arange(500, dtype="f4") / 100),
        lambda r, n: (np.arange(500) / 100 + r.gumbel(size=(n, 500))).argmax(axis=1),
        lambda r, n: (np.arange(500) / 110 + r.gumbel(size=(n, 500))).argmax(axis=1),
    ),
    "far mode": (modes(0.1, 4000)[1], modes(0.1, 4000)[0], normal),
    "float32 density": (Density(lambda x: -(np.float32(x) ** 2) / 2, log=True), normal, cut_normal),
    "lattice": (
        lattice,
        lambda r, n: 3 * r.poisson(2000, n),
        lambda r, n: 3 * r.poisson(2000, n) - (r.random(n) < 0.01),
    ),
    "float16": ("norm", *(lambda r, n, f=f: f(r, n).astype("f2") for f in (normal, cut_normal))),
    "bfloat16": (
        "norm",
        *(lambda r, n, f=f: f(r, n).astype(ml_dtypes.bfloat16) for f in (normal, cut_normal)),
    ),
}


@pytest.mark.parametrize("name", TWINS)
def test_the_sound_twin_passes_and_the_flawed_one_fails(name):
    target, *twins = TWINS[name]
    assert [audit(twin, target).verdict for twin in twins] == ["pass", "fail"]


def test_weighted_probabilities_match_the_product_of_the_choices():
    law = resolve("permutation(n=3, k=2, p=[.2, .3, .5], first=1)")
    p = {1: 0.2, 2: 0.3, 3: 0.5}
    expected = {(a, b): p[a] * p[b] / (1 - p[a]) for a, b in itertools.permutations(p, 2)}
    assert dict(zip(law.outcomes, law.probabilities, strict=True)) == pytest.approx(expected)


def test_a_mode_too_rare_for_the_first_draws_and_too_far_for_the_search():
    result = audit(*modes(2e-5, 1e7, 1e-3), n=10**6)
    assert result.verdict == "pass"
    assert "searched for mass" in " ".join(result.explanation)


def test_a_tail_that_overflows_in_the_targets_formula(rng):
    u = rng.random(10**5)
    law = stats.pareto(0.02)
    squaring = type("law", (stats.rv_continuous,), {"_cdf": lambda _, x: 1 - (x * x) ** -0.01})
    assert audit(law.ppf(u[u < 1 - 1e-6]), squaring(a=1), n=None).verdict != "fail"


def test_a_density_that_raises_does_not_hide_a_gross_fault():
    methods = {"_cdf": lambda _, x: special.ndtr(x), "_pdf": lambda _, x: 1 // 0}
    law = type("law", (stats.rv_continuous,), methods)()
    assert audit(lambda r, n: r.normal(0.5, 1, n), law).verdict == "fail"


def test_widened_values_fail_with_advice_that_works():
    def widened(rng, n):
        return normal(rng, n).astype(ml_dtypes.bfloat16).astype("f8")

    assert "--precision bfloat16" in audit(widened, "norm").explanation[0]
    assert audit(widened, "norm", precision="bfloat16").verdict == "pass"


def test_float32_that_holds_only_bfloat16_is_judged_as_that_and_says_so():
    def widened(rng, n):
        return normal(rng, n).astype(ml_dtypes.bfloat16).astype("f4")

    result = audit(widened, "norm")
    assert result.verdict == "pass"
    assert "--precision float32" in result.explanation[-1]
    assert audit(widened, "norm", precision="float32").verdict == "fail"


def test_a_matrix_entry_is_named_by_row_and_column():
    result = audit(lambda r, n: complex_normal(r, n, 1.5), complex_normal)
    assert "x[1, 0].imag" in result.reason


def test_a_histogram(cli, rng):
    draws = np.sort(rng.poisson(300, 10**5))
    for subject in (Counter(draws.tolist()), pd.Series(draws).value_counts()):
        assert [audit(subject, f"poisson({x})").verdict for x in (300, 301)] == ["pass", "fail"]
    assert cli("audit", "{0: 5000, 1: 6000}", "--target", "{0: 0.5, 1: 0.5}").returncode == 1


def test_strings_in_a_file(cli, rng):
    frame = pd.DataFrame({"token": strings(rng, 5000, "abcde")})
    Path("plain").write_text("token\n" + "\n".join(strings(rng, 5000)))
    frame.to_csv("table")
    target = 'string(alphabet="abcde", length=20)'
    assert "Draws:      5,000" in cli("audit", "plain", "--target", STRINGS).stdout
    assert "--column 2" in cli("audit", "table", "--target", target).stderr
    assert cli("audit", "table", "--target", target, "--column", 2).returncode == 0


@pytest.mark.parametrize(
    ("subject", "target", "message"),
    [
        (strings, strings, "string.alphabet"),
        (lambda r, n: r.poisson(3, n), Density(lambda k: np.exp(-k), (0, np.inf)), "discrete=True"),
        (lambda r, n: r.integers(300, size=n), np.linspace(0.1, 0.9, 300), "weights or logits"),
        (lambda r, n: r.normal(size=(n, 2)), Density(lambda x: np.exp(-np.sum(x * x))), "dim=2"),
        ({0.5: 10, 1.5: 30}, "norm", "must be discrete"),
        ({0: 0.5, 1: 0.5}, [0.5, 0.5], "whole counts"),
    ],
    ids=range(6),
)
def test_what_could_be_meant_in_two_ways_is_refused(subject, target, message):
    with pytest.raises(InputError, match=message):
        audit(subject, target)
