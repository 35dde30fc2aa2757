"""Each check's counts against a plain version, on words of several widths."""

import cmath
import itertools
import math
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest

import rngtest
from rngtest.streams.checks import monkey
from rngtest.streams.checks.autocorrelation import Autocorrelation
from rngtest.streams.checks.avalanche import Avalanche
from rngtest.streams.checks.birthday import BirthdaySpacings
from rngtest.streams.checks.bit_pairs import BitPairs
from rngtest.streams.checks.block_frequency import SIZES, BlockFrequency
from rngtest.streams.checks.cells import Histogram
from rngtest.streams.checks.collisions import Collisions
from rngtest.streams.checks.coupon import Coupon
from rngtest.streams.checks.differences import Differences
from rngtest.streams.checks.distant_repeats import DistantRepeats
from rngtest.streams.checks.evenness import Evenness
from rngtest.streams.checks.frequency import BitFrequency, Frequency
from rngtest.streams.checks.gap import Gap
from rngtest.streams.checks.gap16 import Gap16
from rngtest.streams.checks.hamming_dependence import HammingDependence, Parity
from rngtest.streams.checks.hamming_weight import HammingWeight
from rngtest.streams.checks.linear_complexity import LinearComplexity
from rngtest.streams.checks.longest_run import LongestRun, RunCeiling
from rngtest.streams.checks.maximum import Maximum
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
from tests import plain


class Sample:
    """Random words, some bits of which are in the same state for long stretches."""

    def __init__(self, word_bits, bits=70_000):
        self.field = View().of(word_bits)
        rng = np.random.default_rng(word_bits)
        self.words = plain.random_words(rng, word_bits, self.field.words_for(bits) + 1)
        self.words[900 : 900 + self.field.words_for(200)] = 0
        self.bits = plain.bits_of(self.words, self.field)

    def symbols(self, width):
        return plain.symbols_of(self.words, self.field, width)

    def feed(self, kind, **parameters):
        check = kind(self.field, **parameters)
        check.update(self.words)
        return check


@pytest.fixture(scope="module", params=[1, 8, 31, 32, 64])
def sample(request):
    return Sample(request.param)


def run_lengths(bits):
    return [len(list(run)) for _, run in itertools.groupby(bits)]


def test_frequency(sample):
    assert sample.feed(Frequency).evidence().statistic == sum(sample.bits)


def test_bit_frequency(sample):
    width = sample.field.bits
    expected = [sum(sample.bits[bit::width]) for bit in range(width)]
    assert sample.feed(BitFrequency).ones.tolist() == expected


@pytest.mark.parametrize("size", [511, 512, 1000, 4096, 70_001])
def test_bit_frequency_counters_do_not_wrap(size, rng):
    words = plain.random_words(rng, 64, size) | np.uint64(2**40 - 1)
    check = BitFrequency(View().of(64))
    check.update(words)
    assert check.ones.tolist() == [int((words >> bit & 1).sum()) for bit in range(64)]


@pytest.mark.parametrize("cuts", [[], [1, 77], [901, 902]])
def test_switches_and_longest_run_continue_across_samples(sample, cuts):
    checks = [kind(sample.field) for kind in (Switches, LongestRun, RunCeiling)]
    for check, part in itertools.product(checks, np.split(sample.words, cuts)):
        check.update(part)
    runs = run_lengths(sample.bits)
    assert [c.evidence().statistic for c in checks] == [len(runs) - 1, max(runs), max(runs)]


@pytest.mark.parametrize("start", [*range(16384 - 38, 16384 + 3, 4), *range(20000, 20064, 5)])
@pytest.mark.parametrize("record", [22, 25, 29, 30, 33])
def test_longest_run_finds_a_new_record_wherever_it_lies(start, record):
    bits = np.arange(60_000) % 2
    bits[99 : 101 + record] = [0, *[1] * record, 0]
    bits[start - 1 : start + record + 2] = [0, *[1] * (record + 1), 0]
    check = LongestRun(View().of(8))
    check.update(np.packbits(bits, bitorder="little"))
    assert check.evidence().statistic == max(run_lengths(bits.tolist()))


def assert_renewal(check, cells, symbols):
    quota = check.quota(symbols)
    assert 0.5 * len(cells) < quota <= len(cells)
    assert check.counts.tolist() == plain.histogram(cells[:quota], len(check.counts))


