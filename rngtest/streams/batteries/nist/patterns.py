"""The frequencies of overlapping patterns: aperiodic templates, approximate entropy, serial."""

import math

import numpy as np
from scipy import special

from rngtest.compiled import Array, jit, u64
from rngtest.laws.combine import bonferroni
from rngtest.streams.batteries.nist.base import Family, PValues, blocks_of, chi_square_tail
from rngtest.streams.batteries.nist.bounds import betting_gain, predictability
from rngtest.streams.batteries.nist.parameters import Parameters
from rngtest.streams.checks.base import Evidence, strongest

_BLOCKS, _MOST_TEMPLATES = 8, 148


@jit
def _count(bits: Array, width: int, counts: Array) -> None:
    window, mask = u64(0), u64((1 << width) - 1)
    for bit in bits[: width - 1]:
        window = window + window + u64(bit)
    for bit in bits[width - 1 :]:
        window = window + window + u64(bit)
        counts[window & mask] += 1


def pattern_counts(bits: Array, width: int) -> Array:
    """How often each pattern occurs, by its value with the first bit highest."""
    counts = np.zeros(1 << width, np.int32)
    _count(bits, width, counts)
    return counts.astype(np.int64)


def templates(width: int) -> Array:
    """The patterns that cannot overlap themselves. Of many, the reference code takes 148."""
    found = np.arange(1 << width)
    for shift in range(1, width):
        found = found[found >> shift != found & ((1 << width - shift) - 1)]
    return found[:: max(len(found) // _MOST_TEMPLATES, 1)][:_MOST_TEMPLATES]


def template_cumulant(size: int, width: int, tilt: float) -> float:
    """log E exp(tilt W), for the matches W of an aperiodic template in `size` bits.

    A match at the end excludes any other that ends in it, so with g(n) for n bits,
    g(n) = g(n - 1) + (e^tilt - 1) g(n - width) / 2^width. The ratio g(n) / g(n - 1) soon settles.
    """
    weight, logs, step = math.expm1(tilt) / 2**width, [0.0] * width, 0.0
    for _ in range(width, min(size, 2000) + 1):
        step = math.log1p(weight * math.exp(logs[-width] - logs[-1]))
        logs.append(logs[-1] + step)
    return logs[-1] + step * (size + 1 - len(logs))


class NonOverlappingTemplate(Family):
    name, title = "non-overlapping-template", "NonOverlappingTemplate"
    meaning = "A short pattern of bits comes too often or too seldom."

    def __init__(self, parameters: Parameters) -> None:
        super().__init__(parameters)
        width = self._width = parameters.non_overlapping_template
        self.needs = _BLOCKS * (2 * width)
        self._templates = templates(width)
        self.labels = [f"m={width} B={value:0{width}b}" for value in self._templates.tolist()]
        self._size = self.n // _BLOCKS
        self._mean = (self._size - width + 1) / 2**width
        self._dispersion = 1 - (2 * width - 1) / 2**width
        self._totals = np.zeros(len(self._templates), np.int64)
        self._fewest, self._most = self._totals + self._size, self._totals.copy()

    def _measure(self, bits: Array) -> PValues:
        # Matches of such a template never overlap, so skipping past each changes no count.
        blocks = blocks_of(bits, self._size)[:_BLOCKS]
        found = np.array([pattern_counts(block, self._width)[self._templates] for block in blocks])
        self._totals += found.sum(0)
        self._fewest = np.minimum(self._fewest, found.min(0))
        self._most = np.maximum(self._most, found.max(0))
        variance = self._size / 2**self._width * self._dispersion
        return np.asarray(chi_square_tail(((found - self._mean) ** 2).sum(0) / variance, _BLOCKS))

    def evidence(self) -> Evidence:
        blocks = _BLOCKS * self.sequences
        return strongest(
            [
                self._bound(self._totals, int(self._totals.argmax()), blocks, 1),
                self._bound(self._totals, int(self._totals.argmin()), blocks, 1),
                self._bound(self._most, int(self._most.argmax()), 1, blocks),
                self._bound(self._fewest, int(self._fewest.argmin()), 1, blocks),
            ]
        )

    def _bound(self, counts: Array, index: int, blocks: int, tries: int) -> Evidence:
        """Chernoff's bound for the matches in `blocks` blocks. Any tilt gives one."""
        count, mean = int(counts[index]), blocks * self._mean
        tilt = min(max(math.log(max(count, 1e-9) / mean) / self._dispersion, -4), 4)
        log_p = blocks * template_cumulant(self._size, self._width, tilt) - tilt * count
        finding = (
            f"the pattern {self._templates[index]:0{self._width}b} occurs {count:,} times in "
            f"{'a stretch of ' * (blocks == 1)}{blocks * self._size:,} bits, where {mean:,.1f} are "
            "expected"
        )
        return Evidence(count, bonferroni(log_p, tries * len(counts)), finding)


class _Contexts(Family):
    """Both tests ask, in effect, whether the bits before a bit predict it."""

    def __init__(self, parameters: Parameters, width: int) -> None:
        super().__init__(parameters)
        self._width = width
        self._counts = np.zeros(1 << width, np.int64)
        self._best_gain = (-math.inf, 0)

    def _cyclic_counts(self, bits: Array) -> Array:
        """The standard joins the ends of the sequence. The evidence leaves the joint out."""
        width, contexts = self._width, len(self._counts) // 2
        counts = pattern_counts(bits, width)
        self._counts += counts
        strength = 9 / math.sqrt(contexts)  # suits a flaw that is just large enough to fail
        gain = betting_gain(counts.reshape(-1, 2), strength * contexts / self.n)
        self._best_gain = max(self._best_gain, (gain, self.sequences))
        return np.asarray(
            counts + pattern_counts(np.r_[bits[1 - width :], bits[: width - 1]], width)
        )

    def evidence(self) -> Evidence:
        gain, number = self._best_gain
        finding = (
            f"betting on each bit of sequence {number:,} from the {self._width - 1} before it "
            f"gains {gain / math.log(2):,.1f} bits"
        )
        pooled = strongest([self._pooled(order) for order in self._orders()])
        alone = Evidence(gain, bonferroni(-gain, self.sequences), finding)
        return strongest([pooled, alone])

    def _orders(self) -> range:
        return range(self._width - 1, self._width)

    def _pooled(self, order: int) -> Evidence:
        followers = self._counts.reshape(-1, 1 << order, 2).sum(0)
        log_p, context = predictability(followers, self.sequences * self.n / 2**order)
        zeros, ones = followers[context].tolist()
        finding = (
            f"after the bits {context:0{order}b} comes a one {ones:,} times and a zero "
            f"{zeros:,} times"
        )
        return Evidence((ones - zeros) / math.sqrt(ones + zeros or 1), log_p, finding)


class ApproximateEntropy(_Contexts):
    name, title = "approximate-entropy", "ApproximateEntropy"
    meaning = "The last few bits help to predict the next."

    def __init__(self, parameters: Parameters) -> None:
        super().__init__(parameters, parameters.approximate_entropy + 1)
        self.labels = [f"m={parameters.approximate_entropy}"]

    def _measure(self, bits: Array) -> PValues:
        followers = self._cyclic_counts(bits).reshape(-1, 2)
        # This is 2 n (log 2 - ApEn), without the cancellation.
        deviance = 2 * special.rel_entr(followers, followers.mean(1, keepdims=True)).sum()
        return [chi_square_tail(deviance, len(followers))]


class Serial(_Contexts):
    name, title = "serial", "Serial"
    meaning = "Patterns of one length are not equally frequent."

    def __init__(self, parameters: Parameters) -> None:
        super().__init__(parameters, parameters.serial)
        self.labels = [f"m={parameters.serial} p{number}" for number in (1, 2)]

    def _orders(self) -> range:
        return range(1, self._width)

    def _measure(self, bits: Array) -> PValues:
        counts, psi = self._cyclic_counts(bits), []
        for _ in range(2):
            psi.append(len(counts) * int(counts @ counts))
            counts = counts[::2] + counts[1::2]
        psi.append(len(counts) * int(counts @ counts))
        return [
            chi_square_tail((psi[0] - psi[1]) / self.n, 2 * len(counts)),
            chi_square_tail((psi[0] - 2 * psi[1] + psi[2]) / self.n, len(counts)),
        ]
