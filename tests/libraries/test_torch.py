"""PyTorch's objects, as they are."""

import random

import numpy as np
import pytest
import torch
from scipy import stats
from torch import distributions as d

import rngtest


def audit(sampler, target=None, **options):
    return rngtest.audit_sampler(sampler, target, **{"n": 20_000, "seed": 1} | options)


def t(*values):
    return torch.tensor(values)


class WrongJacobian(d.ExpTransform):
    def log_abs_det_jacobian(self, x, y):
        return x / 2


class SharedNoise(d.Normal):
    def sample(self, shape):
        return self.loc + torch.randn(*shape, 1)


SOUND = {
    "with gradients": lambda: d.Normal(torch.ones((), requires_grad=True) * 2, 3.0),
    "pole": lambda: d.Beta(0.05, 0.05),
    "bfloat16": lambda: d.Normal(torch.tensor(0.0).bfloat16(), 1),
    "counts": lambda: d.Binomial(30, 0.2),
    "categories": lambda: d.Categorical(t(0.2, 0.0, 0.8)),
    "circle": lambda: d.VonMises(1.0, 2.0),
    "shifted support": lambda: d.TransformedDistribution(
        d.Exponential(1.0), d.AffineTransform(2, 3)
    ),
    "mixed supports": lambda: d.MixtureSameFamily(
        d.Categorical(t(0.3, 0.7)), d.Uniform(t(0.0, 2.0), t(1.0, 5.0))
    ),
    "batch": lambda: d.Gamma(t(0.3, 2.0, 50.0), 1.0),
    "batch of counts": lambda: d.Poisson(t(0.5, 40.0)),
    "large batch": lambda: d.Independent(d.Laplace(torch.zeros(10, 8), 1), 2),
    "vectors": lambda: d.MultivariateNormal(t(1.0, 2.0), t([1, 0.99], [0.99, 1])),
    "batch of simplices": lambda: d.Dirichlet(t([0.1, 1, 2], [5, 5, 5])),
    "multinomial": lambda: d.Multinomial(9, t(0.2, 0.3, 0.5)),
    "one-hot": lambda: d.OneHotCategorical(t(0.2, 0.3, 0.5)),
    "relaxed": lambda: d.RelaxedOneHotCategorical(t(0.7)[0], t(0.2, 0.3, 0.5)),
    "matrices": lambda: d.Wishart(t(5.0)[0], torch.eye(2) + 0.5),
    "two by two": lambda: d.LKJCholesky(2, 1.5),
}


@pytest.mark.parametrize("name", SOUND)
def test_a_sound_distribution_passes(name):
    result = audit(SOUND[name]())
    assert result.verdict == "pass", str(result)


def test_the_lkj_fault_is_found_and_placed():
    law = d.LKJCholesky(3, 1.0)
    if abs(law.sample((100_000,))[:, 2, 0].var() - 0.25) < 0.01:
        pytest.skip("the installed version has mended this fault")
    result = rngtest.audit_sampler(law)
    assert "x[2, 2]" in result.reason
    assert "the spread of x[2, 0] is too high" in result.explanation[0]


@pytest.mark.parametrize(
    "law",
    [d.TransformedDistribution(d.Normal(0.0, 1.0), WrongJacobian()), SharedNoise(t(0.0, 1.0), 1.0)],
    ids=["Jacobian", "shared noise"],
)
def test_a_flawed_distribution_fails(law):
    assert audit(law).verdict == "fail"


GAMMA = d.Gamma(2.0, 1.0)
TARGETS = {
    "object": GAMMA,
    "cdf": GAMMA.cdf,
    "log_prob": rngtest.Density(GAMMA.log_prob, (0, np.inf), log=True),
    "function of tensors": rngtest.Density(lambda x: torch.log(x) - x, (0, np.inf), log=True),
    "reference": GAMMA.sample,
    "sample": torch.tensor(np.random.default_rng(0).gamma(2, size=50_000), requires_grad=True),
}


@pytest.mark.parametrize("name", TARGETS)
@pytest.mark.parametrize(("shape", "verdict"), [(2, "pass"), (2.2, "fail")])
def test_targets(name, shape, verdict):
    assert audit(lambda rng, n: rng.gamma(shape, size=n), TARGETS[name]).verdict == verdict


