"""The generators that can be named on the command line, as ``name`` or ``name:key=value,...``."""

import inspect
import random
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from rngtest.errors import InputError, excerpt, nearest
from rngtest.generators import libraries
from rngtest.generators.base import Output
from rngtest.generators.lcg import lcg
from rngtest.notation import parse_integer, parse_real
from rngtest_samplers import faults


@dataclass(frozen=True)
class Entry:
    """`make` takes the seed, and the keywords of `signature`, which a subject may set."""

    make: Callable[..., Output]
    summary: str
    signature: Callable[..., Any] | None = None

    @property
    def parameters(self) -> dict[str, inspect.Parameter]:
        """The keywords that a subject may set."""
        every = inspect.signature(self.signature or self.make).parameters
        return {name: p for name, p in every.items() if p.kind is p.KEYWORD_ONLY}


def _numpy(kind: Callable[[int], np.random.BitGenerator], summary: str) -> Entry:
    return Entry(lambda seed: libraries.bit_generator_output(kind(seed)), summary)


def _fault(fault: Callable[..., Iterator[Any]]) -> Entry:
    def make(seed: int, **parameters: Any) -> Output:
        try:
            blocks = fault(np.random.Generator(np.random.SFC64(seed)), **parameters)
        except ValueError as error:
            raise InputError(str(error)) from None
        if fault is faults.modulo:
            return Output(blocks, 32, parameters.get("span", faults.DEFAULT_SPAN))
        return Output(blocks, 32, 2**32)

    return Entry(make, "Negative control. " + str(inspect.getdoc(fault)).partition("\n")[0], fault)


GENERATORS: dict[str, Entry] = {
    "pcg64": _numpy(np.random.PCG64, "NumPy's default generator."),
    "pcg64dxsm": _numpy(np.random.PCG64DXSM, "NumPy's PCG64 with a stronger output function."),
    "philox": _numpy(np.random.Philox, "NumPy's counter-based Philox 4x64."),
    "sfc64": _numpy(np.random.SFC64, "NumPy's small fast chaotic generator."),
    "mt19937": Entry(libraries.mt19937, "The Mersenne Twister. Linear over GF(2)."),
    "random": Entry(
        lambda seed: libraries.random_output(random.Random(seed)),
        "Python's random module, a Mersenne Twister.",
    ),
    "urandom": Entry(libraries.urandom, "The operating system's source, os.urandom."),
    "lcg": Entry(lcg, "Linear congruential: x -> (a x + c) mod m."),
    "randu": Entry(
        lambda seed: lcg(seed, a=65539, m=2**31), "IBM's RANDU. Triples lie on 15 planes."
    ),
    "minstd": Entry(
        lambda seed: lcg(seed, a=16807, m=2**31 - 1), "Park and Miller's minimal standard."
    ),
    **{fault.__name__: _fault(fault) for fault in faults.FAULTS},
}


def names_generator(subject: str) -> bool:
    """Whether `subject` is a catalogue name. ``random:random`` is not: it names an object."""
    name, _, settings = subject.partition(":")
    return name in GENERATORS and (not settings or "=" in settings)


def open_generator(subject: str, seed: int) -> Output:
    """Start the generator that `subject` names."""
    name, _, settings = subject.partition(":")
    if name not in GENERATORS:
        raise InputError(f"no generator is named {excerpt(name)}.{nearest(name, GENERATORS)}")
    entry = GENERATORS[name]
    known = entry.parameters
    values: dict[str, float] = {}
    for setting in filter(None, settings.split(",")):
        key, _, text = (part.strip() for part in setting.partition("="))
        if key not in known or key in values:
            problem = "got a second value for" if key in values else "has no parameter"
            raise InputError(
                f"{name} {problem} {excerpt(key)}. It takes: {', '.join(known) or 'none'}."
            )
        if known[key].annotation is float:
            values[key] = parse_real(text, f"{name}'s {key}", -1e18, 1e18)
        else:
            values[key] = parse_integer(text, f"{name}'s {key}")
    missing = [key for key, p in known.items() if p.default is p.empty and key not in values]
    if missing:
        raise InputError(f"{name} needs {' and '.join(missing)}, as in {name}:{missing[0]}=...")
    return entry.make(seed, **values)
