"""What is audited: a fit, and a model that simulates parameters and data for it."""

import copy
import sys
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from operator import itemgetter
from typing import Any

import numpy as np

from rngtest.audits.kernels.models import BayesianModel
from rngtest.audits.kernels.starts import Rng, starts_of
from rngtest.audits.kernels.states import leaves
from rngtest.errors import InputError, excerpt
from rngtest.reading.arrays import as_array, is_a, is_tensor, mapped
from rngtest.running.importing import each_file_once, load_object
from rngtest.running.randomness import jax_key, on_numpy, parameters, takes

_WARM_UP = _DRAWS = 500


@dataclass(frozen=True)
class Problem:
    """`simulate` gives (theta, data). `likelihoods` takes a batch of thetas, their count, data."""

    fit: Callable[[Rng, Any], Any]
    simulate: Callable[[Rng], tuple[Any, Any]]
    likelihoods: Callable[[Any, int, Any, Any], Any] | None


def find_problem(fit: Any, model: Any) -> Problem:
    """From objects, or references to them."""
    with each_file_once():
        fit, model = (load_object(x) if isinstance(x, str) else x for x in (fit, model))
    if isinstance(model, BayesianModel):
        if not callable(fit) or not takes(fit, None, None):
            raise InputError(f"a fit is a function fit(rng, data), not {excerpt(fit)}")
        return _plain(fit, model)
    mcmc = is_a(fit, "numpyro.infer", "MCMC")
    if model is None:
        fit, model = (fit, getattr(fit.sampler, "model", None)) if mcmc else (None, fit)
    if "numpyro" not in sys.modules or not callable(model) or not takes(model):
        raise InputError(
            "audit_fit needs fit(rng, data) and a model, its --target: a rngtest.BayesianModel, or "
            "a NumPyro model that needs no argument. Bind those with functools.partial."
        )
    return _of_numpyro(fit, model)


def _plain(fit: Any, model: BayesianModel) -> Problem:
    prior, simulate, likelihood = (
        starts_of(model.prior, 0).one,
        on_numpy(model.simulate),
        model.log_likelihood,
    )

    def both(rng: Rng) -> tuple[Any, Any]:
        theta = prior(rng)
        return theta, simulate(rng, copy.deepcopy(theta))

    def likelihoods(thetas: Any, count: int, data: Any, like: Any) -> Any:
        assert likelihood
        rows = (mapped(itemgetter(i), thetas) for i in range(count))
        values = (likelihood(_as_given(row, like), data) for row in rows)
        return [
            x if isinstance(x, float) else sum(y.sum() for _, y in leaves(x, "it")) for x in values
        ]

    return Problem(on_numpy(fit), both, likelihood and likelihoods)


def _as_given(row: Any, like: Any) -> Any:
    """With tensors or labels where the prior has them."""
    if isinstance(like, dict):
        return {key: _as_given(row[key], part) for key, part in like.items()}
    if hasattr(like, "iloc") and like.ndim == 1:
        return type(like)(row, index=like.index)
    return like.new_tensor(row) if is_tensor(like) else row


def _of_numpyro(fit: Any, model: Any) -> Problem:
    """The data are the sites that it observes, or would if given its arguments that are None."""
    import jax
    from numpyro import handlers, infer

    def sites(function: Any, key: Any, **given: Any) -> dict[str, Any]:
        trace = handlers.trace(handlers.seed(function, key)).get_trace(**given)
        return {name: site for name, site in trace.items() if site["type"] == "sample"}

    seen = sites(model, 0)
    if factors := [name for name, site in seen.items() if type(site["fn"]).__name__ == "Unit"]:
        raise InputError(f"the model's factor {excerpt(factors[0])} cannot be simulated")
    bound = [name for name, site in seen.items() if site["is_observed"]]
    arguments = {}
    for argument in (name for name, x in parameters(model).items() if x.default is None):
        if site := _site_of(partial(sites, model, 0), argument, seen):
            arguments[argument] = site
    observed = arguments | dict(zip(bound, bound, strict=True))
    if not observed or seen.keys() <= set(observed.values()):
        raise InputError(
            "the model must have parameters and observed sites, as in sample('y', ..., obs=y) with "
            "y=None among its arguments. It must observe y as it is, not a function of it."
        )

    def simulate(key: Any) -> tuple[Any, Any]:
        values = {name: x["value"] for name, x in sites(handlers.uncondition(model), key).items()}
        theta = {name: x for name, x in values.items() if name not in observed.values()}
        return theta, {name: values[site] for name, site in observed.items()}

    def given(data: Any) -> Any:
        return handlers.condition(data={site: data[name] for name, site in observed.items()})

    def likelihoods(thetas: Any, data: Any) -> Any:
        with given(data):
            parts = infer.log_likelihood(model, thetas, parallel=True).values()
        return sum(x.reshape(len(x), -1).sum(axis=1) for x in parts)

    @cache
    def compiled() -> Any:
        mcmc = (
            copy.copy(fit)
            if fit
            else infer.MCMC(infer.NUTS(model), num_warmup=_WARM_UP, num_samples=_DRAWS)
        )
        mcmc.sampler, mcmc.progress_bar, mcmc._cache = copy.copy(mcmc.sampler), False, {}
        mcmc._init_state_cache, mcmc.post_warmup_state = {}, None

        def run(key: Any, data: Any) -> Any:
            with given(data):
                mcmc.run(key)
                return mcmc.get_samples()

        return jax.jit(run)

    simulated, weighed = jax.jit(simulate), jax.jit(likelihoods)
    return Problem(
        on_numpy(fit) if callable(fit) else lambda rng, data: compiled()(jax_key(rng), data),
        lambda rng: simulated(jax_key(rng)),
        lambda thetas, count, data, like: as_array(weighed(thetas, data)),
    )


def _site_of(sites: Callable[..., Any], argument: str, seen: dict[str, Any]) -> str | None:
    """The site that is observed once the argument is given."""
    for name in reversed([name for name, site in seen.items() if not site["is_observed"]]):
        try:
            site = sites(**{argument: seen[name]["value"]})[name]
        except Exception:  # the value of another site need not fit
            continue
        if site["is_observed"] and np.array_equal(site["value"], seen[name]["value"]):
            return name
    return None
