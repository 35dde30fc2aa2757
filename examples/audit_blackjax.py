"""Audit BlackJAX's NUTS, on thousands of chains at once."""

import blackjax
import jax.numpy as jnp
import numpyro.distributions as dist

import rngtest

target = dist.Normal(jnp.zeros(2), jnp.array([1.0, 3.0])).to_event(1)
nuts = blackjax.nuts(target.log_prob, step_size=0.5, inverse_mass_matrix=jnp.ones(2))
result = rngtest.audit_kernel(nuts, target, n=20_000, seed=1)
print(result)
result.assert_passed()
