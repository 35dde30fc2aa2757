"""From whatever a user gives as a target to one of the kinds."""

import inspect
import math
import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from scipy import stats

from rngtest.audits.calls import Call, evaluate, parse_call
from rngtest.audits.targets import arrangements, vectors
from rngtest.audits.targets.densities import Density, from_cdf, from_density
from rngtest.audits.targets.kinds import Finite, Reference, Target
from rngtest.audits.targets.scipy_laws import is_scalar_law, scalar_law
from rngtest.chains.chain import MarkovChain
from rngtest.chains.matrices import as_matrix
from rngtest.errors import InputError, describe, excerpt, nearest
from rngtest.reading.options import InputOptions
from rngtest.reading.samples import whole_sample
from rngtest.running.importing import is_reference, load_object

MIN_REFERENCE = 200
_SUM_TOLERANCE = 1e-6

_OWN: dict[str, Any] = {
    "permutation": arrangements.permutation,
    "subset": arrangements.subset,
    "sphere": lambda d: vectors.round_body(d, solid=False),
    "ball": lambda d: vectors.round_body(d, solid=True),
}


def resolve(
    target: Any, variables: Mapping[str, float] | None = None, support: str | None = None
) -> Target:
    """`variables` are a sweep's parameters. `support` belongs to a density named in text."""
    if isinstance(target, str):
        target = load_target(target, variables, support)
    elif variables and callable(target):
        target = _at_point(target, variables)
    if support is not None and not isinstance(target, Density):
        raise InputError("--support applies only to --target density:... and logdensity:...")
    if isinstance(target, Target):
        return target
    if isinstance(target, Density):
        return from_density(target)
    if isinstance(target, MarkovChain):
        return finite_law(target.stationary_law())
    if isinstance(target, Mapping):
        return finite_law(target)
    if is_scalar_law(target):
        return scalar_law(target)
    if law := vectors.vector_law(target):
        return law
    if hasattr(target, "rvs"):
        return Reference(sampler=lambda rng, size: target.rvs(size=size, random_state=rng))
    if callable(target):
        return from_cdf(target) if required_arguments(target) < 2 else Reference(sampler=target)
    if isinstance(target, os.PathLike | list | tuple) or hasattr(target, "__array__"):
        sample = whole_sample(target)
        if len(sample) < MIN_REFERENCE:
            raise InputError(
                f"a reference sample needs {MIN_REFERENCE} draws, not {len(sample)}. For "
                "probabilities, give a mapping from outcome to probability."
            )
        return Reference(sample=sample)
    raise InputError(
        f"a {type(target).__name__} is not a target. Give a SciPy distribution, "
        "a mapping from outcome "
        "to probability, a CDF, a Density, or a reference sample or sampler."
    )


def required_arguments(function: Any) -> int:
    """How many positional arguments a call must have."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return 1
    if [p.name for p in parameters][:2] == ["rng", "size"]:
        return 2
    return sum(p.default is p.empty and p.kind <= p.POSITIONAL_OR_KEYWORD for p in parameters)


def finite_law(law: Mapping[Any, Any]) -> Finite:
    """Outcomes with probability 0 are outside the support."""
    try:
        chances = {outcome: float(chance) for outcome, chance in law.items()}
    except (TypeError, ValueError) as error:
        raise InputError(f"the target's probabilities must be numbers ({error})") from None
    for outcome, chance in chances.items():
        if not 0 <= chance <= 1:
            raise InputError(f"the target gives {excerpt(outcome)} the probability {chance}")
    total = math.fsum(chances.values())
    if abs(total - 1) > _SUM_TOLERANCE:
        raise InputError(f"the target's probabilities sum to {total:.9g}, not to 1")
    kept = {outcome: chance for outcome, chance in chances.items() if chance}
    return Finite(list(kept), np.array(list(kept.values())) / total, abs(total - 1))


def _at_point(family: Any, variables: Mapping[str, float]) -> Any:
    """A family's member: by the parameters' names if it knows them, or else in their order."""
    try:
        try:
            return family(**variables)
        except TypeError:
            return family(*variables.values())
    except Exception as error:
        raise InputError(f"the target raised {describe(error)}") from error


def load_target(
    text: str, variables: Mapping[str, float] | None = None, support: str | None = None
) -> Any:
    """The Python object that a target in text stands for."""
    variables = variables or {}
    kind, _, rest = text.partition(":")
    if kind in ("density", "logdensity", "cdf") and is_reference(rest):
        function: Any = load_object(rest)
        ends = evaluate(f"[{(support or '-inf:inf').replace(':', ',')}]", variables, "--support")

        def at(x: Any) -> Any:
            return function(x, **variables)

        return at if kind == "cdf" else Density(at, tuple(ends), log=kind == "logdensity")
    if kind == "chain" and rest:
        return MarkovChain(as_matrix(rest, None, InputOptions(), allowed=()))
    if kind == "sample" and rest:
        return Path(rest)
    if text.lstrip().startswith("{"):
        return evaluate(text, variables, "the target")
    if is_reference(text):
        loaded = load_object(text)
        return _at_point(loaded, variables) if variables and callable(loaded) else loaded
    if not re.fullmatch(r"\s*[\w.]+\s*(\(.*\))?\s*", text, re.S) or os.path.exists(text):  # noqa: PTH110
        raise InputError(
            f"{excerpt(text)} is not a target. Write it like 'gamma(a=0.5)', '{{1: 1/2, 2: 1/2}}', "
            "chain:FILE, sample:FILE or FILE.py:NAME."
        )
    return _distribution(
        parse_call(text, variables, "the target"), variables if "(" not in text else {}
    )


def _distribution(call: Call, variables: Mapping[str, float]) -> Any:
    name = call.name.removeprefix("scipy.").removeprefix("stats.")
    known = {
        key: value
        for key, value in vars(stats).items()
        if not key.startswith(("_", "rv_")) and (hasattr(value, "rvs") or hasattr(value, "ccdf"))
    } | _OWN
    if name not in known:
        suggestion = nearest(name, known) or " The names are those of scipy.stats."
        raise InputError(f"no distribution is named {excerpt(name)}.{suggestion}")
    if variables:
        return _at_point(known[name], variables)
    try:
        return known[name](*call.arguments, **call.keywords)
    except InputError:
        raise
    except Exception as error:
        takes = getattr(known[name], "shapes", None)
        hint = f" Its shape parameters are: {takes}." if takes else ""
        cause = describe(error).replace("_parse_args()", name)
        raise InputError(
            f"the target {name} cannot take those parameters ({cause}).{hint}"
        ) from None
