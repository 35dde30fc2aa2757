"""The distribution objects of PyTorch and NumPyro, and SciPy's of vectors, by their densities."""

import copy
import math
import sys
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from rngtest.audits.targets.calling import OnArrays, jax_in_float64
from rngtest.audits.targets.densities import Density, from_cdf, from_density
from rngtest.audits.targets.kinds import (
    UNDECLARED,
    Deferred,
    Joint,
    Sampler,
    Scalar,
    UnevaluableError,
)
from rngtest.audits.targets.scipy_laws import batch_shape, is_discrete
from rngtest.audits.targets.spaces import Box, Lattice, Matrices, Several, Simplex, Space, Sphere
from rngtest.audits.targets.vectors import spread_out
from rngtest.compiled import Array
from rngtest.errors import InputError, describe
from rngtest.reading.arrays import as_array, is_a
from rngtest.running.randomness import Keyed

_MARGINALS, _MOST_WITH_MARGINALS = 8, 64
# Whether each kind of matrix is a factor, and of correlations.
_MATRICES = {
    "CorrCholesky": (True, True),
    "CorrMatrix": (False, True),
    "LowerCholesky": (True, False),
    "PositiveDefinite": (False, False),
    "PositiveSemidefinite": (False, False),
}
_BOXES = ("Real", "Positive", "Nonnegative", "GreaterThan", "GreaterThanEq", "LessThan", "Interval")


def _is_of(value: object, library: str) -> bool:
    return is_a(value, f"{library}.distributions", "Distribution")


def is_distribution(value: object) -> bool:
    """Whether it is one of PyTorch or of NumPyro."""
    return _is_of(value, "torch") or _is_of(value, "numpyro")


def sampler_of(law: Any) -> Sampler:
    """PyTorch's draws from its own generator."""
    if _is_of(law, "torch"):
        return lambda rng, size: law.sample((size,))
    compiled = sys.modules["jax"].jit(lambda key, shape: law.sample(key, shape), static_argnums=1)

    def draw(key: Any, shape: tuple[int]) -> Any:
        try:
            return compiled(key, shape)
        except TypeError:  # as JAX's errors are, for code that it cannot trace
            return law.sample(key, shape)

    return Keyed(draw)


def _torch_in_float64(law: Any) -> Any:
    """A copy on the CPU. It gives minus infinity outside a support, also an inner law's."""
    torch = sys.modules["torch"]

    class Widening(torch.overrides.TorchFunctionMode):  # type: ignore[name-defined, misc]
        def __torch_function__(
            self, function: Any, _: Any, args: Any = (), kwargs: Any = None
        ) -> Any:
            if function not in (torch.Tensor.__deepcopy__, torch.Tensor.clone):
                return function(*args, **(kwargs or {}))
            tensor = args[0].detach().cpu()
            return tensor.double() if tensor.is_floating_point() else tensor

    def within(part: Any, log_prob: Any, x: Any) -> Any:
        values = log_prob(x)
        with suppress(NotImplementedError, ValueError, AttributeError):  # it names no support
            return torch.where(part.support.check(x), values, -math.inf)
        return values

    copies: dict[int, Any] = {}
    with Widening():
        wide = copy.deepcopy(law, copies)
    for part in filter(is_distribution, list(copies.values())):
        part._validate_args, part.log_prob = False, partial(within, part, part.log_prob)
    return wide


def _numpyro_in_float64(law: Any) -> Any:
    """A copy that checks each support, and so gives minus infinity outside."""
    jax = sys.modules["jax"]

    def widened(leaf: Any) -> Any:
        floats = hasattr(leaf, "dtype") and jax.numpy.issubdtype(leaf.dtype, np.floating)
        return jax.numpy.asarray(leaf, np.float64) if floats else leaf

    def checking(part: Any) -> None:
        if is_distribution(part):
            part._validate_args, part = True, list(vars(part).values())
        for inner in part if isinstance(part, list | tuple) else ():
            checking(inner)

    with jax_in_float64():
        checking(wide := jax.tree.map(widened, law))
    return wide


