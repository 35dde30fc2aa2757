"""Impossible outcomes at extreme random words, which are too rare for any sample to show.

PCG64's output can be inverted, so any word can be put at any place of its stream, while the words
around it stay random and let a rejection loop end. A witness is then a plain state of PCG64.
"""

import random
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import islice, product
from typing import Any

import numpy as np

from rngtest.audits.samplers.base import Finding
from rngtest.audits.samplers.support import IMPOSSIBLE
from rngtest.errors import InputError
from rngtest.system.copies import Note, in_a_copy

DEFAULT_RARE = 1e-12

# Draws `size` values, and names the first that the target rules out.
Attempt = Callable[[np.random.Generator, int], str | None]

_MULTIPLIER = 0x2360ED051FC65DA44385DF649FCCF645
_PERIOD = 1 << 128
_ORIGIN = np.random.PCG64(0).state
_WORD = (1 << 64) - 1
# The lowest bit and the width of a float32's half of a word, and of a whole one; the bits unused.
_LANES = ((0, 32, 8), (32, 32, 8), (0, 64, 11))
_PLACES = 12
_CONTEXTS = 4
_MOST_FOUND = 6
_SHARE_OF_TIME = 0.1
_LEAST_TIME = 0.02
_HANG_TIME = 0.25


@dataclass(frozen=True)
class _Forced:
    """The `fixed` top bits of a lane of the word at `place` are those of `value`."""

    place: int
    shift: int
    width: int
    value: int
    fixed: int

    @property
    def mask(self) -> int:
        return ((1 << self.fixed) - 1) << (self.shift + self.width - self.fixed)

    def word(self, noise: int) -> int:
        return (self.value << self.shift) & self.mask | noise & _WORD & ~self.mask


def _steps(start: int, end: int) -> int:
    """How far PCG64 must advance from one state to another, found bit by bit."""
    multiplier, increment, steps = _MULTIPLIER, _ORIGIN["state"]["inc"], 0
    for bit in range(128):
        if start == end:
            break
        if (start ^ end) >> bit & 1:
            start, steps = (start * multiplier + increment) % _PERIOD, steps | 1 << bit
        increment, multiplier = (multiplier + 1) * increment % _PERIOD, multiplier**2 % _PERIOD
    return steps


