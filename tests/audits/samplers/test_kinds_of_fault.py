"""Each check has a fault that it must catch, and valid p-values on sound draws."""

import math

import numpy as np
import pytest
from scipy import special, stats

import rngtest
from rngtest.audits.samplers import single
from rngtest.audits.samplers.scaling import Scaling
from rngtest.audits.samplers.verdict import MEANINGS
from rngtest.audits.targets.resolve import resolve

NORMAL, WIDE = stats.norm(), stats.randint(0, 2**40)


def sometimes(rate, change):
    def sampler(rng, size):
        x = rng.normal(size=size)
        return np.where(rng.random(size) < rate, change(x), x)

    return sampler


def lagged(lag, weight):
    def sampler(rng, size):
        z = rng.normal(size=size + lag)
        return (z[lag:] + weight * z[:-lag]) / math.hypot(1, weight)

    return sampler


def shared_size(rng, size):
    return np.abs(lagged(1, 0.2)(rng, size)) * rng.choice([-1, 1], size)


def stratified(rng, size):
    return special.ndtri((rng.permutation(size) + rng.random(size)) / size)


def swap_with_any(rng, size):
    rows, every = np.tile(np.arange(30), (size, 1)), np.arange(size)
    for i in range(30):
        j = rng.integers(0, 30, size)
        rows[every, i], rows[every, j] = rows[every, j], rows[every, i]
    return rows


TOKENS = np.random.default_rng(0).permutation(np.arange(1, 20_001) ** -1.3)
TOKENS /= TOKENS.sum()


def without_the_rarest(rng, size):
    kept = TOKENS * (np.quantile(TOKENS, 0.2) < TOKENS)
    return rng.choice(len(kept), size, p=kept / kept.sum())


