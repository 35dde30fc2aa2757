"""What is audited: a kernel, a way to draw exactly from its target, and functions of the state."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from rngtest.audits.samplers.subjects import catalogue_settings
from rngtest.audits.targets.resolve import finite_law, load_target
from rngtest.chains.chain import MarkovChain
from rngtest.errors import InputError, excerpt, nearest
from rngtest.running.importing import is_reference, load_object
from rngtest_samplers.catalogue import KERNELS

Rng = np.random.Generator
Functions = Mapping[str, Callable[..., Any]]


@dataclass(frozen=True)
class BayesianModel:
    """A prior and a simulator, to give to `audit_kernel` in place of `draw_exact`.

    The kernel is then ``step(rng, theta, data)``, and should keep the posterior given `data`.

    Parameters
    ----------
    prior
        ``prior(rng)`` draws the parameters.
    simulate
        ``simulate(rng, theta)`` draws data.
    log_likelihood
        ``log_likelihood(theta, data)``. As a test quantity it shows a kernel that ignores data.

    Examples
    --------
    >>> import rngtest
    >>> model = rngtest.BayesianModel(lambda rng: rng.normal(), lambda rng, mu: rng.normal(mu))
    >>> def posterior(rng, mu, y):
    ...     return rng.normal(y / 2, 0.5**0.5)
    >>> rngtest.audit_kernel(posterior, model, reversible=True, n=2000, seed=1).verdict
    'pass'
    """

    prior: Callable[[Rng], Any]
    simulate: Callable[[Rng, Any], Any]
    log_likelihood: Callable[[Any, Any], float] | None = None


@dataclass(frozen=True)
class Subject:
    """For a Bayesian model the state is (theta, data), and `refresh` draws the data anew."""

    step: Callable[[Rng, Any], Any]
    draw_exact: Callable[[Rng], Any]
    reversible: bool
    functions: Functions | None
    refresh: Callable[[Rng, Any], Any] | None = None
    log_likelihood: Callable[[Any, Any], float] | None = None


def names_kernel(subject: object) -> bool:
    """Whether `subject` is the name of a reference kernel, perhaps with parameters."""
    name, _, settings = subject.partition(":") if isinstance(subject, str) else ("", "", "")
    return name in KERNELS and (not settings or "=" in settings)


def find_kernel(step: Any, draw_exact: Any, functions: Any, *, reversible: bool) -> Subject:
    """From objects, references to them, or a catalogue name."""
    if names_kernel(step):
        name, _, settings = step.partition(":")
        try:
            model = KERNELS[name].make(
                **catalogue_settings(name, KERNELS[name].defaults, settings, {})
            )
        except ValueError as error:
            raise InputError(f"{name}: {error}") from None
        step, reversible = model.step, reversible or model.reversible
        draw_exact = model.draw_exact if draw_exact is None else draw_exact
        functions = model.functions if functions is None else functions
    elif isinstance(step, str):
        if not is_reference(step):
            raise InputError(f"no kernel is named {excerpt(step)}.{nearest(step, KERNELS)}")
        step = load_object(step)
    if not callable(step) or draw_exact is None:
        raise InputError("a kernel audit needs step(rng, x) and draw_exact(rng), its --target")
    target = load_target(draw_exact) if isinstance(draw_exact, str) else draw_exact
    named = _named(load_object(functions) if isinstance(functions, str) else functions)
    if not isinstance(target, BayesianModel):
        return Subject(step, _drawing(target), reversible, named)

    def joint(rng: Rng, theta: Any) -> tuple[Any, Any]:
        return theta, target.simulate(rng, theta)

    return Subject(
        lambda rng, state: (step(rng, *state), state[1]),
        lambda rng: joint(rng, target.prior(rng)),
        reversible,
        named,
        lambda rng, state: joint(rng, state[0]),
        target.log_likelihood,
    )


def _named(functions: Any) -> Functions | None:
    if callable(functions):
        functions = [functions]
    if isinstance(functions, Sequence):
        functions = {
            f"{getattr(f, '__name__', 'function').strip('<>')} {i + 1}": f
            for i, f in enumerate(functions)
        }
    if functions is not None and not (
        isinstance(functions, Mapping) and functions and all(map(callable, functions.values()))
    ):
        raise InputError("functions must be a function of the state, or a list or mapping of them")
    return functions


def _drawing(target: Any) -> Callable[[Rng], Any]:
    if isinstance(target, MarkovChain | Mapping):
        law = finite_law(target if isinstance(target, Mapping) else target.stationary_law())
        edges = law.probabilities.cumsum()[:-1]
        return lambda rng: law.outcomes[int(edges.searchsorted(rng.random(), "right"))]
    if hasattr(target, "rvs"):
        return lambda rng: target.rvs(random_state=rng)
    if hasattr(target, "ccdf"):
        return lambda rng: target.sample(rng=rng)
    if not callable(target):
        raise InputError(
            f"draw_exact must be a function of rng or a distribution, not {excerpt(target)}"
        )
    return target  # type: ignore[no-any-return]
