"""From whatever a user gives as a target to one of the kinds."""

import inspect
import math
import os
import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from scipy import stats

from rngtest.audits.calls import Call, evaluate, parse_call
from rngtest.audits.targets import arrangements, vectors
from rngtest.audits.targets.calling import OnArrays
from rngtest.audits.targets.densities import Density, from_cdf, from_density, of_vectors
from rngtest.audits.targets.distributions import (
    by_cdf,
    is_distribution,
    law_of,
    method_of,
    scipy_batch,
    scipy_joint,
)
from rngtest.audits.targets.kinds import Finite, Reference, Target
from rngtest.audits.targets.scipy_laws import is_scalar_law, scalar_law
from rngtest.chains.chain import MarkovChain
from rngtest.chains.matrices import as_matrix
from rngtest.chains.rules import UpdateRule
from rngtest.chains.structure import target_chain
from rngtest.compiled import Array
from rngtest.errors import InputError, describe, excerpt, nearest
from rngtest.reading.arrays import is_batch, precision_of, records
from rngtest.reading.options import InputOptions
from rngtest.reading.samples import whole_sample
from rngtest.running.importing import is_reference, load_object
from rngtest.running.randomness import foreign_sampler, on_numpy, takes_key

MIN_REFERENCE = 200

_OWN: dict[str, Any] = {
    "permutation": arrangements.permutation,
    "subset": arrangements.subset,
    "string": arrangements.string,
    "sphere": lambda d: vectors.round_body(d, solid=False),
    "ball": lambda d: vectors.round_body(d, solid=True),
}


def resolve(
    target: Any,
    variables: Mapping[str, float] | None = None,
    support: str | None = None,
    dim: int | None = None,
) -> Target:
    """`variables` are a sweep's parameters. `support` and `dim` belong to a density in text."""
    if isinstance(target, str):
        target = load_target(target, variables, support)
    elif variables and callable(target):
        target = _at_point(target, variables)
    if (support or dim) and not isinstance(target, Density):
        raise InputError(
            f"--{'support' if support else 'dim'} applies only to --target density:, logdensity:, "
            "pmf: and logpmf:"
        )
    if isinstance(target, Target):
        return target
    if isinstance(target, Density):
        return _density(replace(target, dim=dim or target.dim))
    if is_distribution(target):
        return law_of(target)
    owner = getattr(target, "__self__", None)
    if is_distribution(owner) and target.__name__ in ("cdf", "log_prob"):
        return by_cdf(owner) if target.__name__ == "cdf" else law_of(owner)
    if is_batch(target):
        return _sample_or_probabilities(records(target, "the reference sample"))
    if isinstance(target, UpdateRule):
        target = target_chain(target)
    if isinstance(target, MarkovChain):
        return finite_law(target.stationary_law())
    if isinstance(target, Mapping):
        return finite_law(target)
    if is_scalar_law(target):
        return scipy_batch(target) or scalar_law(target)
    if law := vectors.vector_law(target):
        return law
    if hasattr(target, "rvs"):
        return Reference(sampler=lambda rng, size: target.rvs(size=size, random_state=rng))
    if callable(target):
        sampler = foreign_sampler(target) if takes_key(target) or is_distribution(owner) else None
        if not sampler and required_arguments(target) < 2:
            return from_cdf(target)
        return Reference(sampler=sampler or on_numpy(target))
    if isinstance(target, os.PathLike | list | tuple) or hasattr(target, "__array__"):
        return _sample_or_probabilities(target)
    raise InputError(
        f"a {type(target).__name__} is not a target. Give a distribution, a mapping from outcome "
        "to probability, a CDF, a Density, or a reference sample or sampler."
    )


def own_law(law: Any) -> Any:
    """A distribution as the target of its own draws, so never through its sampler."""
    known = not hasattr(law, "rvs") or is_scalar_law(law) or vectors.vector_law(law)
    return law if known else scipy_joint(law)


def _density(target: Density) -> Target:
    function: Any = target.function
    if is_distribution(owner := getattr(function, "__self__", None)):
        if function.__name__ == "log_prob" and not target.log:
            raise InputError("log_prob gives a logarithm, so write Density(..., log=True)")
        target = replace(target, function=method_of(owner, function.__name__))
    if target.dim == 1:
        rows = OnArrays(target.function, "density", (1,))
        return from_density(replace(target, function=lambda x: rows(np.asarray(x)[..., None])))
    return from_density(target) if target.dim is None else of_vectors(target, target.dim)


def _sample_or_probabilities(target: Any) -> Reference | Finite:
    """Numbers that sum to 1 are the probabilities of 0, 1, 2, or of the labels of a Series."""
    if hasattr(target, "iloc") and target.ndim == 1 and target.name == "count":
        raise InputError(
            "a Series named 'count' may be a histogram or a reference sample. As the target, pass "
            "s.index.repeat(s).to_numpy() for a histogram, or s.to_numpy() for a sample."
        )
    sample, printed = whole_sample(target)
    numeric = sample.ndim == 1 and sample.dtype.kind == "f"
    if numeric and (sample >= 0).all():
        miss = abs(float(sample.astype(np.float64).sum()) - 1)
        # So near to 1, they are not a sample, even if they are too far off to be used.
        if miss < 0.02 and (miss < 1e-4 or not _could_be_sample(sample)):
            labels = target.index.tolist() if hasattr(target, "iloc") else range(len(sample))
            return finite_law(dict(zip(labels, sample, strict=True)))
    if len(sample) < MIN_REFERENCE:
        raise InputError(
            f"a reference sample needs {MIN_REFERENCE} draws, not {len(sample)}. Probabilities "
            "must sum to 1."
        )
    return Reference(sample=sample, printed=printed)


def _could_be_sample(values: Array) -> bool:
    return len(values) >= MIN_REFERENCE and "16" not in precision_of(values)


def _sum_tolerance(chances: Array) -> tuple[float, float]:
    """How far their sum may miss 1, and the relative rounding of the type that holds them."""
    fractions, summing = np.frexp(chances)[0], 2.0**-23 * (9 + len(chances) ** 0.5)
    held = (2.0**-bits for bits in (7, 10, 23) if not (fractions * 2.0 ** (bits + 1) % 1).any())
    rounding = next(held, 0.0)
    return max(rounding, summing), rounding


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
    tolerance, rounding = _sum_tolerance(np.array(list(chances.values())))
    if abs(total - 1) > tolerance:
        raise InputError(f"the target's probabilities sum to {total:.9g}, not to 1")
    # Halves and quarters fit any type, and are exact unless they were given in a narrow one.
    narrow = total != 1 or getattr(next(iter(law.values())), "itemsize", 8) < 8
    kept = {outcome: chance for outcome, chance in chances.items() if chance}
    return Finite(
        list(kept), np.array(list(kept.values())) / total, abs(total - 1) + rounding * narrow
    )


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
    if kind in ("density", "logdensity", "pmf", "logpmf", "cdf") and is_reference(rest):
        function: Any = load_object(rest)
        ends = evaluate(f"[{(support or '-inf:inf').replace(':', ',')}]", variables, "--support")

        def at(x: Any) -> Any:
            return function(x, **variables)

        return at if kind == "cdf" else Density(at, tuple(ends), "log" in kind, "pmf" in kind)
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