CONTROLS = {
    "support": (sometimes(1e-5, lambda x: np.nan), NORMAL),
    "density": (
        lambda r, n: r.normal(0, 1.03, (n, 2)),
        rngtest.Density(lambda x: -(x * x).sum(axis=1) / 2, log=True, dim=2),
    ),
    "mean": (lambda r, n: r.normal(0.01, 1, n), NORMAL),
    "variance": (lambda r, n: r.normal(0, 1.007, n), NORMAL),
    "skewness": (lambda r, n: (r.gamma(3000, size=n) - 3000) / 3000**0.5, NORMAL),
    "kurtosis": (lambda r, n: r.standard_t(80, n) * (78 / 80) ** 0.5, NORMAL),
    "cdf": (lambda r, n: r.standard_cauchy(n) * 1.03, stats.cauchy()),
    "local-fit": (sometimes(0.5, lambda x: np.where(abs(x - 1) < 0.003, -x, x)), NORMAL),
    "chi-square": (stratified, NORMAL),
    "lower-tail": (lambda r, n: np.abs(r.normal(size=n) + 3.9) - 3.9, NORMAL),
    "upper-tail": (sometimes(3e-5, lambda x: 4.8 + abs(x) / 10), NORMAL),
    "extremes": (sometimes(3e-6, lambda x: 50 + x), NORMAL),
    "granularity": (sometimes(2e-5, lambda x: 0.25), NORMAL),
    "residues": (lambda r, n: r.integers(0, 2**40 // 7, n) * 7, WIDE),
    "low-bits": (lambda r, n: r.integers(0, 2**40, n) | 1 << 17, WIDE),
    "serial-correlation": (lagged(3, 0.01), NORMAL),
    "size-dependence": (shared_size, NORMAL),
    "pair-pattern": ("box_muller_reuse", None),
    "items": (swap_with_any, "permutation(n=30)"),
    "long-lags": (lagged(777, 0.03), NORMAL),
    "scaling": (lambda r, n: r.integers(2**32, size=n) * 10**9 >> 32, stats.randint(0, 10**9)),
    "rare-outcomes": (without_the_rarest, TOKENS),
    "unseen": (without_the_rarest, TOKENS),
    "edges": (lambda r, n: -np.log(r.random(n, "f4")), stats.expon()),
}


def test_every_check_has_a_control():
    assert CONTROLS.keys() == MEANINGS.keys()


@pytest.mark.parametrize("name", CONTROLS)
def test_the_control_is_caught(name):
    result = rngtest.audit_sampler(*CONTROLS[name], seed=1, n=10**5 if name == "items" else None)
    assert name in [check.name for check in result.checks if check.verdict == "fail"], str(result)


SPARSE = dict.fromkeys(range(20_000), 1 / 20_000)
OTHERS = {
    "32 bits in a double": (
        lambda r, n: r.integers(0, 2**32, n) / 2**32,
        stats.uniform(),
        "only 32 random bits",
    ),
    "float32 widened": (
        lambda r, n: r.normal(size=n).astype("f4").astype("f8"),
        NORMAL,
        "random bits",
    ),
    "16 bits in a float32": (
        lambda r, n: (r.integers(0, 2**16, n) / 2**16).astype("f4"),
        stats.uniform(),
        "repeat",
    ),
    "ignores rng": (lambda r, n: np.random.default_rng(0).normal(size=n), NORMAL, "repeat"),
    "antithetic": (
        lambda r, n: np.outer(r.normal(size=n // 2), [1, -1]).ravel(),
        NORMAL,
        "correlation",
    ),
    "overflow": (
        lambda r, n: r.geometric(1e-9, n).astype("i4"),
        stats.geom(1e-9),
        "outside the support",
    ),
    "fractions": (lambda r, n: r.poisson(3, n) + 1e-9, stats.poisson(3), "not integers"),
    "infinity": (sometimes(1e-5, lambda x: np.inf), NORMAL, "infinite"),
    "early underflow": (
        lambda r, n: r.gamma(0.01, size=n).astype("f4").astype("f8"),
        stats.gamma(0.01),
        "not positive",
    ),
    "through a float": (
        lambda r, n: (r.random(n) * 2**60).astype("i8"),
        stats.randint(0, 2**60),
        "odd",
    ),
    "half never come": (lambda r, n: r.integers(0, 10_000, n) * 2, SPARSE, "outcome"),
    "marginals only": (
        lambda r, n: r.normal(size=(n, 2)),
        stats.multivariate_normal([0, 0], [[1, 0.02], [0.02, 1]]),
        "x[",
    ),
    "normalised uniforms": (
        lambda r, n: (u := r.random((n, 3))) / u.sum(1)[:, None],
        stats.dirichlet([1] * 3),
        "x[",
    ),
    "with replacement": (
        lambda r, n: r.integers(0, 1000, (n, 3)),
        "subset(n=1000, k=3)",
        "different items",
    ),
    "few shuffles": (
        lambda r, n: np.argsort(np.random.default_rng(0).random((50_000, 15)))[
            r.integers(0, 50_000, n)
        ],
        "permutation(n=15)",
        "repeat",
    ),
}


@pytest.mark.parametrize("name", OTHERS)
def test_other_kinds_of_fault(name):
    sampler, target, words = OTHERS[name]
    result = rngtest.audit_sampler(sampler, target, seed=1)
    assert result.verdict == "fail"
    assert words in " ".join([result.reason, *result.explanation]), str(result)


SOUND = {
    "normal": (lambda r, n: r.normal(size=n), NORMAL),
    "poisson": (lambda r, n: r.poisson(0.3, n), stats.poisson(0.3)),
    "sparse": (lambda r, n: r.integers(0, 3000, n), dict.fromkeys(range(3000), 1 / 3000)),
    "integers": (lambda r, n: r.integers(0, 10**9, n), stats.randint(0, 10**9)),
    "tokens": (lambda r, n: r.choice(len(TOKENS), n, p=TOKENS), TOKENS),
    "reference": (lambda r, n: r.exponential(size=n), lambda r, n: r.gamma(1, size=n)),
}


@pytest.mark.parametrize("name", SOUND)
def test_p_values_are_valid_on_sound_draws(name, monkeypatch):
    sampler, target = SOUND[name]
    target, runs = resolve(target), 250
    results = [rngtest.audit_sampler(sampler, target, n=2000, seed=0)]
    # The search for edges has random words of its own, so it is the same for every seed.
    monkeypatch.setattr(single, "find_edges", lambda *_: results[0].summary["edges"])
    results += [rngtest.audit_sampler(sampler, target, n=2000, seed=i) for i in range(1, runs)]
    for checks in zip(*(result.checks for result in results), strict=True):
        for level in (0.3, 0.05, 0.005):
            small = sum(check.p_value is not None and check.p_value <= level for check in checks)
            assert stats.binom.sf(small - 1, runs, level) > 1e-5, (checks[0].name, level, small)


@pytest.mark.parametrize("shift", [0, 0.002, 0.3])
def test_the_distance_bound_covers_the_true_distance_and_is_tight(shift):
    result = rngtest.audit_sampler(lambda r, n: r.normal(shift, 1, n), NORMAL, seed=1)
    true = 2 * special.ndtr(shift / 2) - 1
    assert true <= result.summary["distance_bound"] <= true + 0.007
    result = rngtest.audit_sampler(lambda r, n: r.random(n) < 0.5 + shift, {0: 0.5, 1: 0.5}, seed=1)
    assert shift <= result.summary["distance_bound"] <= shift + 0.006


def test_the_distance_bound_keeps_falling():
    n = 3 * 10**7
    result = rngtest.audit_sampler(lambda r, n: r.random(n), stats.uniform(), n=n, seed=1)
    # Chance and the cells need 2.7 and 1 over the root of n, and a sound sample is within 2 more.
    assert result.summary["distance_bound"] < 6 / n**0.5 < 1 / 768


def scaled(size, m):
    return lambda rng, n: rng.integers(size, size=n) * m // size


@pytest.mark.parametrize(
    ("size", "m", "words"),
    [(2**15, 10_000, "15 bits"), (2**31 - 1, 10**9, "(2^31 - 1)"), (2**24, 5_000_000, "24 bits")],
)
def test_the_width_of_a_scaled_uniform_is_named(size, m, words):
    result = rngtest.audit_sampler(scaled(size, m), stats.randint(0, m), seed=1)
    assert result.reason.startswith("scaling failed")
    assert words in result.reason + result.explanation[0]


def test_the_favoured_integers_match_a_plain_count():
    m, scaling = 1000, Scaling(0, 999)
    scaling.update(k := np.random.default_rng(1).integers(m, size=3000))
    for size, count in zip(scaling._sizes[:32], scaling._counts, strict=False):
        ways = np.bincount(np.arange(size) * m // size, minlength=m)
        assert count == (ways[k] > size // m).sum()


def joined(second):
    return lambda rng, n: np.append(z := rng.normal(size=(n + 1) // 2), second(z))[:n]


@pytest.mark.parametrize(
    ("subject", "target", "words"),
    [
        (joined(np.negative), NORMAL, "131,072 apart"),
        (joined(lambda z: -z[::-1]), NORMAL, "equally far before and after"),
        (joined(np.negative)(np.random.default_rng(1), 3 * 10**6), NORMAL, "1,500,000 apart"),
        (lagged(5, 0.5), lambda r, n: r.normal(size=n), "5 apart"),
    ],
    ids=["antithetic", "mirrored", "halves of an array", "against a reference"],
)
def test_a_long_lag_is_named(subject, target, words):
    [check] = [x for x in rngtest.audit_sampler(subject, target, seed=1).checks if "long" in x.name]
    assert (check.verdict, words in check.reason) == ("fail", True), check.reason


@pytest.mark.parametrize(
    ("sampler", "target", "lead", "hinted"),
    [
        (lambda r, n: r.poisson(30, n) + 1, stats.poisson(30), "mean", True),
        (lambda r, n: r.poisson(30.3, n), stats.poisson(30), "mean", False),
        (lambda r, n: r.normal(1, 1, n), NORMAL, "mean", False),
        (lambda r, n: np.full(n, 0.3), NORMAL, "granularity", False),
    ],
    ids=range(4),
)
def test_a_hint_is_given_only_where_it_fits(sampler, target, lead, hinted):
    result = rngtest.audit_sampler(sampler, target, n=10**5, seed=1)
    assert (result.reason.split()[0], "off-by-one" in str(result)) == (lead, hinted)
    assert "variance is -" not in str(result)
