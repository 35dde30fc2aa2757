"""What is audited: a kernel, a way to draw exactly from its target, and functions of the state."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from rngtest.audits.kernels.libraries import adapted, batch_step
from rngtest.audits.kernels.starts import Outside, Pool, Rng, starts_of
from rngtest.audits.samplers.subjects import catalogue_settings
from rngtest.audits.targets.resolve import load_target
from rngtest.errors import InputError, excerpt, nearest
from rngtest.running.importing import each_file_once, is_reference, load_object
from rngtest.running.randomness import on_numpy, parameters, takes_key
from rngtest_samplers.catalogue import KERNELS

Functions = Mapping[str, Callable[..., Any]]


@dataclass(frozen=True)
class BayesianModel:
    """A prior and a simulator, for `audit_fit`, or for `audit_kernel` in place of `draw_exact`.

    A kernel is then ``step(rng, theta, data)``, and should keep the posterior given `data`.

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
    """For a Bayesian model the state is (theta, data), and `refresh` draws the data anew.

    If `batched`, `draw_exact` takes a size too. A library's states are seen through `view`, and
    the user's `functions` then get one at a time. Each takes `pooled_rows` from a `pool`.
    """

    step: Callable[[Rng, Any], Any]
    draw_exact: Callable[..., Any]
    reversible: bool
    functions: Functions | None
    batched: bool
    refresh: Callable[[Rng, Any], Any] | None = None
    log_likelihood: Callable[[Any, Any], float] | None = None
    outside: Outside | None = None
    pool: Pool | None = None
    view: Callable[[Any], Any] | None = None
    pooled_rows: int = 1


def names_kernel(subject: object) -> bool:
    """Whether `subject` is the name of a reference kernel, perhaps with parameters."""
    name, _, settings = subject.partition(":") if isinstance(subject, str) else ("", "", "")
    return name in KERNELS and (not settings or "=" in settings)


@each_file_once()
def find_kernel(
    step: Any, draw_exact: Any, functions: Any, seed: int, *, reversible: bool, batched: bool
) -> Subject:
    """From objects, references to them, or a catalogue name."""
    if names_kernel(step):
        name, _, settings = step.partition(":")
        if batched:
            raise InputError(f"{name} takes one state at a time, so leave --batched out")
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
    needs = "a kernel audit needs step(rng, x) and draw_exact(rng), its --target"
    if draw_exact is None:
        raise InputError(needs)
    target = load_target(draw_exact) if isinstance(draw_exact, str) else draw_exact
    named = _named(load_object(functions) if isinstance(functions, str) else functions)
    model_given = isinstance(target, BayesianModel)
    starts = starts_of(target.prior if model_given else target, seed)
    outside = None if named or model_given else starts.outside
    draw = starts.many if batched else starts.one
    subject = Subject(step, draw, reversible, named, batched, outside=outside, pool=starts.pool)
    if not model_given and (ready := adapted(step, starts, target, batched=batched)):
        return replace(
            subject,
            step=ready.step,
            draw_exact=ready.draw,
            batched=ready.batched,
            view=ready.view,
            pooled_rows=ready.draws,
        )
    if not callable(step):
        raise InputError(needs)
    keyed = takes_key(step) or list(parameters(step))[:1] == ["keys"]
    move = batch_step(step) if batched and keyed else on_numpy(step)
    if not model_given:
        return replace(subject, step=move)
    simulate = on_numpy(target.simulate)

    def joint(rng: Rng, theta: Any) -> tuple[Any, Any]:
        return theta, simulate(rng, theta)

    return replace(
        subject,
        step=lambda rng, state: (move(rng, *state), state[1]),
        draw_exact=lambda rng, *size: joint(rng, draw(rng, *size)),
        refresh=lambda rng, state: joint(rng, state[0]),
        log_likelihood=target.log_likelihood,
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
