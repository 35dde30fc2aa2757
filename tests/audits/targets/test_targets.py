import itertools
import math
import threading
from collections import Counter

import mpmath
import numpy as np
import pytest
from scipy import special, stats

import rngtest
from rngtest import Density, InputError
from rngtest.audits.samplers.partition import keys_of
from rngtest.audits.samplers.tally import Tally, locate
from rngtest.audits.targets import arrangements
from rngtest.audits.targets.kinds import Finite
from rngtest.audits.targets.resolve import resolve
from rngtest.laws.tails import hypergeometric_lower, hypergeometric_upper


def gamma(shape):
    return lambda rng, size: rng.gamma(shape, size=size)


GAMMA_TARGETS = {
    "text": "gamma(a=1/2)",
    "new style": stats.make_distribution(stats.gamma)(a=0.5),
    "cdf": lambda x: special.gammainc(0.5, np.maximum(x, 0)),
    "scalar cdf": lambda x: math.erf(math.sqrt(x)) if x > 0 else 0,
    "density": Density(lambda x: 7 * x**-0.5 * np.exp(-x), (0, np.inf)),
    "scalar density": Density(lambda x: math.exp(-x) / math.sqrt(x), (0, math.inf)),
    "log density": Density(lambda x: 5000 - np.log(x) / 2 - x, (0, np.inf), log=True),
    "sampler": lambda rng, size: rng.normal(size=size) ** 2 / 2,
    "sorted sample": np.sort(np.random.default_rng(9).chisquare(1, 200_000) / 2),
}


@pytest.mark.parametrize("target", GAMMA_TARGETS.values(), ids=GAMMA_TARGETS)
def test_each_form_of_a_target_tells_right_from_wrong(target):
    verdicts = [
        rngtest.audit_sampler(gamma(a), target, n=200_000, seed=1).verdict for a in (0.5, 0.53)
    ]
    assert verdicts == ["pass", "fail"]


@pytest.mark.parametrize(
    ("outcomes", "wrap"),
    [
        ([3, 1, 2**60 + 1], np.array),
        ([0.1, 0.2, 0.7], lambda x: np.array(x, np.float32)),
        (["a", "bb", "<c>"], np.array),
        ([(0, 1), (1, 0), (1, 1)], np.array),
        ([None, "1", (1, (2, 3))], list),
    ],
)
def test_finite_laws_of_any_outcomes(outcomes, wrap):
    def audit(chances):
        sampler = lambda rng, size: wrap([outcomes[i] for i in rng.choice(3, size, p=chances)])  # noqa: E731
        return rngtest.audit_sampler(
            sampler, dict(zip(outcomes, [0.2, 0.3, 0.5], strict=True)), n=20_000, seed=1
        )

    assert [audit(p).verdict for p in ([0.2, 0.3, 0.5], [0.23, 0.27, 0.5])] == ["pass", "fail"]


def test_a_cdf_with_jumps_and_a_discrete_reference():
    def inflated(share):
        return lambda r, n: r.exponential(size=n) * (r.random(n) > share) + 2

    def cdf(x):
        return np.where(x < 2, 0, 1 - 0.7 * np.exp(2 - x))

    for target in (cdf, inflated(0.3)):
        assert [
            rngtest.audit_sampler(inflated(s), target, n=10**5, seed=1).verdict for s in (0.3, 0.33)
        ] == ["pass", "fail"]
    reference = np.random.default_rng(9).poisson(2, 10**5)
    verdicts = [
        rngtest.audit_sampler(f"Generator.poisson({m})", reference, seed=1).verdict
        for m in (2, 2.1)
    ]
    assert verdicts == ["pass", "fail"]


def test_any_vector_law_through_projections():
    def student(df):
        return lambda r, n: r.normal(size=(n, 3)) / np.sqrt(r.chisquare(df, (n, 1)) / df)

    target = stats.multivariate_t(np.zeros(3), df=4)
    assert [
        rngtest.audit_sampler(student(df), target, n=50_000, seed=1).verdict for df in (4, 6)
    ] == ["pass", "fail"]


def test_a_singular_normal_law():
    target = stats.multivariate_normal([0, 0], [[1, 1], [1, 1]], allow_singular=True)
    rngtest.audit_sampler(target, target, n=20_000, seed=1).assert_passed()
    assert (
        "subspace"
        in rngtest.audit_sampler(lambda r, n: r.normal(size=(n, 2)), target, n=999).reason
    )


@pytest.mark.parametrize(
    ("law", "rows"),
    [
        (arrangements.permutation(5), itertools.permutations(range(5))),
        (arrangements.permutation(6, 3, first=1), itertools.permutations(range(1, 7), 3)),
        (arrangements.subset(9, 4), itertools.combinations(range(9), 4)),
        (arrangements.subset(3, 3), itertools.combinations(range(3), 3)),
    ],
    ids=range(4),
)
def test_the_laws_of_an_arrangements_features_match_enumeration(law, rows):
    rows = np.array(list(rows))
    for feature in law.features:
        counted = {
            value: count / len(rows) for value, count in Counter(feature.of(rows).tolist()).items()
        }
        if isinstance(feature.law, Finite):
            stated = dict(zip(feature.law.outcomes, feature.law.probabilities, strict=True))
        else:
            values = range(feature.law.low, feature.law.high + 1)
            stated = dict.fromkeys(values, 1 / len(values))
        assert counted == pytest.approx(stated), feature.name


