"""Whatever is audited, as blocks of draws: a sampler, a catalogue name, a command or a file."""

import os
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, suppress
from copy import copy, deepcopy
from dataclasses import dataclass, replace
from functools import partial
from numbers import Integral, Real
from pathlib import Path
from typing import Any

import numpy as np
from scipy import stats

from rngtest.audits.calls import evaluate, parse_call
from rngtest.audits.targets.distributions import is_distribution, sampler_of
from rngtest.audits.targets.kinds import Sampler
from rngtest.audits.targets.scipy_laws import batch_shape
from rngtest.compiled import Array
from rngtest.errors import InputError, describe, excerpt, nearest
from rngtest.reading.arrays import as_numpy, with_precision
from rngtest.reading.feed import Feed, file_feed
from rngtest.reading.samples import Draws, as_draws
from rngtest.reading.snapshots import snapshot
from rngtest.running.channels import command_bytes, standard_input
from rngtest.running.importing import is_reference, load_object
from rngtest.running.patience import Patience
from rngtest.running.plugins import load_plugin, plugin_names
from rngtest.running.randomness import Keyed, foreign_sampler, on_numpy, takes
from rngtest.streams.sources.subjects import Command
from rngtest_samplers.catalogue import SAMPLERS

BLOCK_DRAWS = 1 << 18
_BLOCK_NUMBERS = 1 << 21
_MOST_COUNTED = 10**9
_FIRST_DRAWS = 1 << 12
_OTHER_GENERATORS = (
    ". That rng is NumPy's. For JAX, name the first parameter `key`. For PyTorch, annotate it as "
    "torch.Generator"
)
_NUMPY_METHOD = re.compile(r"(Generator|RandomState)\.(\w+)\s*(\(.*\))?\s*", re.S)


@dataclass(frozen=True)
class Subject:
    """Either a `sampler`, perhaps with its own `target`, or a `store` of draws."""

    sampler: Sampler | None = None
    target: Any = None
    store: Any = None


@dataclass(frozen=True)
class OneByOne:
    """A sampler from ``draw(rng)``, which may change and return one value again and again.

    An object is an outcome as it is, unless it is `looked_into` by a statistic.
    """

    function: Callable[[np.random.Generator], Any]
    looked_into: bool = False

    def __call__(self, rng: np.random.Generator, size: int) -> list[Any]:
        before = None

        def of_object(value: Any) -> Any:
            nonlocal before
            reused, before = before is None or before is value, value
            with suppress(Exception):  # a new object may refer to much that no draw changes
                return deepcopy(value) if reused else copy(value)
            return copy(value)

        copier = of_object if self.looked_into else None
        return [snapshot(as_numpy(self.function(rng)), copier) for _ in range(size)]


def find_subject(subject: Any, variables: Mapping[str, float]) -> Subject:
    """`variables` are a sweep's parameters."""
    if isinstance(subject, str) and subject != "-":
        name, _, settings = subject.partition(":")
        if subject.lstrip().startswith("{") and not os.path.lexists(subject):
            return find_subject(evaluate(subject, {}, "the histogram"), variables)
        if _NUMPY_METHOD.fullmatch(subject):
            return Subject(_numpy_sampler(subject, variables))
        if name in SAMPLERS and (not settings or "=" in settings) and not os.path.isfile(subject):  # noqa: PTH113
            return _reference_sampler(name, settings, variables)
        if os.path.lexists(subject):
            if subject.endswith(".py"):
                raise InputError(
                    f"{subject} is Python code. Name the sampler in it: {subject}:NAME"
                )
            subject = Path(subject)
        elif subject in plugin_names("samplers"):
            plugin = load_plugin("samplers", subject)
            return replace(find_subject(plugin, variables), target=getattr(plugin, "target", None))
        elif is_reference(subject):
            subject = load_object(subject)
        elif "=" in subject and is_reference((parts := subject.rpartition(":"))[0]):
            variables = _settings(*parts[::2]) | dict(variables)
            subject = load_object(parts[0])
        else:
            suggestion = nearest(name, SAMPLERS) or " See `rngtest list samplers`."
            raise InputError(
                f"no such file, and no such catalogue sampler: {excerpt(subject, 200)}.{suggestion}"
            )
    if isinstance(subject, type) and hasattr(subject, "log_prob") and not variables:
        raise InputError(f"{subject.__name__} is a class: give it its parameters")
    if is_distribution(subject) and not variables:
        return Subject(sampler_of(subject), subject)
    if hasattr(subject, "rvs"):
        if variables and isinstance(subject, stats.rv_continuous | stats.rv_discrete):
            return _function(partial(subject, **variables), family=True)
        shape = batch_shape(subject)
        return Subject(
            lambda rng, n: subject.rvs(
                size=(n, *shape) if shape else n, random_state=rng, **variables
            ),
            None if variables else subject,
        )
    if hasattr(subject, "ccdf") and hasattr(subject, "sample") and not isinstance(subject, type):
        return Subject(lambda rng, size: subject.sample(size, rng=rng), subject)
    if callable(subject):
        function = partial(subject, **variables) if variables else subject
        return _function(function, family=takes(function) and not takes(function, None))
    if variables and not isinstance(subject, Command):
        raise InputError("--sweep needs a sampler or a command: stored draws have no parameters")
    series = subject.name if hasattr(subject, "iloc") and subject.ndim == 1 else None
    if series == "count":
        if type(subject.index).__name__ == "RangeIndex":  # which `value_counts` never gives
            raise InputError(
                "a column named 'count' may hold draws or a histogram. Pass its .to_numpy() for "
                "draws, or its .to_dict() for a histogram."
            )
        subject = subject.to_dict()
    elif series == "proportion" and abs(subject.sum() - 1) < 1e-9:
        raise InputError("a histogram needs counts: use value_counts() without normalize")
    return Subject(store=subject)