def _patterns(words: int) -> Iterator[_Forced]:
    """Zeros and ones first, then one half, and then their neighbours."""
    spread = np.linspace(0, words - 1, _PLACES // 2).astype(int).tolist()
    places = sorted({*range(min(words + 1, _PLACES)), *spread})
    for _, near, place, (shift, width, unused) in product(
        range(_CONTEXTS), range(3), places, _LANES
    ):
        ones, half, unit = (1 << width) - 1, 1 << width - 1, 1 << unused
        for value in ((0, ones), (half, half - 1), (unit, ones - unit, half + unit))[near]:
            yield _Forced(place, shift, width, value, width)


class _Search:
    """Runs in a copy of the process. Each note holds the findings, and the word being tried."""

    def __init__(self, attempt: Attempt, seconds: float, note: Note) -> None:
        self._attempt, self._note, self._seconds = attempt, note, seconds
        self._bits = np.random.PCG64(0)
        self._rng, self._noise = np.random.Generator(self._bits), random.Random(0)
        self._size, self._limit = 1, seconds
        self._found: list[tuple[_Forced, int, str, float]] = []

    def _call(self) -> str | None:
        try:
            return self._attempt(self._rng, self._size)
        except InputError as error:
            cause = error.__cause__
            return f"raises {type(cause).__name__}" if cause else "returns what is no draw"

    def _try(self, forced: _Forced, noise: int) -> str | None:
        self._note((self._size, self._found, (forced, noise)), self._limit)
        _set(self._bits, forced, noise)
        return self._call()

    def _share(self, forced: _Forced, trials: int) -> float:
        faults = (self._try(forced, self._noise.getrandbits(128)) for _ in range(trials))
        return sum(map(bool, faults)) / trials

    def _measured(self, forced: _Forced) -> tuple[_Forced, float]:
        """The fewest bits that cause the fault, and how often they do among random others."""
        share, least, most = self._share(forced, 16), 0, forced.fixed
        while least < most and share:
            middle = (least + most) // 2
            enough = self._share(replace(forced, fixed=middle), 8) >= 0.9 * share
            least, most = (least, middle) if enough else (middle + 1, most)
        wider = replace(forced, fixed=most)
        if again := self._share(wider, 16):
            return wider, again
        return forced, max(share, 1 / 33)

    def run(self) -> None:
        began = time.process_time()
        self._note(None, 2 * self._seconds)
        while self._call():  # some samplers cannot return a single draw
            self._size *= 2
            if self._size > 4:
                return
            self._bits.state = _ORIGIN
        words = _steps(_ORIGIN["state"]["state"], self._bits.state["state"]["state"])
        self._limit = max(_HANG_TIME, 50 * (time.process_time() - began))
        for forced in islice(_patterns(words), 2000 * (0 < words < 1 << 40)):
            noise = self._noise.getrandbits(128)
            known = any(
                each.place == forced.place and each.word(forced.word(noise)) == forced.word(noise)
                for each, *_ in self._found
            )
            # A sampler that keeps random numbers for later gives no witness.
            if not known and (what := self._try(forced, noise)) and self._try(forced, noise):
                measuring = time.process_time()
                wider, share = self._measured(forced)
                witness = noise & ~_WORD | forced.word(noise)
                self._found.append((wider, witness, what, share))
                began += time.process_time() - measuring
            if len(self._found) == _MOST_FOUND or time.process_time() - began > self._seconds:
                break
        self._note((self._size, self._found, None), self._limit)


def _set(bits: np.random.PCG64, forced: _Forced, noise: int) -> None:
    """The word is the two halves of the state, xored and rotated by its top 6 bits."""
    word, high = forced.word(noise), noise >> 64
    low = high ^ (word << (high >> 58) | word >> 64 - (high >> 58)) & _WORD
    bits.state = _ORIGIN | {"state": _ORIGIN["state"] | {"state": high << 64 | low}}
    bits.advance(_PERIOD - forced.place - 1)


def _row(size: int, forced: _Forced, noise: int, what: str, share: float) -> dict[str, Any]:
    bits = np.random.PCG64(0)
    _set(bits, forced, noise)
    steps = _steps(_ORIGIN["state"]["state"], bits.state["state"]["state"])
    return {
        "outcome": what,
        "probability": share * 2.0**-forced.fixed / size,
        "place": forced.place,
        "word": f"{forced.word(noise):#018x}",
        "size": size,
        "rng": f"numpy.random.Generator(numpy.random.PCG64(0).advance({steps}))",
    }


def find_edges(attempt: Attempt, audit_seconds: float) -> list[dict[str, Any]] | str:
    """What was found, the likeliest first, or why nothing could be tried."""
    seconds = max(_SHARE_OF_TIME * audit_seconds, _LEAST_TIME)
    last, end = in_a_copy(lambda note: _Search(attempt, seconds, note).run(), 10 + 50 * seconds)
    if last is None:
        return "a call for a few draws " + ("takes too long" if end == "late" else "fails")
    size, found, pending = last
    if pending and end != "finished":
        found.append((*pending, "seems to hang" if end == "late" else "crashes", 1.0))
    return sorted((_row(size, *each) for each in found), key=lambda row: -row["probability"])


def edge_text(row: dict[str, Any]) -> str:
    """What happens, and how often."""
    return (
        f"the sampler {row['outcome']} about once in {1 / row['probability']:.2g} draws, as when "
        f"random word {row['place'] + 1} of a call is {row['word']}"
    )


def replay_text(row: dict[str, Any]) -> str:
    """How to see it again."""
    return f"To see it, draw {row['size']} with rng = {row['rng']}."


def edge_finding(rows: list[dict[str, Any]], rare: float) -> Finding:
    """A call that only takes long may be sound, so it never fails."""
    for row in rows:
        if row["probability"] >= rare and row["outcome"] != "seems to hang":
            meaning = (
                "A uniform number can be exactly 0, and can round to 1: look at logarithms, "
                f"divisions and searches in a table. {replay_text(row)}"
            )
            return Finding(row["probability"], np.log(IMPOSSIBLE), edge_text(row), meaning)
    return Finding(0, 0.0, f"no impossible outcome was found as likely as {rare:g}")
