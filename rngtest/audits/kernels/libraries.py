"""The kernels of JAX, BlackJAX, NumPyro and emcee. None is imported unless one is given."""

import copy
import sys
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

import numpy as np

from rngtest.audits.kernels.starts import Rng, Starts
from rngtest.audits.targets.distributions import is_distribution, method_of
from rngtest.errors import InputError
from rngtest.reading.arrays import as_array, is_a, mapped
from rngtest.running.randomness import jax_key, parameters, takes_key


@dataclass(frozen=True)
class Adapted:
    """`draw` gives the library's own states, whose positions `view` shows, from `draws` each."""

    step: Callable[[Rng, Any], Any]
    draw: Callable[..., Any]
    view: Callable[[Any], Any]
    batched: bool
    draws: int = 1


def adapted(kernel: Any, starts: Starts, target: Any, *, batched: bool) -> Adapted | None:
    """None for a plain function, and for one of a key that JAX cannot trace."""
    if is_a(kernel, "emcee", "EnsembleSampler") or is_a(kernel, "emcee.moves", "Move"):
        return _emcee(kernel, starts, target)
    if is_a(kernel, "numpyro.infer.mcmc", "MCMCKernel"):
        return _numpyro(kernel, starts)
    if hasattr(kernel, "init") and hasattr(kernel, "step") and "jax" in sys.modules:
        keyed = parameters(kernel.init).keys() & {"rng_key", "key"}
        return _mapped_over(
            starts,
            lambda key, x: kernel.init(x, **dict.fromkeys(keyed, key)),
            lambda key, state: kernel.step(key, state)[0],
            lambda state: state.position,
        )
    if takes_key(kernel) and not batched:
        jax, spare = _jax(), np.random.default_rng(0)
        try:
            jax.eval_shape(kernel, jax_key(spare), starts.one(spare))
        except Exception:
            return None
        return _mapped_over(starts, lambda _, x: x, kernel, lambda x: x)
    return None


def _jax() -> Any:
    jax_key(np.random.default_rng(0))  # which says so if JAX is missing
    return sys.modules["jax"]


def _mapped_over(starts: Starts, init: Any, step: Any, position: Any) -> Adapted:
    """From functions of one chain."""
    jax = _jax()

    def over_chains(function: Any) -> Callable[[Rng, Any], Any]:
        def all_chains(words: Any, states: Any) -> Any:
            key = jax.random.fold_in(jax.random.key(words[0]), words[1])
            keys = jax.random.split(key, len(jax.tree.leaves(states)[0]))
            return jax.vmap(function)(keys, states)

        compiled = jax.jit(all_chains)
        return lambda rng, states: jax.block_until_ready(
            compiled(rng.integers(2**32, size=2, dtype="uint32"), states)
        )

    start, view = over_chains(init), jax.jit(jax.vmap(position))
    checked = False

    def draw(rng: Rng, size: int) -> Any:
        nonlocal checked
        states = start(rng, given := mapped(as_array, starts.many(rng, size)))
        if not checked:
            pairs = zip(jax.tree.leaves(given), jax.tree.leaves(view(states)), strict=True)
            kept = [np.isclose(a, b, 0.02, 1e-3 * np.std(1.0 * a)).mean() for a, b in pairs]
            if not (checked := min(kept) > 0.9):
                raise InputError(
                    "the kernel does not start where it is told to, so it cannot start at exact "
                    "draws. Build it from a potential_fn, or use audit_fit."
                )
        return states

    return Adapted(over_chains(step), draw, view, batched=True)


def _numpyro(kernel: Any, starts: Starts) -> Adapted:
    """Without warm-up, so nothing adapts. A model's sites are given and shown as it names them."""
    from numpyro.infer import util

    if {"SA", "EnsembleSampler"} & {kind.__name__ for kind in type(kernel).__mro__}:
        raise InputError(
            f"{type(kernel).__name__} keeps a population of its own, which cannot start at exact "
            "draws. Give its MCMC to audit_fit."
        )
    spare, model, ready = (
        np.random.default_rng(0),
        getattr(kernel, "model", None),
        copy.copy(kernel),
    )
    example = mapped(_jax().numpy.asarray, starts.one(spare))
    if model and not isinstance(example, dict):
        raise InputError("for a NumPyro model, an exact draw must be a dictionary of its sites")
    free: Any = partial(util.unconstrain_fn, model, (), {}) if model else lambda x: x
    ready.init(jax_key(spare), 0, free(example), (), {})

    def position(state: Any) -> Any:
        x = ready.postprocess_fn((), {})(getattr(state, kernel.sample_field))
        return {name: x[name] for name in example} if model else x

    return _mapped_over(
        starts,
        lambda key, x: copy.copy(kernel).init(key, 0, free(x), (), {}),
        lambda key, state: ready.sample(state._replace(rng_key=key), (), {}),
        position,
    )


def _emcee(given: Any, starts: Starts, target: Any) -> Adapted:
    """A state is a whole ensemble. An exact draw may be that, or one walker."""
    emcee, sampler = sys.modules["emcee"], given
    example = as_array(starts.one(np.random.default_rng(0)))
    if not isinstance(given, emcee.EnsembleSampler):
        density = method_of(target, "log_prob") if is_distribution(target) else None
        if not (density := density or getattr(target, "logpdf", None)):
            raise InputError(
                "a move of emcee needs a target with a density. Give a distribution, or audit "
                "emcee.EnsembleSampler(walkers, dim, log_prob, moves=move)."
            )

        def log_prob(x: Any) -> Any:
            return as_array(density(x.reshape(-1, *example.shape))).reshape(len(x), -1).sum(axis=1)

        walkers = 4 * max(example.size, 2)
        sampler = emcee.EnsembleSampler(
            walkers, example.size, log_prob, moves=given, vectorize=True
        )
    shape = (sampler.nwalkers, sampler.ndim)
    if example.shape != shape and example.size != sampler.ndim:
        raise InputError(
            f"an exact draw must be one walker or an ensemble of shape {shape}, not {example.shape}"
        )
    moves, edges = copy.deepcopy(sampler._moves), np.cumsum(sampler._weights)[:-1]

    @cache
    def model(rng: Rng) -> Any:
        random = np.random.RandomState(rng.bit_generator)
        return emcee.model.Model(sampler.log_prob_fn, sampler.compute_log_prob, map, random)

    def draw(rng: Rng) -> Any:
        x = starts.one(rng) if example.shape == shape else starts.many(rng, shape[0])
        return emcee.State(np.array(as_array(x), float).reshape(shape))

    def step(rng: Rng, state: Any) -> Any:
        if state.log_prob is None:
            state.log_prob, state.blobs = sampler.compute_log_prob(state.coords)
        return moves[edges.searchsorted(rng.random(), "right")].propose(model(rng), state)[0]

    return Adapted(
        step, draw, lambda state: state.coords, False, 1 if example.shape == shape else shape[0]
    )


def batch_step(step: Any) -> Callable[..., Any]:
    """A batched step of JAX gets one key or, if it asks for `keys` or is a bare vmap, one a row."""
    split = not takes_key(step)

    def call(rng: Rng, states: Any, *data: Any) -> Any:
        nonlocal split
        key, jax = jax_key(rng), sys.modules["jax"]
        if not split:
            try:
                return jax.block_until_ready(step(key, states, *data))
            except ValueError as error:
                if not (split := "vmap" in str(error)):
                    raise
        keys = jax.random.split(key, len(jax.tree.leaves(states)[0]))
        return jax.block_until_ready(step(keys, states, *data))

    return call