def _function(function: Any, *, family: bool) -> Subject:
    """One of a `family` needs no further argument, and gives a distribution."""
    if family:
        try:
            made = function()
        except Exception as error:
            raise InputError(f"the sampler raised {describe(error)}") from error
        if is_distribution(made) or hasattr(made, "rvs") or hasattr(made, "ccdf"):
            return find_subject(made, {})
    if sampler := foreign_sampler(function):
        owner = getattr(function, "__self__", None)
        return Subject(sampler, owner if is_distribution(owner) else None)
    if takes(function, None) and not takes(function, None, 1):
        return Subject(OneByOne(on_numpy(function)))
    return Subject(function)


def _numpy_sampler(text: str, variables: Mapping[str, float]) -> Sampler:
    call = parse_call(text, variables, "the sampler")
    owner, _, method = call.name.partition(".")
    known = [name for name in dir(getattr(np.random, owner)) if not name.startswith("_")]
    if method not in known:
        raise InputError(f"NumPy's {owner} has no method {method!r}.{nearest(method, known)}")
    keywords = call.keywords if "(" in text else dict(variables)

    def sampler(rng: np.random.Generator, size: int) -> Any:
        source = rng if owner == "Generator" else np.random.RandomState(rng.bit_generator)
        return getattr(source, method)(*call.arguments, size=size, **keywords)

    return sampler


def _settings(name: str, settings: str) -> dict[str, Any]:
    pairs = (setting.partition("=") for setting in settings.split(",") if setting)
    return {key.strip(): evaluate(text, {}, f"{name}'s {key.strip()}") for key, _, text in pairs}


def catalogue_settings(
    name: str, defaults: Mapping[str, float], settings: str, variables: Mapping[str, float]
) -> dict[str, float]:
    """Every parameter of a catalogue entry, from ``key=value,...``, a sweep, or its default."""
    given = dict(variables) | _settings(name, settings)
    for key, value in given.items():
        if key not in defaults:
            raise InputError(
                f"{name} has no parameter {excerpt(key)}. It takes: "
                f"{', '.join(defaults) or 'none'}."
            )
        if not isinstance(value, int | float) or (isinstance(defaults[key], int) and value % 1):
            raise InputError(f"{name}'s {key} cannot be {excerpt(value)}")
    return {key: type(value)(given.get(key, value)) for key, value in defaults.items()}


def _reference_sampler(name: str, settings: str, variables: Mapping[str, float]) -> Subject:
    parameters = catalogue_settings(name, SAMPLERS[name].defaults, settings, variables)
    try:
        return Subject(*SAMPLERS[name].make(**parameters))
    except ValueError as error:
        raise InputError(f"{name}: {error}") from None


def intact_draws(values: Any, name: str, size: int | None = None) -> Array:
    """An array of the draws, in which NumPy's choice of one type for all has changed none."""
    if np.ma.is_masked(values):
        raise InputError(f"{name} gave masked values. Fill them, or leave them out.")
    array = as_draws(values, name, size)
    if not isinstance(values, list | tuple):
        return array
    if array.dtype.kind in "US":  # numbers become text, and a final NUL is dropped
        objects = np.array(values, object)
        return array if (objects == array.astype(object)).all() else objects
    if array.dtype == np.float64 and (np.abs(array) >= 2**53).any():
        objects = np.array(values, object)
        if any(isinstance(x, Integral) and int(x) != float(x) for x in objects.flat):
            return objects
    return with_precision(array, values)


