"""Kernels, fits and draws of JAX, BlackJAX, NumPyro and PyTorch."""

import runpy
from functools import partial
from pathlib import Path

import blackjax
import jax
import numpy as np
import numpyro
import pytest
import torch
from numpyro import distributions as d
from numpyro import infer
from scipy import stats

import rngtest


def audit(step, target, **options):
    return rngtest.audit_kernel(step, target, **{"n": 4000, "seed": 1} | options)


@pytest.mark.parametrize("name", ["blackjax", "numpyro"])
def test_the_examples(name, capsys):
    example = Path(__file__).parents[2] / "examples" / f"audit_{name}.py"
    runpy.run_path(str(example))
    assert capsys.readouterr().out.startswith("PASS")
    assert len(example.read_text().splitlines()) < 20


def test_a_blackjax_kernel_with_a_wrong_density_fails():
    kernel = blackjax.mala(lambda x: -(x["a"] ** 2) / 2 - 0.7 * (x["b"] ** 2).sum(), 0.5)
    assert "x['b']" in audit(kernel, lambda g: {"a": g.normal(), "b": g.normal(size=2)}).reason


def test_a_numpyro_kernel_is_judged_in_the_models_own_terms():
    kernel = infer.HMC(
        lambda: numpyro.sample("s", d.Gamma(3, 1)), step_size=0.3, trajectory_length=1
    )
    assert audit(kernel, lambda g: {"s": g.gamma(3)}, reversible=True).verdict == "pass"


@pytest.mark.parametrize(("noise", "verdict"), [(0.8, "pass"), (1.0, "fail")])
def test_functions_of_a_key(noise, verdict):
    def step(key, x):
        return 0.6 * x + noise * jax.random.normal(key, x.shape)

    assert audit(step, stats.norm()).verdict == verdict
    for batched in (step, jax.vmap(step)):
        assert audit(batched, d.Normal(np.zeros(2)), batched=True).verdict == verdict


@pytest.mark.parametrize("batched", [False, True])
def test_torch_kernels_are_seeded(batched):
    def step(rng, x):
        return 0.6 * x + 0.8 * torch.randn_like(x, requires_grad=True)

    state, target = torch.get_rng_state(), torch.distributions.Normal(torch.zeros(2), 1)
    first, again = (audit(step, target, batched=batched, n=1500, steps=4) for _ in range(2))
    assert (first.verdict, first.to_dict()) == ("pass", again.to_dict())
    assert torch.get_rng_state().equal(state)


def model(scale, y=None):
    numpyro.sample("obs", d.Normal(numpyro.sample("mu", d.Normal()), scale), obs=y)


@pytest.mark.parametrize(("scale", "verdict"), [(1.0, "pass"), (0.4, "fail")])
def test_a_fit_of_a_numpyro_model(scale, verdict):
    def fit(rng, data):
        return {"mu": rng.normal(float(data["y"]) / 2, 0.5**0.5, 50)}

    assert rngtest.audit_fit(fit, partial(model, scale), runs=300, seed=1).verdict == verdict


def test_diagnose_takes_mcmc_and_tensors():
    kernel = infer.NUTS(model, max_tree_depth=1)
    mcmc = infer.MCMC(
        kernel,
        num_warmup=100,
        num_samples=300,
        num_chains=2,
        chain_method="vectorized",
        progress_bar=False,
    )
    with pytest.raises(rngtest.InputError, match="run it first"):
        rngtest.diagnose_draws(mcmc)
    mcmc.run(jax.random.key(1), 1.0, y=0.5, extra_fields=("energy", "num_steps"))
    summary = rngtest.diagnose_draws(mcmc).summary
    assert (summary["chains"], len(summary["ebfmi"]), summary["max_depth_hits"]) == (2, 2, 600)
    x = torch.randn(4, 500, 2, generator=torch.Generator().manual_seed(1))
    nested = {"layer": {"w": x.clone().requires_grad_()}, "short": x.bfloat16()}
    assert rngtest.diagnose_draws(nested).verdict == "pass"


@pytest.mark.parametrize("kind", [infer.BarkerMH, infer.SA, infer.AIES])
def test_a_kernel_that_cannot_start_at_exact_draws_is_never_failed(kind):
    try:
        result = audit(kind(lambda: numpyro.sample("x", d.Normal(3))), lambda g: {"x": g.normal(3)})
    except rngtest.InputError as error:
        result = str(error)
    assert "audit_fit" in result if isinstance(result, str) else result.verdict == "pass"
