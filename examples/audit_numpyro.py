"""Audit a whole NumPyro fit: NUTS on 200 data sets that the model simulates."""

import numpyro
import numpyro.distributions as dist

import rngtest


def model(y=None):
    mu, sigma = numpyro.sample("mu", dist.Normal()), numpyro.sample("sigma", dist.LogNormal(0, 0.5))
    numpyro.sample("obs", dist.Normal(mu, sigma).expand([10]), obs=y)


result = rngtest.audit_fit(model, runs=200, seed=1)
print(result)
result.assert_passed()
