"""From a subject such as ``lcg:a=5,m=16`` or ``xor(r250,minstd)`` to a running generator."""

import inspect
import re
import secrets
from collections.abc import Iterator
from typing import Any

from rngtest.errors import InputError, excerpt, nearest
from rngtest.notation import parse_integer, parse_real
from rngtest.streams.generators import combined
from rngtest.streams.generators.base import DegenerateSeedError, Output, seed_words
from rngtest.streams.generators.catalogue import COMBINATIONS, GENERATORS, Entry

MAX_CHARACTERS = 4000
MAX_PARTS = 16

_COMBINATION = re.compile(rf"({'|'.join(COMBINATIONS)})\((.*)\)(?::([^()]*))?", re.S)
_TRIES = 64


def names_generator(subject: object) -> bool:
    """Whether `subject` is a catalogue name. ``random:random`` is not: it names an object."""
    if not isinstance(subject, str):
        return False
    name, _, settings = subject.partition(":")
    return bool(_COMBINATION.fullmatch(subject)) or (
        name in GENERATORS and (not settings or "=" in settings)
    )


def choose_seed(seed: object, subject: object = None) -> int:
    """The user's seed, or a drawn one that fits a C int and that `subject` accepts."""
    if seed is not None:
        return parse_integer(seed, "--seed", 0, 2**256 - 1)
    drawn = (2 * secrets.randbelow(2**30 - 1) + 1 for _ in range(_TRIES))
    return usable_seed(str(subject), drawn) if names_generator(subject) else next(drawn)


def usable_seed(subject: str, candidates: Iterator[int]) -> int:
    """The first candidate that is no degenerate state, or the last."""
    for seed in candidates:
        try:
            open_generator(subject, seed)
        except DegenerateSeedError:
            continue
        break
    return seed


def open_generator(subject: str, seed: int) -> Output:
    """Start the generator that `subject` names."""
    if len(subject) > MAX_CHARACTERS or len(re.findall(r"[a-z]\(", subject)) >= MAX_PARTS:
        raise InputError(
            f"a generator's name may have {MAX_CHARACTERS} characters and {MAX_PARTS} parts"
        )
    if match := _COMBINATION.fullmatch(subject):
        return _combine(match[1], _parts(match[2]), match[3] or "", seed)
    name, _, settings = subject.partition(":")
    if name not in GENERATORS:
        raise InputError(f"no generator is named {excerpt(name)}.{nearest(name, GENERATORS)}")
    values = _settings(name, GENERATORS[name], settings)
    try:
        return GENERATORS[name].make(seed, **values)
    except (ValueError, OverflowError) as error:
        if seed >= 0 or isinstance(error, InputError):
            raise
        raise InputError(f"--seed must be at least 0 for {name}, not {seed}") from None


def _parts(text: str) -> list[str]:
    """Split at the commas that are outside brackets and that start no ``key=value``."""
    parts, depth, start = [], 0, 0
    for index, character in enumerate(text):
        depth += {"(": 1, ")": -1}.get(character, 0)
        if character == "," and not depth and not re.match(r"\s*\w+\s*=", text[index + 1 :]):
            parts.append(text[start:index].strip())
            start = index + 1
    return [*parts, text[start:].strip()]


def _combine(name: str, parts: list[str], settings: str, seed: int) -> Output:
    values = _settings(name, COMBINATIONS[name], settings)
    if name == "shuffle" and len(parts) == 1:
        return combined.self_shuffled(open_generator(parts[0], seed), **values)
    if len(parts) != 2:
        raise InputError(f"{name} combines two generators, as in {name}(minstd,xorshift32)")
    # The second gets a seed of its own, so that xor(A,A) is not zero.
    other = usable_seed(parts[1], (word >> 33 | 1 for word in seed_words(seed, _TRIES)))
    first, second = open_generator(parts[0], seed), open_generator(parts[1], other)
    return COMBINATIONS[name].make(first, second, **values)


def _settings(name: str, entry: Entry, text: str) -> dict[str, Any]:
    known = entry.parameters
    open_ended = entry.signature and inspect.getfullargspec(entry.signature).varkw
    values: dict[str, Any] = {}
    for setting in filter(None, text.split(",")):
        key, _, value = (part.strip() for part in setting.partition("="))
        if key in values or not (key in known or (open_ended and key != "seed")):
            problem = "got a second value for" if key in values else "has no parameter"
            raise InputError(
                f"{name} {problem} {excerpt(key)}. It takes: {', '.join(known) or 'none'}."
            )
        kind = known[key].annotation if key in known else int
        if kind is str:
            values[key] = value
        elif kind is float:
            values[key] = parse_real(value, f"{name}'s {key}", -1e18, 1e18)
        else:
            values[key] = parse_integer(value, f"{name}'s {key}")
    missing = [key for key, p in known.items() if p.default is p.empty and key not in values]
    if missing:
        raise InputError(f"{name} needs {' and '.join(missing)}, as in {name}:{missing[0]}=...")
    return values