def method_of(law: Any, name: str) -> Callable[[Array], Any]:
    """For NumPy's arrays, in float64 if the law allows."""
    if not _is_of(law, "torch"):
        compiled = sys.modules["jax"].jit(getattr(_numpyro_in_float64(law), name))
        whole = name == "log_prob" and _support(law)[2]
        return lambda x: compiled(np.asarray(x, np.int64 if whole else np.float64))
    torch = sys.modules["torch"]
    try:
        wide = _torch_in_float64(law)
    except (TypeError, RuntimeError, copy.Error):
        wide = law

    def call(x: Array) -> Any:
        try:
            return getattr(wide, name)(torch.tensor(x, dtype=torch.float64))
        except RuntimeError:  # it holds tensors that the copy did not reach
            with torch.random.fork_rng([]):
                return getattr(law, name)(torch.tensor(x).to(law.sample()))

    return call


def _support(law: Any) -> tuple[str, Any, bool]:
    """The kind of constraint on each innermost part, the constraint, and whether it is discrete."""
    if type(law).__name__ == "VonMises":  # PyTorch's names the whole line, and wraps its draws
        return "Interval", Box(np.array(-np.pi), np.array(np.pi)), False
    try:
        constraint = law.support
        while hasattr(constraint, "base_constraint"):
            constraint = constraint.base_constraint
        return type(constraint).__name__.strip("_"), constraint, bool(constraint.is_discrete)
    except (NotImplementedError, AttributeError):
        return "", None, False


def _ends(law: Any, shape: tuple[int, ...]) -> tuple[Array, Array]:
    kind, constraint, _ = _support(law)
    if isinstance(constraint, Box):
        ends = [constraint.low, constraint.high]
    elif kind in ("Boolean", "OneHot", "Multinomial"):
        ends = [np.array(0.0), np.array(np.inf if kind == "Multinomial" else 1.0)]
    else:
        limits = (("lower_bound", -np.inf), ("upper_bound", np.inf))
        ends = [as_array(getattr(constraint, *limit)).astype(np.float64) for limit in limits]
    if "Mixture" in type(law).__name__:  # each component has ends of its own
        ends = [ends[0].min(), ends[1].max()]
    try:
        return np.broadcast_to(ends[0], shape), np.broadcast_to(ends[1], shape)
    except ValueError:
        return np.full(shape, ends[0].min()), np.full(shape, ends[1].max())


def ends_of(law: Any) -> tuple[Array, Array, bool]:
    """The ends of each entry of a draw, and whether it is an integer."""
    return (*_ends(law, (*law.batch_shape, *law.event_shape)), _support(law)[2])


