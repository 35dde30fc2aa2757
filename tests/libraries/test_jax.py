"""JAX's functions and keys, and NumPyro's distributions."""

import jax
import numpy as np
import pytest
from jax import numpy as jnp
from numpyro import distributions as d
from scipy import stats

import rngtest


def audit(sampler, target=None, **options):
    return rngtest.audit_sampler(sampler, target, **{"n": 4096, "seed": 1} | options)


SOUND = {
    "scalar": lambda: d.Exponential(2.0),
    "categories": lambda: d.Categorical(jnp.array([0.2, 0.3, 0.5])),
    "shifted support": lambda: d.TransformedDistribution(
        d.Exponential(), d.transforms.AffineTransform(2.0, 3.0)
    ),
    "batch": lambda: d.Normal(jnp.arange(3.0), 2.0),
    "factors": lambda: d.LKJCholesky(3, 1.0),
    "sphere": lambda: d.ProjectedNormal(jnp.array([1.0, 0.0, 2.0])),
    "zero sum": lambda: d.ZeroSumNormal(1.0, (4,)),
}


@pytest.mark.parametrize("name", SOUND)
def test_a_sound_distribution_passes(name):
    result = audit(SOUND[name]())
    assert result.verdict == "pass", str(result)
    assert not jax.config.jax_enable_x64


@pytest.mark.parametrize(
    "sampler",
    [
        jax.random.normal,
        lambda key, n: jax.random.normal(key, (n,)),
        lambda key, s: jax.random.normal(key, (*s, 2)),
        lambda key: jax.random.normal(key),
        lambda key, shape: {"a": jax.random.normal(key, shape).astype(jnp.bfloat16)},
    ],
)
def test_a_function_of_a_key_is_seeded(sampler):
    result = audit(sampler, stats.norm())
    assert (result.verdict, result.seed) == ("pass", 1)
    assert result.checks == audit(sampler, stats.norm()).checks
    assert audit(sampler, stats.norm(0.3)).verdict == "fail"


@pytest.mark.parametrize(
    "target",
    [
        d.Normal(),
        d.Normal().cdf,
        jax.scipy.stats.norm.cdf,
        rngtest.Density(lambda x: -jnp.square(x) / 2, log=True),
        jax.random.normal,
    ],
)
@pytest.mark.parametrize(("scale", "verdict"), [(1, "pass"), (1.3, "fail")])
def test_targets(target, scale, verdict):
    assert audit(lambda rng, n: rng.normal(0, scale, n), target).verdict == verdict


def test_a_reused_key_fails():
    def pair(key, shape):
        return jnp.stack([jax.random.normal(key, shape), jax.random.normal(key, shape)], axis=1)

    assert audit(pair, d.Normal(jnp.zeros(2))).verdict == "fail"


@pytest.mark.parametrize(
    "source", [jax.random.key(3), jax.random.PRNGKey(3), jax.random.key, jax.random.bits]
)
def test_run_takes_keys(source):
    result = rngtest.run_battery(source, seed=1, checks="frequency,serial", max_bytes="256KiB")
    assert (result.verdict, result.summary["bytes"]) == ("pass", 1 << 18)


def test_a_key_gives_its_own_words():
    ours = rngtest.numpy_generator(jax.random.key(3)).integers(2**32, size=9, dtype=np.uint32)
    assert (ours == jax.random.bits(jax.random.fold_in(jax.random.key(3), 0), (9,))).all()


def test_the_survey_finds_the_bias_of_randint():
    rows = rngtest.survey("jax", only="randint,normal:float32", seed=1, jobs=1).tables["samplers"]
    assert list(rows["verdict"]) == ["fail", "pass"]
    assert rows["failing_region"][0]["n"][0] > 2**16