@pytest.mark.parametrize(
    "law",
    [
        stats.poisson(1.1e6),
        stats.binom(10**7, 0.2),
        stats.nbinom(10**7, 0.3),
        stats.hypergeom(10**8, 3 * 10**7, 10**7),
        stats.beta(4e6, 9e6),
    ],
    ids=lambda law: law.dist.name,
)
def test_the_expansion_for_large_counts_matches_the_sum_of_the_terms(law):
    ours, mean, deviation = resolve(law), law.mean(), law.std()
    assert ours.exact_integers
    x = mean + deviation * np.linspace(-12, 12, 240_001)
    x = np.unique(x.astype(np.int64)) if ours.discrete else x
    if law.dist.name == "hypergeom":  # its own mass function is too slow
        total, good, n = map(float, law.args)
        mass = np.exp(
            np.cumsum(np.log((good - x + 1) * (n - x + 1) / (x * (total - good - n + x)))) - 72
        )
    else:
        mass = law.pmf(x) if ours.discrete else law.pdf(x + (x[1] - x[0]) / -2)
    below = mass.cumsum() / mass.sum()
    shown = (below > 1e-9) & (below < 0.999)
    assert ours.tails(x[shown])[0] == pytest.approx(below[shown], rel=2e-5)


class Broken(stats.rv_continuous):
    """A normal law whose CDF has one of several faults."""

    release = threading.Event()

    def _pdf(self, x, fault):
        return stats.norm.pdf(x)

    def _cdf(self, x, fault):
        kind = np.ravel(fault)[0]
        if kind == 1:
            self.release.wait()
        if kind == 2:
            raise FloatingPointError("no convergence")
        return [
            special.ndtr(x),
            0,
            0,
            np.where(abs(x) < 1, np.nan, special.ndtr(x)),
            special.ndtr(1.05 * x),
        ][int(kind)] + 0 * x


@pytest.mark.parametrize(
    ("fault", "words"),
    [(1, "took over"), (2, "no convergence"), (3, "no value"), (4, "density disagree")],
)
def test_a_target_that_cannot_be_evaluated_is_inconclusive(fault, words):
    result = rngtest.audit_sampler(
        "Generator.normal()", Broken()(fault), seed=1, target_time=1 if fault == 1 else 60
    )
    if fault == 1:
        Broken.release.set()
    assert result.verdict == "inconclusive"
    assert "cannot be evaluated" in result.reason
    assert words in result.reason


def test_nan_fails_even_if_the_target_cannot_be_evaluated():
    assert rngtest.audit_sampler(np.full(100, np.nan), Broken()(2)).verdict == "fail"
    assert (
        rngtest.audit_sampler("Generator.normal()", Density(lambda x: 1 + 0 * x)).verdict
        == "inconclusive"
    )


@pytest.mark.parametrize(
    ("target", "message"),
    [
        ({0: 0.5, 1: 0.4}, "sum to 0.9, not to 1"),
        ({0: 1.5, 1: -0.5}, "probability 1.5"),
        ({0: "half"}, "must be numbers"),
        ([0.2, 0.7], "must sum to 1"),
        (stats.norm.pdf, "use rngtest.Density"),
        (stats.gamma, "needs its parameters: a"),
        (stats.gamma(-1), "not valid"),
        (stats.multinomial([4, 5], [0.3, 0.7]), "one at a time"),
        ("gama(2)", "Did you mean 'gamma'"),
        ("gamma(shape=2)", "shape parameters are: a"),
        ("gamma(9**9**9)", "too large"),
        ("gamma(__import__('os'))", "not a number"),
        ("permutation(n=10**9)", "2\\*\\*20"),
        (Density(np.sin), "negative"),
        (None, "--target"),
        (3, "not a target"),
    ],
    ids=range(16),
)
def test_a_bad_target_is_explained(target, message):
    with pytest.raises(InputError, match=message):
        rngtest.audit_sampler("Generator.normal()", target, n=1000)


def test_hypergeometric_tails():
    def term(j):
        return (
            mpmath.binomial(400, j) * mpmath.binomial(4600, 1500 - j) / mpmath.binomial(5000, 1500)
        )

    assert hypergeometric_upper(390, 5000, 400, 1500) == pytest.approx(
        float(mpmath.log(sum(map(term, range(390, 401)))))
    )
    assert hypergeometric_lower(110, 5000, 400, 1500) == pytest.approx(
        float(mpmath.log(sum(map(term, range(111)))))
    )


def test_the_counting_kernels_match_plain_versions(rng):
    edges = np.sort([*rng.normal(size=700), 0.0, -np.inf])
    x = np.concatenate([rng.normal(size=3000), edges, [-0.0, np.inf]])
    cells = locate(keys_of(x), keys_of(edges))
    assert cells.tolist() == np.searchsorted(edges, x).tolist()
    tally = Tally(np.full(703, 1 / 703))
    for part in np.split(cells, [1, 3, 1000]):
        tally.add(part)
    band = tally.band_of[cells].tolist()
    pairs = [zip(band[1::2], band[2::2], strict=False), zip(band[::2], band[1::2], strict=False)]
    pairs += [zip(band, band[lag:], strict=False) for lag in (2, 3, 4)]
    for table, expected in zip(tally.pairs, map(Counter, pairs), strict=True):
        assert {pair: count for pair, count in np.ndenumerate(table) if count} == expected