def sample(sampler: Sampler, rng: np.random.Generator, size: int, name: str) -> Array:
    """One call, with a draw in each row."""
    try:
        with np.errstate(all="ignore"):
            given = sampler(rng, size)
            given = list(given) if isinstance(given, Iterator) else given
        # Compiled code goes around the lock, which reports a source's end.
        with rng.bit_generator.lock:
            pass
    except InputError:
        raise
    except (Exception, SystemExit) as error:
        first = "key" if isinstance(sampler, Keyed) else "rng"
        hint = _OTHER_GENERATORS * bool(re.search(r"(PRNG key|torch(._C)?.Generator)", str(error)))
        raise InputError(
            f"{name} raised {describe(error)}, when called with ({first}, {size}){hint}"
        ) from error
    block = intact_draws(given, name, size)
    if block.ndim == 0 or len(block) != size:
        got = (
            f"an array of shape {block.shape}" if block.ndim else f"a single {type(given).__name__}"
        )
        raise InputError(
            f"{name} was asked for {size:,} draws, one in each row, but returned {got}. "
            "Write sampler(rng, size), or draw(rng) for one draw. An MCMC kernel needs --kernel."
        )
    return block


def _numbers_in(draws: Array) -> int:
    return max(draws[:1].size * (draws.itemsize // 8 if draws.dtype.names else 1), 1)


def sample_blocks(sampler: Sampler, rng: np.random.Generator, n: int, name: str) -> Iterator[Array]:
    """`n` draws. A first small call shows how wide a draw is."""
    done, size = 0, _FIRST_DRAWS
    while done < n:
        size = min(size, n - done)
        yield (block := sample(sampler, rng, size, name))
        done += size
        size = min(BLOCK_DRAWS, max(_BLOCK_NUMBERS // _numbers_in(block), 1))


def of_one_shape(blocks: Iterator[Array], name: str) -> Iterator[Array]:
    """The same blocks, as long as their draws keep their shape."""
    shape = None
    for block in blocks:
        if shape not in (None, block.shape[1:]) or not block.size:
            raise InputError(
                f"{name} returned draws of shape {block.shape[1:]}, after draws of shape {shape}. "
                "If they differ in length, audit a function of each with --statistic."
            )
        shape = block.shape[1:]
        yield block


def feed_of(
    store: Any, fields: dict[str, object], patience: Patience, resources: ExitStack
) -> Feed | None:
    """The bytes of a command, a file or standard input. An array has none."""
    if isinstance(store, Command):
        chunks = resources.enter_context(command_bytes(store.line, fields, patience))
        return Feed("the command's output", chunks)
    if isinstance(store, str):
        return Feed("standard input", standard_input(patience))
    if isinstance(store, os.PathLike):
        return resources.enter_context(file_feed(Path(store), patience))
    return store if isinstance(store, Feed) else None


def array_draws(store: Any) -> Draws:
    """Draws that are already in memory."""
    array = intact_draws(store, "the draws")
    if array.ndim == 0:
        raise InputError(f"a {type(store).__name__} is neither a sampler nor draws")
    size = min(BLOCK_DRAWS, max(_BLOCK_NUMBERS // _numbers_in(array), 1))
    blocks = (array[i : i + size] for i in range(0, len(array), size))
    return Draws(blocks, "an array", count=len(array))


def histogram_draws(histogram: Mapping[Any, Any]) -> Draws:
    """The counted draws in a random order, which is as likely as the order that was lost."""
    for outcome, count in histogram.items():
        if not isinstance(count, Real) or float(count) < 0 or float(count) % 1:
            raise InputError(
                f"a histogram holds whole counts, but {excerpt(outcome)} has {excerpt(count)}"
            )
    if (total := int(sum(map(int, histogram.values())))) >= _MOST_COUNTED:
        raise InputError(f"a histogram must count fewer than {_MOST_COUNTED:,} draws")
    outcomes = intact_draws(list(histogram), "the histogram")

    def blocks() -> Iterator[Array]:
        rng, left = np.random.default_rng(0), np.array(list(histogram.values()), np.int64)
        for done in range(0, total, BLOCK_DRAWS):
            taken = rng.multivariate_hypergeometric(left, min(BLOCK_DRAWS, total - done))
            left -= taken
            yield outcomes[rng.permutation(np.repeat(np.arange(len(left)), taken))]

    return Draws(blocks(), "a histogram, which cannot show dependence", count=total)
