"""The batteries. Where several checks fail together, the one listed first explains the failure."""

from collections.abc import Sequence
from dataclasses import replace

from rngtest.streams.batteries.rows import (
    GIB,
    KIB,
    MIB,
    Battery,
    Row,
    Share,
    row,
    with_effort,
    with_shares,
)
from rngtest.streams.checks import monkey
from rngtest.streams.checks.autocorrelation import Autocorrelation
from rngtest.streams.checks.avalanche import Avalanche
from rngtest.streams.checks.biased_sums import BiasedSums
from rngtest.streams.checks.birthday import BirthdaySpacings
from rngtest.streams.checks.bit_pairs import BitPairs
from rngtest.streams.checks.block_frequency import BlockFrequency
from rngtest.streams.checks.collisions import Collisions
from rngtest.streams.checks.coupon import Coupon
from rngtest.streams.checks.differences import Differences
from rngtest.streams.checks.distant_repeats import DistantRepeats
from rngtest.streams.checks.evenness import Evenness
from rngtest.streams.checks.far_differences import FarDifferences
from rngtest.streams.checks.frequency import BitFrequency, Frequency
from rngtest.streams.checks.gap import Gap
from rngtest.streams.checks.gap16 import Gap16
from rngtest.streams.checks.hamming_dependence import HammingDependence, Parity
from rngtest.streams.checks.hamming_weight import HammingWeight
from rngtest.streams.checks.lattice import Lattice, Search
from rngtest.streams.checks.linear_complexity import LinearComplexity
from rngtest.streams.checks.long_lags import LongLags
from rngtest.streams.checks.longest_run import LongestRun, RunCeiling
from rngtest.streams.checks.maximum import Maximum
from rngtest.streams.checks.monkey import Monkey
from rngtest.streams.checks.permutation import Permutation
from rngtest.streams.checks.poker import Poker
from rngtest.streams.checks.rank import BinaryRank
from rngtest.streams.checks.repeated_blocks import RepeatedBlocks
from rngtest.streams.checks.repeated_words import RepeatedWords
from rngtest.streams.checks.residues import Residues
from rngtest.streams.checks.runs import Runs
from rngtest.streams.checks.runs_up import RunsUp
from rngtest.streams.checks.serial import OverlappingSerial, Serial
from rngtest.streams.checks.spectrum import Spectrum
from rngtest.streams.checks.switches import Switches
from rngtest.streams.checks.value_frequency import ValueFrequency
from rngtest.streams.checks.views import View

ALL = View()
EVERY_WORD = None
MEMORY = 256 * MIB  # for the tables that grow with a run
LARGE, MEDIUM, SMALL = Share(16 * MIB), Share(1 * MIB), Share(256 * KIB)
SPARSE, RARE = Share(256 * KIB, root=3), Share(64 * KIB, root=4)


def low(bits: int, stride: int = 1) -> View:
    return View("low", bits, stride)


def high(bits: int, stride: int = 1) -> View:
    return View("high", bits, stride)


def value_row(low: int, span: int) -> Row:
    """The row that every battery gains when the range is no power of two."""
    return row("value-frequency", ValueFrequency, ALL, LARGE, low=low, span=span)


def in_range(rows: Sequence[Row], low: int, span: int) -> list[Row]:
    """A battery's rows, for `span` values from `low`."""
    if span.bit_count() == 1:
        return list(rows)
    ranged = (
        replace(each, parameters={"span": span}) if each.name == "repeated-blocks" else each
        for each in rows
    )
    return [value_row(low, span), *ranged]