def test_runs(sample):
    cells = []
    for length in run_lengths(sample.bits):
        cells += [23] * ((length - 1) // 24) + [(length - 1) % 24]
    assert_renewal(sample.feed(Runs), cells, len(sample.bits) - 1)


@pytest.mark.parametrize("sign", [1, -1])
def test_runs_up_and_down(sample, sign):
    cells, run = [], []
    for value in sample.symbols(16):
        if run and (sign * value <= sign * run[-1] or len(run) == 10):
            cells.append(len(run) - 1)
            run = []
        else:
            run.append(value)
    assert_renewal(sample.feed(RunsUp, down=sign < 0), cells, len(sample.symbols(16)))


def gaps(symbols, longest):
    cells, gap = [], 0
    for symbol in symbols:
        gap += symbol != 0
        if symbol == 0 or gap == longest:
            cells.append(gap)
            gap = 0
    return cells


@pytest.mark.parametrize("width", [1, 2, 3, 4])
def test_gap(sample, width):
    symbols = sample.symbols(width)
    assert_renewal(sample.feed(Gap, width=width), gaps(symbols, 8 << width), len(symbols))


@pytest.mark.parametrize("width", [1, 2, 4])
@pytest.mark.parametrize("rarity", [2, 5, 40])
def test_gaps_that_are_often_cut_off_and_run_out(width, rarity, rng):
    symbols = (rng.random(30_001) * (rarity << width) >= 1).astype(np.uint8)
    check = Gap(View().of(width), width=width)
    check.update(symbols)
    cells = gaps(symbols, 8 << width)[: check.quota(len(symbols))]
    assert check.counts.tolist() == plain.histogram(cells, len(check.counts))


@pytest.mark.parametrize("usual", [3, 12, 40])
def test_runs_and_the_longest_among_long_runs(usual, rng):
    lengths = rng.geometric(1 / usual, 60_000)
    bits = np.repeat(np.arange(len(lengths)) % 2, lengths)[:65_536]
    runs, longest = Runs(View().of(8)), LongestRun(View().of(8))
    for check in (runs, longest):
        check.update(np.packbits(bits, bitorder="little"))
    *ended, last = run_lengths(bits.tolist())
    cells = [cell for n in ended for cell in [23] * ((n - 1) // 24) + [(n - 1) % 24]]
    cells += [23] * ((last - 1) // 24)
    assert runs.counts.tolist() == plain.histogram(cells[: runs.quota(len(bits) - 1)], 24)
    assert longest.evidence().statistic == max(*ended, last)


@pytest.mark.parametrize("size", [50, 5000, 1 << 16])
def test_a_histogram_carries_beyond_its_bytes(rng, size):
    histogram, cells = Histogram(size), size - rng.geometric(0.3, 100_000).clip(1, 50)
    for part in np.split(cells, [1, 1, 700, *range(903, 9000, 203)]):
        histogram.add(part)
    assert histogram.counts().tolist() == np.bincount(cells, minlength=size).tolist()


def test_coupon(sample):
    cells, drawn = [], []
    for symbol in sample.symbols(2):
        drawn.append(symbol)
        if len(set(drawn)) == 4 or len(drawn) == 40:
            cells.append(len(drawn) - 4)
            drawn = []
    assert_renewal(sample.feed(Coupon, width=2), cells, len(sample.symbols(2)))


def test_poker(sample):
    cells = [len(set(hand)) - 1 for hand in plain.groups(sample.symbols(3), 5)]
    assert sample.feed(Poker, width=3, cards=5).counts.tolist() == plain.histogram(cells, 5)


def test_permutation(sample):
    orders = list(itertools.permutations(range(4)))
    cells = [
        orders.index(tuple(np.argsort(np.argsort(group, kind="stable"))))
        for group in plain.groups(sample.symbols(16), 4)
    ]
    assert sample.feed(Permutation, size=4).counts.tolist() == plain.histogram(cells, 24)


def test_maximum(sample):
    check = sample.feed(Maximum, size=5)
    edges = np.rint(65536 * check.probabilities.cumsum() ** (1 / 5))
    cells = [int((edges <= max(group)).sum()) for group in plain.groups(sample.symbols(16), 5)]
    assert check.counts.tolist() == plain.histogram(cells, 128)


def test_serial(sample):
    pairs = Counter(map(tuple, plain.groups(sample.symbols(3), 2)))
    mean = pairs.total() / 64
    expected = sum(
        (pairs[cell] - mean) ** 2 / mean for cell in itertools.product(range(8), repeat=2)
    )
    assert sample.feed(Serial, width=3, size=2).evidence().statistic == pytest.approx(expected)


def test_overlapping_serial_is_goods_difference(sample):
    symbols = sample.symbols(2)
    n = len(symbols) - 2

    def psi(size):
        counts = Counter(tuple(symbols[i : i + size]) for i in range(n))
        return sum(count**2 for count in counts.values()) * 4**size / n - n

    found = sample.feed(OverlappingSerial, width=2, size=3).evidence().statistic
    assert found == pytest.approx(psi(3) - psi(2))


@pytest.mark.parametrize("alphabet", [monkey.OPSO, monkey.OQSO, monkey.DNA, monkey.BITSTREAM])
def test_monkey(alphabet, rng):
    width = alphabet.width
    check = monkey.Monkey(View("high", width).of(32), alphabet=alphabet)
    words = plain.random_words(rng, 32, check.sample)
    check.update(words)
    letters = words >> 32 - width
    typed = sum(letters[i : i + alphabet.words] << width * i for i in range(20 // width))
    assert check.missing == 2**20 - len(np.unique(typed))


@pytest.mark.parametrize("word_bits", [1, 8, 31, 64])
def test_birthday(word_bits, rng):
    check = BirthdaySpacings(View("high", 12).of(word_bits), key_bits=24, mean=30)
    words = plain.random_words(rng, word_bits, check.sample)
    check.update(words)
    days = sorted(plain.symbols_of(words, check.field, 24))
    spacings = [b - a for a, b in itertools.pairwise([*days, days[0] + 2**24])]
    assert check.repeats == len(spacings) - len(set(spacings)) > 0


def test_collisions(sample):
    keys = sample.symbols(max(32 // sample.field.bits, 1) * sample.field.bits)
    assert sample.feed(Collisions).collisions == len(keys) - len(set(keys)) > 0


def test_repeated_words(sample):
    check = sample.feed(RepeatedWords)
    for width, repeats in check.repeats.items():
        assert repeats == sum(a == b for a, b in itertools.pairwise(sample.symbols(width))) > 0


@pytest.mark.parametrize("word_bits", [1, 8, 31, 32, 64])
def test_repeated_blocks_reports_a_true_copy_and_no_other(word_bits, rng):
    words = plain.random_words(rng, word_bits, 30_000)
    check = RepeatedBlocks(View().of(word_bits))
    check.update(words)
    assert check.evidence().log_p == 0
    more = plain.random_words(rng, word_bits, 30_000)
    more[5001:9001] = words[20_000:24_000]
    check.update(more)
    _, earlier, later = check._found
    stream, depth = [*words, *more], 128 // word_bits
    assert later - earlier == 15_001
    assert stream[earlier - depth : earlier] == stream[later - depth : later]


@pytest.mark.parametrize("span", [3, 6, 37, 129, 1000, 2**31 - 2, 2**42 + 1])
def test_a_copy_is_found_in_a_range_that_is_no_power_of_two(span, rng):
    def check(values):
        options = {"range": (0, span - 1), "checks": "repeated-blocks", "keep_going": True}
        return rngtest.run_battery(values, **options).checks[0]

    values = rng.integers(0, span, 10_007)
    assert check(np.append(values, rng.integers(0, span, 10_007))).log10_p == 0
    # Two windows agree in their whole values, and in the low bits of one more.
    whole, low_bits = divmod(128, (span - 1).bit_length())
    chance = Fraction(len(range(0, span, 2**low_bits)), span ** (whole + 1))
    found = check(np.tile(values, 2))
    assert found.verdict == "fail"
    assert found.log10_p == pytest.approx(math.log10(chance * 20_014**2 / 2))


def test_gap16(sample):
    symbols, last = sample.symbols(16), {}
    returned, exposed = np.zeros((2, len(symbols) + 1))
    for position, symbol in enumerate(symbols):
        exposed[position - np.array(list(last.values()), int)] += 1
        if symbol in last:
            returned[position - last[symbol]] += 1
        last[symbol] = position
    first, observed, expected = sample.feed(Gap16).returns()
    first = first[first < len(symbols)]
    assert observed[: len(first)].tolist() == np.add.reduceat(returned, first).tolist()
    assert expected[: len(first)] * 65536 == pytest.approx(np.add.reduceat(exposed, first))


def test_linear_complexity(sample):
    for length in (130, 1000, 4099):
        check = LinearComplexity(sample.field, length=length)
        words = sample.words[850:][: check.sample]
        check.update(words)
        expected = plain.linear_complexity(plain.bits_of(words, sample.field))
        assert check.evidence().statistic == expected


def test_linear_complexity_of_each_bit_finds_the_linear_one(rng):
    words = plain.random_words(rng, 64, 1024)
    for i in range(31, 1024):
        words[i] ^= (words[i] ^ words[i - 31] ^ words[i - 3]) & np.uint64(1 << 45)
    check = LinearComplexity(View().of(32), length=1024, each_bit=True)
    check.update(words.view(np.uint32))
    assert check.evidence().statistic == 31
    assert "bit 45 " in check.evidence().finding


@pytest.mark.parametrize("size", [32, 256])
def test_rank(sample, size):
    matrices = plain.groups(sample.symbols(size), size)
    expected = sum(size - plain.gf2_rank(rows) for rows in matrices)
    assert sample.feed(BinaryRank, size=size).shortfall == expected


@pytest.mark.parametrize(("size", "rank"), [(32, 20), (64, 64), (256, 100), (1024, 1000)])
def test_rank_of_dependent_rows(size, rank, rng):
    mixed = rng.integers(0, 2, (size, rank)) * 1.0 @ rng.integers(0, 2, (rank, size)) % 2
    octets = np.packbits(mixed.astype(np.uint8), axis=1, bitorder="little")
    check = BinaryRank(View().of(8), size=size)
    check.update(octets.ravel())
    assert check.shortfall == size - plain.gf2_rank([int.from_bytes(row) for row in octets])


def test_differences(sample):
    field = View("low", 28).of(sample.field.bits)
    width = field.bits if field.bits >= 4 else 8
    values = plain.symbols_of(sample.words, field, width)
    for _ in range(width - 2):
        values = [b - a for a, b in itertools.pairwise(values)]
    check = Differences(field)
    check.update(sample.words)
    assert check.small == sum((v + 2**width // 16) % 2**width < 2**width // 8 for v in values)


@pytest.mark.parametrize("serial", [False, True])
def test_autocorrelation(sample, serial):
    check = sample.feed(Autocorrelation, lags=200, pairs=1024, serial=serial)
    bits = np.array(sample.bits).reshape(-1, 1 if serial else sample.field.bits)
    for lag in (1, 2, 63, 64, 65, 128, 200):
        n = check.pairs[lag - 1]
        assert 0 < n <= 1024
        assert (
            check.differ[:, lag - 1].tolist() == (bits[:n] != bits[lag : lag + n]).sum(0).tolist()
        )


@pytest.mark.parametrize(("lags", "pairs"), [(512, 640), (1100, 2**15 + 128), (5000, 2**13)])
@pytest.mark.parametrize("share", [1, 0.8, 0.1])
def test_autocorrelation_at_many_lags(lags, pairs, share):
    check = Autocorrelation(View().of(8), lags=lags, pairs=pairs)
    words = np.random.default_rng(lags).integers(0, 256, int(share * check.sample), np.uint8)
    words = words & 0b11111110 | 0b10  # one position has no ones, and one no zeros
    check.update(words)
    for lag, n in enumerate(check.pairs, 1):
        differ = np.unpackbits((words[:n] ^ words[lag : lag + n])[:, None], 1, bitorder="little")
        assert check.differ[:, lag - 1].tolist() == differ.sum(0).tolist()
    assert check.pairs[0] > 0 or share < 0.5


def test_bit_pairs(sample):
    check = sample.feed(BitPairs)
    bits, n = np.array(sample.bits).reshape(-1, sample.field.bits), check.pairs
    for lag in range(3):
        expected = (bits[:n, :, None] != bits[lag : lag + n, None, :]).sum(axis=0)
        assert check.differ[lag].tolist() == expected.tolist()


@pytest.mark.parametrize("unit", [32, 64])
def test_hamming_weight(sample, unit):
    weights = [sum(group) for group in plain.groups(sample.bits, unit)]
    assert sample.feed(HammingWeight, unit=unit).counts.tolist() == plain.histogram(
        weights, unit + 1
    )


@pytest.mark.parametrize("unit", [1, 8, 32, 256])
def test_hamming_dependence_and_parity(sample, unit):
    check = sample.feed(Parity) if unit == 1 else sample.feed(HammingDependence, unit=unit)
    units = plain.groups(sample.bits, unit)
    signs = np.array([u[0] if 2 * sum(u) == unit else 2 * sum(u) > unit for u in units], int)
    windows = np.lib.stride_tricks.sliding_window_view(signs, 16)
    assert check.histogram.counts().tolist() == plain.histogram(windows @ 2 ** np.arange(16), 65536)
    found = check.evidence()
    places = [int(place) for place in found.finding.split("offsets ")[1].split(" is")[0].split(",")]
    even = (windows[:, places].sum(axis=1) % 2 == 0).sum()
    assert found.statistic == pytest.approx((2 * even - len(windows)) / len(windows) ** 0.5)


@pytest.mark.parametrize(("modulus", "window"), [(3, 9), (5, 6)])
def test_residues(sample, modulus, window):
    residues = [symbol % modulus for symbol in sample.symbols(8) if symbol != 255]
    windows = np.lib.stride_tricks.sliding_window_view(residues, window)
    cells = windows @ modulus ** np.arange(window)[::-1]
    check = sample.feed(Residues, modulus=modulus, unit=8)
    assert check.histogram.counts().tolist() == plain.histogram(cells, modulus**window)


def test_block_frequency(sample):
    check = sample.feed(BlockFrequency)
    for level, size in enumerate(SIZES):
        excess = [sum(block) - size // 2 for block in plain.groups(sample.bits, size)]
        assert check.blocks[level] == len(excess)
        assert check.squares[level] == pytest.approx(sum(4 * e * e / size for e in excess))
        assert check.extremes[level] == max(map(abs, excess), default=0)


@pytest.mark.parametrize("unit", [1, 64, 256, 1024])
def test_spectrum(sample, unit):
    scores = [(2 * sum(u) - unit) / unit**0.5 for u in plain.groups(sample.bits, unit)][:64]
    expected = [
        abs(sum(z * cmath.exp(2j * cmath.pi * f * t / 64) for t, z in enumerate(scores))) ** 2 / 64
        for f in range(1, 32)
    ]
    assert sample.feed(Spectrum, unit=unit, length=64).power() == pytest.approx(expected, abs=1e-9)


def test_value_frequency(rng):
    values = rng.integers(0, 5000, 10_000, np.uint16)
    check = ValueFrequency(View().of(13), low=1, span=5000)
    check.update(values)
    assert check.stretches.tolist() == plain.histogram(values // 5, 1000)
    assert check.residues.tolist() == plain.histogram(values % 240, 240)


def test_avalanche(sample):
    symbols = list(map(int, sample.symbols(32)))
    weights = [(a ^ b).bit_count() for a, b in zip(symbols, symbols[3:], strict=False)]
    check = Avalanche(sample.field, unit=32, lag=3)
    check.update(sample.words)
    assert check.counts.tolist() == np.bincount(weights, minlength=33).tolist()


def test_evenness(rng):
    words, check = plain.random_words(rng, 32, 5000), Evenness(View().of(32), key_bits=10)
    for part in np.split(words, [1234]):
        check.update(part)
    pairs = sum(math.comb(count, 2) for count in Counter((words % 1024).tolist()).values())
    assert check.evidence().finding.startswith(f"{pairs:,} pairs among 5,000 values")


@pytest.mark.parametrize(("memory", "zeros"), [(800_000, 0), (80_000, 3)])
def test_distant_repeats(memory, zeros, rng):
    words = plain.random_words(rng, 64, 60_000)
    check = DistantRepeats(View().of(64), key_bits=22, memory=memory)
    for part in np.split(words, 20):
        check.update(part)
        found = check.evidence()
    kept = [key for key in (words % 2**22).tolist() if key < 2 ** (22 - zeros)]
    assert found.statistic == len(kept) - len(set(kept)) > 0
    assert f"of {len(kept):,} chosen" in found.finding


def test_gap16_keeps_the_gaps_that_span_a_checkpoint(rng):
    words = plain.random_words(rng, 32, 40_000)
    whole, cut = Gap16(View().of(32)), Gap16(View().of(32))
    whole.update(words)
    for part in np.split(words, [4096, 8192, 16384]):
        cut.update(part)
    assert cut.evidence() == whole.evidence()