def _space(law: Any, batch: tuple[int, ...], event: tuple[int, ...]) -> tuple[Space, bool]:
    """Also whether the law is known to fill it."""
    (kind, constraint, discrete), size = _support(law), math.prod(event)
    low, high = (end.reshape(-1, size) for end in _ends(law, batch + event))
    core: Space
    if kind in _MATRICES:
        core, width = Matrices(event[-1], *_MATRICES[kind]), event[-1] ** 2
    elif kind in ("Simplex", "Sphere"):
        core, width = Simplex() if kind == "Simplex" else Sphere(), event[-1]
    elif kind in ("OneHot", "Multinomial") and len(event) == 1:
        total = np.broadcast_to(as_array(getattr(constraint, "upper_bound", 1)), batch).ravel()
        return Lattice(low, high, total), True
    elif discrete:
        return Lattice(low, high), kind not in ("OneHot", "Multinomial")
    else:
        return Box(low, high), kind in _BOXES or "Interval" in kind
    return core if width == size else Several(core, size // width), True


def _doubt(law: Any) -> str | None:
    kind, _, discrete = _support(law)
    base = law
    while hasattr(base, "base_dist"):
        base = base.base_dist
    if _support(base)[2] and not discrete:
        return "it moves a discrete law off the integers, so give its outcomes as the target"
    return None if kind not in ("", "NoneType", "Dependent") else UNDECLARED


def _scalar(
    log_prob: Callable[[Array], Any],
    cdf: Any,
    ends: tuple[Any, Any],
    discrete: bool,
    doubt: str | None,
) -> Deferred:
    """By its density or, where that cannot be integrated, as next to a pole, by its `cdf`."""
    low, high = map(float, ends)
    density = Density(log_prob, (low, high + (low == high)), log=True, discrete=discrete)
    law = from_density(density, search=cdf is not None)

    def build(draws: Array) -> Scalar:
        if doubt and (draws == np.floor(draws)).all():
            return from_density(replace(density, discrete=True), search=False).build(draws)
        if doubt not in (None, UNDECLARED):
            raise UnevaluableError(doubt)
        try:
            return law.build(draws)
        except UnevaluableError:
            with suppress(InputError):
                if cdf is not None:
                    return from_cdf(cdf(), low, high, discrete=discrete).build(draws)
            raise

    return replace(law, build=build)


def by_cdf(law: Any) -> Deferred:
    """For a user who names that method."""
    low, high = (float(end) for end in _ends(law, ()))
    return from_cdf(method_of(law, "cdf"), low, high, discrete=_support(law)[2] or None)


def law_of(law: Any) -> Deferred | Joint:
    """The members of a batch are independent, and each has its own law."""
    while type(law).__name__ == "Independent":
        law = law.base_dist
    try:
        batch, event, discrete = tuple(law.batch_shape), tuple(law.event_shape), _support(law)[2]
        log_prob, ends = method_of(law, "log_prob"), _ends(law, batch + event)
    except Exception as error:
        raise InputError(f"the target {type(law).__name__} raised {describe(error)}") from error

    def member(i: int, x: Array) -> Any:
        points = np.broadcast_to(np.reshape(x, (-1, *[1] * len(batch))), (np.size(x), *batch))
        return log_prob(points.copy()).reshape(len(points), -1)[:, i]

    def on_zero_sums(x: Array) -> Any:
        """Draws in float32 miss their sums by more than the check in float64 allows."""
        for axis in range(-len(event), 0):
            x = x - x.mean(axis=axis, keepdims=True)
        return log_prob(x)

    parts, centred = math.prod(batch), _support(law)[0] == "ZeroSum"
    function = OnArrays(on_zero_sums if centred else log_prob, "log_prob", batch + event, batch)
    joint = Joint(function, batch + event, *_space(law, batch, event), parts, trusted=centred)
    joint = replace(joint, doubt=(doubt := _doubt(law)))
    if not batch + event:
        scalar = _scalar(log_prob, partial(method_of, law, "cdf"), ends, discrete, doubt)
        return replace(scalar, otherwise=joint)
    few = not event and parts <= _MOST_WITH_MARGINALS
    marginals = {
        i: _scalar(partial(member, i), None, (ends[0].flat[i], ends[1].flat[i]), discrete, doubt)
        for i in spread_out(parts, _MARGINALS * few)
    }
    return replace(joint, marginals=marginals)


def scipy_batch(law: Any) -> Joint | None:
    """One of SciPy's scalar laws, if it has arrays as parameters."""
    if not (shape := batch_shape(law)):
        return None
    low, high = (np.broadcast_to(end, shape).reshape(-1, 1).astype(float) for end in law.support())
    if getattr(getattr(law, "dist", None), "name", "") == "vonmises":  # its draws are wrapped
        low, high = np.full(low.shape, -np.pi), np.full(low.shape, np.pi)
    discrete = is_discrete(law)
    function = OnArrays(law.logpmf if discrete else law.logpdf, "density", shape, shape)
    return Joint(function, shape, (Lattice if discrete else Box)(low, high), True, len(low))


def scipy_joint(law: Any) -> Joint:
    """One of SciPy's laws of vectors or matrices. The draws show on which set it lives."""
    density = getattr(law, "logpdf", None) or getattr(law, "logpmf", None)
    name = type(law).__name__.removesuffix("_frozen")
    try:
        shape = np.shape(law.rvs(size=2, random_state=np.random.default_rng(0)))[1:]
    except Exception as error:
        raise InputError(f"{name} raised {describe(error)}") from error
    if density is None or name == "normal_inverse_gamma":
        raise InputError(f"{name} has no density of whole draws, so give it a target")
    if "wishart" in name:  # these count their draws on the last axis
        density = partial(lambda f, x: f(np.moveaxis(x, 0, -1) if x.ndim == 3 else x), density)
    ends = np.full((1, math.prod(shape)), np.inf)
    space = Box(-ends, ends) if hasattr(law, "logpdf") else Lattice(-ends, ends)
    return Joint(OnArrays(density, "density", shape), shape, space, filled=False, trusted=True)
