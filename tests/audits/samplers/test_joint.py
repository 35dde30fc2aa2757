"""Vectors against a density alone."""

import ml_dtypes
import numpy as np
import pytest
from scipy import stats

import rngtest
from benchmarks.density_laws import ALPHA, LAWS
from rngtest import Density, InputError


def audit(sampler, target=None, **options):
    return rngtest.audit_sampler(sampler, target, **{"n": 20_000, "seed": 1} | options)


def normal(dim):
    return Density(lambda x: -(x * x).sum(axis=-1) / 2, log=True, dim=dim)


def normals(dim, change=lambda x: x):
    return lambda rng, n: change(rng.normal(size=(n, dim)))


@pytest.mark.parametrize("name", LAWS)
def test_a_sound_sampler_passes_and_says_what_it_cannot_see(name):
    result = audit(*LAWS[name])
    assert result.verdict == "pass", str(result)
    assert "distant mode" in " ".join(result.explanation)


@pytest.mark.parametrize("name", LAWS)
def test_a_tilted_density_fails(name):
    sampler, target = LAWS[name]
    x = sampler(np.random.default_rng(0), 1000).reshape(1000, -1)[:, -1]
    middle, scale = np.median(x), stats.iqr(x)

    def tilted(x):
        return target.function(x) + np.tanh((x[:, -1] - middle) / scale)

    wrong = Density(tilted, target.support, True, target.discrete, target.dim)
    assert audit(sampler, wrong, n=50_000).reason.startswith("density failed")


def test_the_wrong_entry_is_named():
    result = audit(normals(8, lambda x: x * (1 + 0.15 * (np.arange(8) == 5))), normal(8))
    assert "the spread of x[5] is too high" in result.reason
    assert result.tables["entries"]["entry"][0] == "x[5]"


def test_a_wrong_correlation_is_named():
    mixing = np.linalg.cholesky([[1, 0, 0.15], [0, 1, 0], [0.15, 0, 1]]).T
    result = audit(normals(3, lambda x: x @ mixing), normal(3))
    assert "the correlation of x[0] and x[2] is too high" in result.reason


def test_modes_with_wrong_weights_fail_however_far_apart():
    def even(rng, n):
        return rng.normal(size=(n, 2)) + 30.0 * (rng.random((n, 1)) < 0.5)

    assert audit(even, LAWS["two modes, 2"][1]).verdict == "fail"


