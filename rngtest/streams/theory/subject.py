"""What `spectral` is asked about, and how its period is found."""

from dataclasses import dataclass, replace

import numpy as np

from rngtest.errors import InputError
from rngtest.notation import format_integer
from rngtest.reading.options import InputOptions
from rngtest.running.patience import Patience
from rngtest.streams.generators import structures as s
from rngtest.streams.generators.congruential import check_modulus_and_multiplier
from rngtest.streams.generators.names import (
    choose_seed,
    names_generator,
    open_generator,
    usable_seed,
)
from rngtest.streams.sources.spreading import Spreader
from rngtest.streams.sources.subjects import open_source, subject_name
from rngtest.streams.theory.cycles import search_cycle
from rngtest.streams.theory.dual import Lattice, lattice_of
from rngtest.streams.theory.period import Period
from rngtest.streams.theory.periods import prove_period
from rngtest.streams.theory.recovery import THOROUGH, Recovered, recover_recurrence

# A longer cycle cannot be walked in any reasonable time.
_SEARCHABLE = 2**36
_RECOVERED_FROM = 4000


@dataclass(frozen=True)
class Subject:
    """A structure and, if its cycle may have to be searched for, a `source` to run."""

    name: str
    structure: s.Structure
    seed: int | None
    source: object = None


def congruential_subject(a: int, c: int, m: int, seed: int | None) -> Subject:
    """An LCG of any size, with the seed as its state."""
    check_modulus_and_multiplier(a, m)
    name = f"lcg:a={format_integer(a)},c={format_integer(c)},m={format_integer(m)}"
    if seed is not None and (a * seed + c - seed) % m == 0:
        raise InputError(f"the seed {seed} is a degenerate state: the generator never leaves it")
    return Subject(name, s.Linear(a % m, c % m, m, None if seed is None else seed % m), seed)


def source_subject(source: object, seed: int | None) -> Subject:
    """A catalogue generator by its algebra, and anything else as a black box."""
    name = subject_name(source)
    if not names_generator(source):
        return Subject(name, s.Opaque(), choose_seed(seed), source)
    start = usable_seed(name, iter(range(1, 64))) if seed is None else seed
    structure = open_generator(name, start).structure()
    if isinstance(structure, s.Quadratic | s.Inversive):
        return Subject(name, structure, start, source if structure.m <= _SEARCHABLE else None)
    if isinstance(structure, s.Opaque):
        return Subject(name, structure, start, source)
    return Subject(name, _any_start(structure) if seed is None else structure, seed)


def _any_start(structure: s.Structure) -> s.Structure:
    if isinstance(structure, s.Combined):
        return replace(structure, parts=tuple(map(_any_start, structure.parts)))
    return replace(structure, start=None) if isinstance(structure, s.Linear) else structure


@dataclass(frozen=True)
class Examined:
    """`recovered` is set if the lattice comes from the output, and not from a known structure."""

    period: Period
    lattice: Lattice | None
    recovered: Recovered | None = None
    reading: str = ""


def examine(subject: Subject, seconds: float) -> Examined:
    """By theorems, or else by running the generator."""
    period = prove_period(subject.structure, seconds)
    if period.length is not None or subject.source is None:
        return Examined(period, lattice_of(subject.structure))
    patience = Patience(seconds, seconds)
    with open_source(subject.source, InputOptions(), subject.seed or 0, patience) as opened:
        stream, layout = opened.stream, opened.stream.layout
        modulus = getattr(subject.structure, "m", None)
        head = stream.read(np.empty(_RECOVERED_FROM, layout.dtype))
        seen = search_cycle(stream, head, patience, output_is_state=layout.span == modulus)
        if stream.stopped and stream.stopped.stop == "interrupt":
            raise KeyboardInterrupt
    if not isinstance(subject.structure, s.Opaque):
        return Examined(replace(seen, full=period.full, why=f"{period.why} {seen.why}"), None)
    wider = layout.of_bytes and layout.bits == 32
    words = Spreader(layout.span)(head) if layout.span < 2**layout.bits else head
    found = recover_recurrence(words, layout.bits, THOROUGH, maybe_wider=wider)
    return Examined(seen, found.lattice if found else None, found, layout.reading)