# fmt: off
def _linear(length: int) -> tuple[Row, ...]:
    # A stride of 2 finds the low bit of a 64-bit generator that is read as 32-bit words.
    return (
        row("linear-complexity/low",       LinearComplexity, low(1),            EVERY_WORD, length=length),
        row("linear-complexity/low-of-2",  LinearComplexity, low(1, 2),         EVERY_WORD, length=length),
        row("linear-complexity/middle",    LinearComplexity, View("middle", 1), EVERY_WORD, length=length),
        row("linear-complexity/high",      LinearComplexity, high(1),           EVERY_WORD, length=length),
        row("linear-complexity/each-bit",  LinearComplexity, ALL,               EVERY_WORD, length=length // 8, each_bit=True),
    )


def _echoes(longest: int) -> tuple[Row, ...]:
    return (
        row("autocorrelation/near",        Autocorrelation,   ALL,     Share(4 * MIB), lags=16, pairs=1 << 15),
        row("autocorrelation/far",         Autocorrelation,   ALL,     SPARSE, lags=1024, pairs=1 << 15),
        row("autocorrelation/distant",     Autocorrelation,   ALL,     RARE,   lags=longest, pairs=1 << 13),
        row("autocorrelation/serial",      Autocorrelation,   ALL,     Share(4 * MIB), lags=64, pairs=1 << 20, serial=True),
        row("autocorrelation/serial-far",  Autocorrelation,   ALL,     Share(16 * KIB, root=4), lags=longest, pairs=1 << 17, serial=True),
    )


_FAULTS = (
    row("frequency",                   Frequency,         ALL,     EVERY_WORD),
    row("bit-frequency",               BitFrequency,      ALL,     EVERY_WORD),
    row("repeated-words",              RepeatedWords,     ALL,     LARGE),
    row("repeated-blocks",             RepeatedBlocks,    ALL,     EVERY_WORD),
    row("switches",                    Switches,          ALL,     EVERY_WORD),
    row("longest-run",                 LongestRun,        ALL,     EVERY_WORD),
    row("run-ceiling",                 RunCeiling,        ALL,     LARGE),
    row("differences/of-4",            Differences,       low(28, 4),    SPARSE),
    row("differences/of-64",           Differences,       low(28, 64),   MEDIUM),
    row("differences/of-2048",         Differences,       low(28, 2048), LARGE),
)


def _relations(largest_weight: int) -> tuple[Row, ...]:
    return (
        row("lattice/narrow",              Lattice,           ALL,     EVERY_WORD, searches=(Search(32, 10), Search(16, 16))),
        row("long-lags/near",              LongLags,          ALL,     EVERY_WORD, longest=1 << 9),
        row("long-lags/far",               LongLags,          ALL,     EVERY_WORD, longest=1 << 17, largest=largest_weight),
        row("far-differences",             FarDifferences,    ALL,     EVERY_WORD),
        row("avalanche/32",                Avalanche,         ALL,     MEDIUM, unit=32, lag=1),
        row("avalanche/64",                Avalanche,         ALL,     LARGE,  unit=64, lag=1),
        row("avalanche/64-of-16",          Avalanche,         ALL,     MEDIUM, unit=64, lag=16),
    )


# These would take too large a part of a short run.
_SLOWER = (
    row("lattice/wide",                Lattice,           ALL,     EVERY_WORD, searches=(Search(32, 20),), lanes=1),
    row("biased-sums",                 BiasedSums,        ALL,     EVERY_WORD, longest=128),
    row("birthday/2d-long",            BirthdaySpacings,  low(28), SPARSE, key_bits=56),
    row("evenness",                    Evenness,          ALL,     Share(16 * MIB, root=4), key_bits=24),
)
_DEPENDENCE = (
    row("bit-pairs",                   BitPairs,          ALL,     SMALL),
    row("block-frequency",             BlockFrequency,    ALL,     EVERY_WORD),
    row("spectrum/bits",               Spectrum,          ALL,     Share(64 * KIB, root=3), unit=1, length=1 << 14),
    row("spectrum/words",              Spectrum,          ALL,     MEDIUM, unit=64, length=1 << 13),
    row("spectrum/blocks",             Spectrum,          ALL,     LARGE,  unit=4096, length=1 << 12),
    row("binary-rank/32",              BinaryRank,        ALL,     SPARSE, size=32),
    row("binary-rank/256",             BinaryRank,        ALL,     SPARSE, size=256),
    row("binary-rank/1024",            BinaryRank,        ALL,     SPARSE, size=1024),
    row("binary-rank/256-low4",        BinaryRank,        low(4),  SPARSE, size=256),
    row("birthday/1d",                 BirthdaySpacings,  low(32),     SMALL),
    row("birthday/1d-high",            BirthdaySpacings,  high(32, 2), SMALL),
    row("birthday/2d-high",            BirthdaySpacings,  high(16),    SMALL),
    row("birthday/3d-high",            BirthdaySpacings,  high(11),    SMALL),
    row("birthday/4d-low",             BirthdaySpacings,  low(8),      MEDIUM),
    row("birthday/4d-low-of-2",        BirthdaySpacings,  low(8, 2),   MEDIUM),
    row("birthday/8d-low",             BirthdaySpacings,  low(4),      MEDIUM),
    row("birthday/8d-low-of-64",       BirthdaySpacings,  low(4, 64),  Share(256 * MIB)),
    row("birthday/2d-fine",            BirthdaySpacings,  high(24),    SPARSE, key_bits=48),
    row("birthday/3d-fine",            BirthdaySpacings,  high(17),    SPARSE, key_bits=51),
    row("birthday/6d-fine",            BirthdaySpacings,  low(8),      SPARSE, key_bits=48),
    row("collisions/words",            Collisions,        low(32),     SPARSE),
    row("collisions/64-bit",           Collisions,        ALL,         RARE,   key_bits=64, balls=1 << 19),
    row("collisions/4d-high",          Collisions,        high(8),     SPARSE, balls=1 << 19),
    row("collisions/16d-high",         Collisions,        high(2),     SPARSE, balls=1 << 18),
    row("collisions/8d-low",           Collisions,        low(4),      SPARSE, balls=1 << 18),
    row("gap16",                       Gap16,             ALL,     Share(8 * MIB)),
    row("gap16/low8",                  Gap16,             low(8),  MEDIUM, symbols=1 << 19),
    row("gap16/low1",                  Gap16,             low(1),  MEDIUM, symbols=1 << 17),
    row("hamming-weight/32",           HammingWeight,     ALL,     MEDIUM, unit=32),
    row("hamming-weight/64",           HammingWeight,     ALL,     LARGE,  unit=64),
    row("hamming-dependence/8",        HammingDependence, ALL,     Share(8 * MIB), unit=8),
    row("hamming-dependence/32",       HammingDependence, ALL,     LARGE,  unit=32),
    row("hamming-dependence/64",       HammingDependence, ALL,     Share(64 * MIB), unit=64),
    row("hamming-dependence/256",      HammingDependence, ALL,     Share(64 * MIB), unit=256),
    row("hamming-dependence/2048",     HammingDependence, ALL,     Share(64 * MIB), unit=2048),
    row("hamming-dependence/8-low1",   HammingDependence, low(1),  Share(4 * MIB), unit=8),
    row("residues/3",                  Residues,          ALL,     MEDIUM, modulus=3, unit=32),
    row("residues/3-of-64",            Residues,          ALL,     MEDIUM, modulus=3, unit=64),
    row("residues/5",                  Residues,          ALL,     SMALL,  modulus=5, unit=32),
    row("parity",                      Parity,            ALL,     SPARSE),
    row("parity/low1",                 Parity,            low(1),  MEDIUM),
    row("parity/high1",                Parity,            high(1), MEDIUM),
)
_TEXTBOOK = (
    row("serial/bytes",                Serial,            ALL,      MEDIUM, width=8, size=1),
    row("serial/byte-pairs",           Serial,            ALL,      Share(256 * MIB), width=8, size=2),
    row("serial/byte-pairs-low",       Serial,            low(8),   LARGE,  width=8, size=2),
    row("serial/3d-high",              Serial,            high(4),  MEDIUM, width=4, size=3),
    row("serial/2d-low",               Serial,            low(4),   MEDIUM, width=4, size=2),
    row("overlapping-serial/high",     OverlappingSerial, high(3),  MEDIUM, width=3, size=4),
    row("overlapping-serial/low",      OverlappingSerial, low(2),   MEDIUM, width=2, size=4),
    row("runs",                        Runs,              ALL,      SPARSE),
    row("runs-up",                     RunsUp,            high(16), SMALL),
    row("runs-down",                   RunsUp,            high(16), SMALL, down=True),
    row("gap/high",                    Gap,               high(4),  MEDIUM, width=4),
    row("gap/low",                     Gap,               low(4),   MEDIUM, width=4),
    row("poker",                       Poker,             high(4),  SMALL, width=4, cards=8),
    row("coupon",                      Coupon,            high(4),  SMALL, width=4),
    row("permutation",                 Permutation,       high(16), SMALL, size=5),
    row("permutation/reversed",        Permutation,       View("reversed", 16), SMALL, size=4),
    row("maximum-of-t",                Maximum,           high(16), SMALL, size=8),
    row("monkey/opso",                 Monkey,            low(10),  RARE, alphabet=monkey.OPSO),
    row("monkey/oqso",                 Monkey,            View("middle", 5), RARE, alphabet=monkey.OQSO),
    row("monkey/dna",                  Monkey,            high(2),  RARE, alphabet=monkey.DNA),
    row("monkey/bitstream",            Monkey,            ALL,      RARE, alphabet=monkey.BITSTREAM),
)
# Knuth's parameters (TAOCP vol. 2, 3.3.2) and those of Marsaglia's Diehard.
_CLASSIC = (
    row("frequency",                   Frequency,         ALL,      EVERY_WORD),
    row("switches",                    Switches,          ALL,      EVERY_WORD),
    row("longest-run",                 LongestRun,        ALL,      EVERY_WORD),
    row("runs",                        Runs,              ALL,      SMALL),
    row("equidistribution",            Serial,            high(6),  EVERY_WORD, width=6, size=1),
    row("serial",                      Serial,            high(6),  EVERY_WORD, width=6, size=2),
    row("serial-triples",              Serial,            high(4),  EVERY_WORD, width=4, size=3),
    row("overlapping-serial",          OverlappingSerial, high(4),  EVERY_WORD, width=4, size=3),
    row("gap",                         Gap,               high(1),  EVERY_WORD, width=1),
    row("poker",                       Poker,             high(3),  EVERY_WORD, width=3, cards=5),
    row("coupon",                      Coupon,            high(3),  EVERY_WORD, width=3),
    row("permutation",                 Permutation,       high(16), EVERY_WORD, size=5),
    row("runs-up",                     RunsUp,            high(16), EVERY_WORD),
    row("runs-down",                   RunsUp,            high(16), EVERY_WORD, down=True),
    row("maximum-of-t",                Maximum,           high(16), EVERY_WORD, size=5),
    row("collisions",                  Collisions,        high(1),  EVERY_WORD, key_bits=20, balls=1 << 14),
    row("birthday",                    BirthdaySpacings,  high(24), SMALL, key_bits=24, mean=2),
    row("binary-rank",                 BinaryRank,        high(32), MEDIUM, size=32),
    row("monkey/opso",                 Monkey,            low(10),  EVERY_WORD, alphabet=monkey.OPSO),
    row("monkey/oqso",                 Monkey,            low(5),   EVERY_WORD, alphabet=monkey.OQSO),
    row("monkey/dna",                  Monkey,            low(2),   EVERY_WORD, alphabet=monkey.DNA),
    row("monkey/bitstream",            Monkey,            ALL,      SMALL, alphabet=monkey.BITSTREAM),
)
# These need too much data or time for the shorter batteries.
_WIDE = (
    row("birthday/2d-wide",            BirthdaySpacings,  high(32), SPARSE, key_bits=64),
    row("birthday/4d-wide",            BirthdaySpacings,  low(15),  SPARSE, key_bits=60),
    row("birthday/8d-wide",            BirthdaySpacings,  low(7),   SPARSE, key_bits=56),
    row("birthday/8d-low-of-4096",     BirthdaySpacings,  low(4, 4096), EVERY_WORD),
    row("differences/of-65536",        Differences,       low(28, 65536), EVERY_WORD),
    row("binary-rank/4096",            BinaryRank,        ALL,      RARE, size=4096),
    row("repeated-blocks/low1",        RepeatedBlocks,    low(1),   EVERY_WORD),
    row("residues/3-of-16",            Residues,          ALL,      Share(256 * MIB), modulus=3, unit=16),
    row("distant-repeats/40",          DistantRepeats,    ALL,      EVERY_WORD, key_bits=40, memory=MEMORY // 2),
    row("distant-repeats/48",          DistantRepeats,    ALL,      EVERY_WORD, key_bits=48, memory=MEMORY // 2),
)
# It needs terabytes, and fails generators that are sound for most uses. So it runs only if named.
ON_REQUEST = (
    row("distant-repeats/64",          DistantRepeats,    ALL,      EVERY_WORD, key_bits=64, memory=MEMORY),
)
# fmt: on
# A subtle flaw shows in these rows or in none, so `deep` spends most of its time on them.
_DEEP_SHARES = {
    "serial/byte-pairs": 16 * GIB,
    "serial/byte-pairs-low": 4 * GIB,
    "hamming-dependence/8": 256 * MIB,
    "hamming-dependence/32": 4 * GIB,
    "hamming-dependence/64": 4 * GIB,
    "hamming-dependence/256": 4 * GIB,
    "hamming-dependence/2048": 4 * GIB,
    "hamming-dependence/8-low1": 1 * GIB,
    "avalanche/32": 256 * MIB,
    "avalanche/64": 1 * GIB,
    "gap16": 1 * GIB,
    "gap16/low8": 256 * MIB,
    "gap16/low1": 1 * GIB,
    "evenness": 64 * MIB,
}


def _general(linear_bits: int, longest_lag: int = 1 << 14, weight: int = 4) -> tuple[Row, ...]:
    first = _FAULTS + _linear(linear_bits) + _echoes(longest_lag)
    return first + _relations(weight) + _DEPENDENCE + _TEXTBOOK


BATTERIES = {
    "quick": Battery(
        "A first look, or a gate in CI.", 64 * MIB, with_effort(_general(1 << 16, 1 << 12, 2), 0.5)
    ),
    "standard": Battery("The default.", 1 * GIB, _general(1 << 17) + _SLOWER),
    "deep": Battery(
        "Larger checks and shares, until a limit or an interrupt.",
        None,
        with_shares(with_effort(_general(1 << 20) + _SLOWER, 4), _DEEP_SHARES) + _WIDE,
    ),
    "classic": Battery("The textbook checks with their published parameters.", 128 * MIB, _CLASSIC),
    "nist": Battery("NIST SP 800-22, on sequences of a million bits.", None, (), module="nist.run"),
    "simulations": Battery(
        "Simulations with known answers, driven by the source.", None, (), module="simulations.run"
    ),
}