def test_repeated_draws_fail():
    twice = normals(3, lambda x: x[np.arange(len(x)) // 2])
    assert "pair-pattern" in " ".join(audit(twice, normal(3)).explanation)


@pytest.mark.parametrize("dtype", [np.float32, np.float16, ml_dtypes.bfloat16])
@pytest.mark.parametrize("centre", [0, 20, 1000])
def test_rounding_never_fails(dtype, centre):
    target = Density(lambda x: -((x - centre) ** 2).sum(axis=-1) / 2, log=True, dim=3)
    verdict = audit(normals(3, lambda x: (x + centre).astype(dtype)), target).verdict
    assert verdict == "pass" or (verdict == "inconclusive" and centre and dtype != np.float32)


def test_draws_that_underflow_at_a_border_are_left_in_place():
    alpha = np.full(3, 0.05)

    def clamped(rng, n):
        return rng.dirichlet(alpha, n).astype(np.float32).clip(1e-38)

    result = audit(clamped, Density(lambda x: np.log(x) @ (alpha - 1), log=True, dim=3), n=100_000)
    assert result.verdict == "pass", str(result)
    assert "rounding kept them from being moved" in " ".join(result.explanation)


@pytest.mark.parametrize(
    "function",
    [
        lambda x: -np.sum(x * x) / 2,
        lambda x: -(x[0] ** 2 + x[1] ** 2) / 2,
        lambda x: -(x[..., 0] ** 2) / 2 - np.sum(x[..., 1] ** 2) / 2,
    ],
    ids=["sum of all", "by index", "mixes rows"],
)
def test_a_function_of_one_vector_is_called_so(function):
    assert audit(normals(2), Density(function, log=True, dim=2), n=3000).verdict == "pass"


def test_the_length_is_inferred_only_where_it_is_certain():
    assert audit(normals(2), Density(lambda x: -(x * x).sum(-1) / 2, log=True)).verdict == "pass"
    with pytest.raises(InputError, match="dim=2"):
        audit(normals(2), Density(lambda x: -np.sum(x * x) / 2, log=True))


def test_draws_without_density_fail():
    disc = Density(lambda x: 1.0 * ((x * x).sum(axis=1) <= 1), dim=2)
    result = audit(lambda rng, n: rng.uniform(-1, 1, (n, 2)), disc)
    assert "where the target's density is 0" in result.reason


@pytest.mark.parametrize(
    ("sampler", "target", "cause"),
    [
        (normals(3, lambda x: x - x.mean(axis=1, keepdims=True)), normal(3), "subspace"),
        (normals(2), Density(lambda x: np.log(x).sum(axis=1), log=True, dim=2), "NaN"),
        (normals(2), Density(lambda x: np.exp(-740 - (x * x).sum(axis=1) / 2), dim=2), "underflow"),
        (np.random.default_rng(1).normal(size=(50, 2)), normal(2), "200 draws"),
    ],
    ids=["subspace", "nan", "underflow", "few"],
)
def test_what_cannot_be_judged_is_inconclusive(sampler, target, cause):
    result = audit(sampler, target, n=None if isinstance(sampler, np.ndarray) else 5000)
    assert result.verdict == "inconclusive"
    assert cause in result.reason


@pytest.mark.parametrize("dim", [None, 2])
def test_an_exception_of_the_density_is_shown(dim):
    def broken(x):
        raise ValueError("no such column")

    with pytest.raises(InputError, match="raised ValueError: no such column"):
        audit(normals(dim or 1), Density(broken, dim=dim))


@pytest.mark.parametrize(
    "law",
    [
        stats.wishart(5, np.eye(2) + 0.5),
        stats.multivariate_t([0, 1], df=3),
        stats.vonmises_fisher([0, 0, 1], 3),
        stats.dirichlet(ALPHA),
        stats.gamma(2),
    ],
    ids=lambda law: type(law).__name__,
)
def test_a_scipy_distribution_is_its_own_target(law):
    assert audit(law, n=3000).verdict == "pass"


def test_a_file_of_vectors_against_a_density_in_text(cli, tmp_path, rng):
    np.savetxt("draws.csv", rng.normal(size=(5000, 3)) * [1, 1, 1.3], "%.5f", ",")
    (tmp_path / "law.py").write_text("def f(x):\n    return -(x * x).sum(axis=1) / 2\n")
    done = cli("audit", "draws.csv", "--target", "logdensity:law.py:f", "--dim", 3, "--out", "out")
    assert "the spread of x[2] is too high" in done.stdout
    assert "Errors in each entry" in (tmp_path / "out" / "report.html").read_text()


def test_clipping_is_no_truncation():
    box = Density(normal(2).function, (-1, 1), log=True, dim=2)
    assert "on the border" in audit(normals(2, lambda x: x.clip(-1, 1)), box).reason
    assert (
        audit(lambda rng, n: stats.truncnorm.rvs(-1, 1, size=(n, 2), random_state=rng), box).verdict
        == "pass"
    )


def test_a_few_wild_draws_fail():
    wild = normals(2, lambda x: np.where(x[:, :1] > 3.1, 1e6, x))
    assert "next to no mass" in audit(wild, normal(2)).reason


@pytest.mark.parametrize(
    "sampler",
    [
        normals(2, lambda x: x.round(1)),
        lambda rng, n: rng.choice(np.random.default_rng(0).normal(size=(20_000, 2)), n),
    ],
    ids=["rounded", "resampled"],
)
def test_values_that_repeat_fail(sampler):
    assert "repeat an earlier value" in audit(sampler, normal(2)).reason


@pytest.mark.parametrize(
    ("law", "other"),
    [
        (stats.norm([0, 1], [1, 2]), stats.norm([0, 1], [1, 2.3])),
        (stats.poisson([1, 20]), stats.poisson([1.2, 20])),
        (stats.Normal(mu=[0, 1], sigma=2), stats.Normal(mu=[0, 1.4], sigma=2)),
    ],
)
def test_scipy_batches(law, other):
    assert (audit(law).verdict, audit(law, other).verdict) == ("pass", "fail")


def test_mass_that_underflows_beside_an_inner_pole_is_no_atom():
    assert audit(stats.dgamma(0.01), n=100_000).verdict == "pass"
    assert "atom" in audit(stats.gennorm(100), n=100_000).reason


@pytest.mark.parametrize(("total", "verdict"), [(10**6, "pass"), (10**9, "inconclusive")])
def test_counts_that_a_float_rounds_fail_nothing(total, verdict):
    def counts(rng, n):
        return rng.multinomial(total, [0.2, 0.3, 0.5], n).astype(np.float32)

    assert audit(counts, stats.multinomial(total, [0.2, 0.3, 0.5])).verdict == verdict
