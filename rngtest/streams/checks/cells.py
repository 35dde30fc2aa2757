"""Shared work of the checks that count independent trials into cells of known probability."""

import math
from abc import abstractmethod

import numpy as np

from rngtest.compiled import Array, bare_jit, popcount, trailing_zeros, u64, viewed
from rngtest.laws.multinomial import Fit, fit
from rngtest.streams.checks.base import Check, Evidence
from rngtest.streams.checks.views import Field
from rngtest_reports.wording import plural

SAMPLE_SYMBOLS = 1 << 16
_FEW_CELLS = 1 << 12

# A sample runs out before its quota of trials is met with at most this probability.
_LOG_SHORTAGE = math.log(1e-40)


@bare_jit
def tally(cells: Array, counts: Array) -> None:
    for cell in cells:
        counts[cell] += 1


@bare_jit
def _tally_bytes(cells: Array, low: Array, held: int, carried: Array) -> int:
    # `low` holds so many counts, and the new number is returned. A byte is not watched for
    # overflow: their sum shows one afterwards, and then the cells are counted again in `carried`.
    fours = viewed(cells, np.uint64)
    for i in range(len(fours)):
        four = fours[i]
        for shift in range(0, 64, 16):
            low[four >> u64(shift) & u64(0xFFFF)] += 1
    for i in range(len(cells) & -4, len(cells)):
        low[cells[i]] += 1
    total, used = np.uint32(0), np.uint8(0)
    for i in range(len(low)):
        total, used = np.uint32(total + low[i]), np.uint8(used | low[i])
    if total != held + len(cells):
        for i in range(len(cells)):
            low[cells[i]] -= 1
            carried[cells[i]] += 1
    elif used < 128:
        return held + len(cells)
    for i in range(len(low)):
        carried[i] += low[i]
        low[i] = 0
    return 0


class Histogram:
    """Counts in up to 2^16 cells. In many, recent counts are bytes, which fit the cache."""

    def __init__(self, cells: int) -> None:
        self._low, self._carried = np.zeros(cells, np.uint8), np.zeros(cells, np.int64)
        self._held = 0

    def add(self, cells: Array) -> None:
        """Count each of these cell numbers once."""
        if len(self._low) <= _FEW_CELLS:
            tally(cells, self._carried)
        else:
            cells = np.ascontiguousarray(cells, np.uint16)
            self._held = _tally_bytes(cells, self._low, self._held, self._carried)

    def counts(self) -> Array:
        """A new array of the counts so far."""
        return self._carried + self._low


@bare_jit
def _is_dense(marks: int, waited: int, longest: int) -> bool:
    # Whether no wait that ends at one of these marks is cut off, by a test that errs towards no.
    spread = marks
    for shift in (1, 2, 4, 8):
        spread |= spread << u64(shift)
    first = trailing_zeros(marks)
    covered = first + popcount(spread) == 64 and longest >= 16
    return bool(waited + first < longest and (covered or longest >= 64))


@bare_jit
def _count_waits(marks: Array, size: int, cut: int, quota: int, counts: Array) -> None:
    start, longest = 0, len(counts) - 1
    for i in range(len(marks) + 1):
        word = marks[i] if i < len(marks) else u64(1)  # the end closes the waits that are cut off
        if quota > 64 and 64 * i + 64 <= size and _is_dense(word, 64 * i - start, longest):
            quota -= popcount(word)
            while word:
                place = 64 * i + trailing_zeros(word)
                counts[u64(place - start)] += 1
                start, word = place + 1, word & word - u64(1)
        while word:
            place = min(64 * i + trailing_zeros(word), size)
            word &= word - u64(1)
            while place - start >= longest and start + cut <= size and quota:
                counts[longest] += 1
                start += cut
                quota -= 1
            if quota == 0 or place == size:
                return
            if place >= start:
                counts[u64(place - start)] += 1
                start = place + 1
                quota -= 1


def fit_evidence(outcome: Fit, trials: str, worst: str) -> Evidence:
    """Put a fit into words. `trials` says what was counted and `worst` names the worst cell."""
    degrees = plural(outcome.degrees, "degree")
    chi_square = f"chi-square {outcome.chi_square:,.1f} on {degrees} of freedom"
    if outcome.too_good:
        finding = f"{trials} fit more evenly than expected: {chi_square}"
    else:
        finding = (
            f"{trials}: {worst} came {outcome.observed:,} times where "
            f"{outcome.expected:,.1f} were expected; {chi_square}"
        )
    return Evidence(outcome.chi_square, outcome.log_p, finding)


def between(first: int, last: int) -> str:
    """Name a run of cells."""
    return str(first) if first == last else f"{first} to {last}"


class CellCheck(Check):
    """Each trial reads symbols of `width` bits and falls into one cell."""

    trials: str

    def __init__(
        self, field: Field, width: int, probabilities: Array, *, least_symbols: int
    ) -> None:
        super().__init__(
            field,
            sample=field.words_for(max(SAMPLE_SYMBOLS, least_symbols // 2) * width),
            least=field.words_for(least_symbols * width),
        )
        self.width = width
        self.probabilities = probabilities
        self.counts = np.zeros(len(probabilities), np.int64)

    @abstractmethod
    def name_cells(self, first: int, last: int) -> str:
        """Name the outcomes of cells `first` to `last`."""

    def symbols(self, words: Array) -> Array:
        """The symbols of one sample."""
        return self.field.symbols(words, self.width)

    def evidence(self) -> Evidence:
        outcome = fit(self.counts, self.probabilities)
        return fit_evidence(outcome, self.trials, self.name_cells(outcome.first, outcome.last))


class RenewalCheck(CellCheck):
    """A trial reads until something happens: one that ends in cell i uses `lengths[i]` symbols.

    Counting every trial that fits into a sample would favour short trials. Each sample therefore
    supplies a fixed quota, which keeps the counts multinomial. The last cell cuts a trial off,
    so no source can make one run for ever.
    """

    first_outcome = 1

    def __init__(self, field: Field, width: int, probabilities: Array, lengths: Array) -> None:
        least = math.ceil(1024 * float(probabilities @ lengths))
        super().__init__(field, width, probabilities, least_symbols=least)
        self._lengths = lengths
        self._tilts = np.geomspace(1e-4, 1, 40)
        self._cumulants = np.log(np.exp(np.outer(self._tilts, lengths)) @ probabilities)
        self._quotas: dict[int, int] = {}

    def quota(self, symbols: int) -> int:
        """The most trials that all but surely fit, by Chernoff's bound on their total length."""
        if symbols not in self._quotas:
            likely = ((self._tilts * symbols + _LOG_SHORTAGE) / self._cumulants).max()
            self._quotas[symbols] = max(int(likely), symbols // int(self._lengths.max()))
        return self._quotas[symbols]

    def count_waits(self, marks: Array, size: int) -> None:
        """Cell i is a wait of i unmarked places before a mark, among `size` packed places."""
        _count_waits(marks, size, int(self._lengths[-1]), self.quota(size), self.counts)

    def name_cells(self, first: int, last: int) -> str:
        start = self.first_outcome + first
        if last == len(self.counts) - 1:
            return f"length {start} or more"
        return f"length {between(start, start + last - first)}"