def annotated(generator: torch.Generator, size):
    return torch.randn(size, generator=generator)


@pytest.mark.parametrize(
    "sampler",
    [
        lambda rng, n: torch.randn(n, requires_grad=True),
        lambda rng, n: torch.randn(n).bfloat16(),
        lambda rng: torch.randn((), requires_grad=True),
        lambda size: torch.randn(size),
        torch.randn,
        annotated,
    ],
)
def test_a_seed_repeats_the_audit_and_the_global_state_stays(sampler):
    state = torch.get_rng_state()
    first = audit(sampler, stats.norm(), n=5000)
    assert torch.equal(state, torch.get_rng_state())
    torch.rand(1)
    assert (first.verdict, first.seed) == ("pass", 1)
    assert first.checks == audit(sampler, stats.norm(), n=5000).checks
    assert first.checks != audit(sampler, stats.norm(), n=5000, seed=2).checks


def test_an_exception_is_shown_as_it_is():
    with pytest.raises(rngtest.InputError, match="raised RuntimeError: mat1 and mat2"):
        audit(d.Normal(0.0, 1.0), rngtest.Density(lambda x: torch.ones(2, 2) @ torch.ones(3, 3)))


def test_a_family_is_swept():
    result = audit(lambda df: d.StudentT(df), sweep={"df": (1.0, 100.0)}, n=2000)
    assert (result.verdict, result.summary["points"]) == ("pass", 7)


def test_a_generator_gives_the_words_of_its_twister():
    """NumPy's legacy seeding is the same as PyTorch's."""
    generator = torch.Generator().manual_seed(7)
    ours = rngtest.numpy_generator(generator).integers(2**32, size=1000, dtype=np.uint32)
    assert (ours == np.random.RandomState(7).randint(2**32, size=1000, dtype=np.uint32)).all()
    assert torch.equal(generator.get_state(), torch.Generator().manual_seed(7).get_state())
    result = rngtest.run_battery(torch.Generator, seed=1, checks="linear-complexity")
    assert "19,937" in result.reason


def test_run_seeds_a_function_of_tensors():
    def run(seed):
        source = lambda n: torch.rand(n, requires_grad=True)  # noqa: E731
        return rngtest.run_battery(source, seed=seed, checks="frequency", max_bytes="64KiB").checks

    assert run(1) == run(1) != run(2)


def test_other_audits_take_tensors():
    assert rngtest.audit_estimator(
        lambda rng: torch.rand(9, requires_grad=True).mean(), 0.5, seed=1
    )
    assert rngtest.analyze_chain(torch.full((2, 2), 0.5, requires_grad=True), seed=1)
    chances = t(1.0, 2.0, 0.5).softmax(0).requires_grad_()
    assert audit(lambda rng: random.choices(range(3), chances.tolist())[0], chances)


def test_the_survey_finds_the_fault_at_ordinary_parameters():
    only = "LKJCholesky:float32,Normal:float32,Gamma:float16,Gamma:float32"
    rows = rngtest.survey("torch", only=only, ordinary=True, seed=1).tables["samplers"]
    assert list(rows["verdict"]) == ["fail", "pass", "pass", "pass", "skipped"]


def own_distribution(draw, log_prob):
    class Own(d.Distribution):
        def sample(self, shape=()):
            return draw(torch.ones(tuple(shape)))

        def log_prob(self, x):
            return log_prob(x)

    return Own(validate_args=False)


def test_a_support_that_is_not_declared_fails_nothing():
    laws = {
        "pass": own_distribution(torch.poisson, lambda x: -1 - torch.lgamma(x + 1)),
        "inconclusive": own_distribution(torch.Tensor.exponential_, lambda x: -x),
    }
    for verdict, law in laws.items():
        assert rngtest.audit_sampler(law, n=20_000, seed=1).verdict == verdict
    for scale, verdict in ((2.0, "pass"), (0.1, "inconclusive")):
        law = d.TransformedDistribution(d.Poisson(3.0), [d.AffineTransform(0.0, scale)])
        assert rngtest.audit_sampler(law, n=20_000, seed=1).verdict == verdict
