"""The checks' probabilities against enumeration and published figures."""

import itertools
import math
from collections import Counter

import numpy as np
import pytest

import rngtest
from rngtest.laws.tails import poisson_lower, poisson_upper
from rngtest.streams.batteries.tables import BATTERIES
from rngtest.streams.checks import (
    birthday,
    linear_complexity,
    longest_run,
    monkey,
    permutation,
    runs_up,
)
from rngtest.streams.checks.cells import CellCheck
from rngtest.streams.checks.collisions import mean_collisions
from rngtest.streams.checks.coupon import Coupon
from rngtest.streams.checks.poker import Poker
from rngtest.streams.checks.rank import shortfall_law
from rngtest.streams.checks.views import View
from tests import plain

FIELD = View().of(32)


def law_of(outcomes, size):
    outcomes = list(outcomes)
    return np.array(plain.histogram(outcomes, size)) / len(outcomes)


def test_cell_probabilities_add_up_to_one():
    checks = [row.start(32) for battery in BATTERIES.values() for row in battery.rows]
    totals = [check.probabilities.sum() for check in checks if isinstance(check, CellCheck)]
    assert totals == pytest.approx([1] * len(totals), abs=1e-12)
    assert len(totals) > 20


def test_poker_law():
    hands = itertools.product(range(8), repeat=5)
    expected = law_of((len(set(hand)) - 1 for hand in hands), 5)
    assert Poker(FIELD, width=3, cards=5).probabilities == pytest.approx(expected)


def test_coupon_law():
    draws = itertools.product(range(4), repeat=8)
    lengths = (next((r for r in range(9) if len(set(d[:r])) == 4), 9) for d in draws)
    assert Coupon(FIELD, width=2).probabilities[:5] == pytest.approx(law_of(lengths, 10)[4:9])


def test_permutation_law_accounts_for_ties(monkeypatch):
    monkeypatch.setattr(permutation, "_WIDTH", 2)
    check = permutation.Permutation(FIELD, size=4)
    every = np.array(list(itertools.product(range(4), repeat=4)), np.uint16).ravel()
    permutation._count_orders(every, 4, check.counts)
    assert check.counts / 256 == pytest.approx(check.probabilities)


def test_runs_up_law_accounts_for_ties(monkeypatch):
    monkeypatch.setattr(runs_up, "_WIDTH", 2)
    starts = itertools.product(range(4), repeat=5)
    lengths = (next(r for r in range(1, 5) if s[r] <= s[r - 1]) - 1 for s in starts)
    assert runs_up.RunsUp(FIELD).probabilities == pytest.approx(law_of(lengths, 10))


def test_rank_law():
    matrices = itertools.product(range(16), repeat=4)
    expected = law_of((4 - plain.gf2_rank(rows) for rows in matrices), 5)
    assert np.exp(shortfall_law(4)) == pytest.approx(expected)
    # NIST SP 800-22, section 3.5.
    assert np.exp(shortfall_law(32)[:2]) == pytest.approx([0.2888, 0.5776], abs=5e-5)


@pytest.mark.parametrize("n", [11, 12])
def test_linear_complexity_law(n):
    law = law_of(map(plain.linear_complexity, itertools.product((0, 1), repeat=n)), n + 1)
    for length in range(n + 1):
        tail = law[: length + 1].sum() if 2 * length <= n else law[length:].sum()
        assert math.exp(linear_complexity.log_p_value(length, n)) == pytest.approx(min(1, 2 * tail))


def sequences_with_shorter_runs(run, bits):
    """Twice the number of ways to write `bits` as an ordered sum of parts below `run`."""
    ways = [1]
    for _ in range(bits):
        ways.append(sum(ways[-(run - 1) :]))
    return 2 * ways[-1]


@pytest.mark.parametrize("bits", [14, 512, 5000])
@pytest.mark.parametrize("run", [2, 3, 5, 14, 40, 120])
def test_longest_run_law(bits, run):
    shorter = sequences_with_shorter_runs(run, bits)
    if run <= bits:
        exact = math.log(2**bits - shorter) - bits * math.log(2)
        assert longest_run.log_at_least(run, bits) == pytest.approx(exact, abs=1e-9)
    if bits >= 512:
        exact = math.log(shorter) - bits * math.log(2)
        assert longest_run.log_shorter(run, bits) == pytest.approx(exact, abs=1e-9)


def test_collision_tails_are_at_most_poisson_by_the_exact_law():
    balls, cells = 300, 1024
    law = np.zeros(balls + 1)  # by occupied cells
    law[0] = 1
    for _ in range(balls):
        stay = law * np.arange(balls + 1) / cells
        law = stay + np.roll(law - stay, 1)
    law = law[::-1]
    mean = mean_collisions(balls, cells)
    assert mean == pytest.approx(law @ np.arange(balls + 1))
    assert all(law[k:].sum() <= math.exp(poisson_upper(k, mean)) for k in range(int(mean) + 2, 200))
    assert all(law[: k + 1].sum() <= math.exp(poisson_lower(k, mean)) for k in range(int(mean)))


def test_birthday_bound_holds_in_simulation_where_the_poisson_limit_is_strained(rng):
    n, days, runs = 32, 4096, 300_000
    born = np.sort(rng.integers(0, days, (runs, n), np.int16))
    spacings = np.sort(np.diff(born, append=born[:, :1] + days))
    repeats = (np.diff(spacings) == 0).sum(axis=1)
    for total in range(3, 11):
        assert (repeats >= total).mean() <= math.exp(birthday.log_bound(total, 1, n, days))


def exact_missing_words(width, letters):
    """Guibas and Odlyzko: a word's chance to be missing follows from how it overlaps itself."""
    size, kinds = 20 // width, 2**width
    words = np.arange(2**20)
    overlaps = sum(
        (words >> width * s == words & (1 << 20 - width * s) - 1).astype(int) << s
        for s in range(size)
    )
    total = 0
    for pattern, count in Counter(overlaps.tolist()).items():
        c = np.polynomial.Polynomial([(pattern >> s & 1) / kinds**s for s in range(size)])
        excess = 0.0  # the dominant pole is 1 + excess
        for _ in range(8):
            excess = (1 + excess) ** size / 2**20 / c(1 + excess)
        z = 1 + excess
        slope = size * z ** (size - 1) / 2**20 - c(z) - excess * c.deriv()(z)
        total -= count * c(z) / slope * math.exp(-(letters + 1) * math.log1p(excess))
    return total


MONKEYS = [
    (monkey.OPSO, 141909.330, 290.462),
    (monkey.OQSO, 141909.601, 294.656),
    (monkey.DNA, 141910.403, 337.290),
    (monkey.BITSTREAM, 141909, 428),
]


@pytest.mark.parametrize(("alphabet", "mean", "sigma"), MONKEYS)
def test_monkey_figures_match_theory_and_simulation(alphabet, mean, sigma, rng):
    exact = exact_missing_words(alphabet.width, alphabet.words + 20 // alphabet.width - 1)
    assert exact == pytest.approx(alphabet.mean, abs=6e-4)
    assert exact == pytest.approx(mean, abs=0.5 if mean == 141909 else 6e-4)

    check, totals, runs = monkey.Monkey(View().of(64), alphabet=alphabet), [0], 600
    for _ in range(runs):
        check.update(plain.random_words(rng, 64, check.sample))
        totals.append(check.missing)
    missing = np.diff(totals)
    assert abs(missing.mean() - mean) < 4 * sigma / math.sqrt(runs)
    assert abs(missing.std(ddof=1) - sigma) < 4 * sigma / math.sqrt(2 * runs)
    assert alphabet.sigma == sigma


def coin_flips(ones, switches, longest):
    """100 flips with the given statistics."""

    def lengths(total, count, first):
        rest = [(total - first + i) // (count - 1) for i in range(count - 1)]
        return [first, *rest]

    heads = lengths(ones, switches // 2 + 1, longest)
    tails = lengths(100 - ones, (switches + 1) // 2, 1)
    runs = itertools.zip_longest(heads, tails, fillvalue=0)
    return "".join("1" * h + "0" * t for h, t in runs)


@pytest.mark.parametrize(
    ("statistics", "p_values"),
    [
        ((73, 43, 17), (4.69e-6, 0.2276, 6.484e-4)),
        ((61, 33, 18), (0.0352, 0.001185, 3.204e-4)),
        ((48, 59, 6), (0.7644, 0.0699, 0.8068)),
        ((55, 56, 11), (0.3683, 0.2276, 0.04367)),
    ],
)
def test_a_hundred_coin_flips_get_exact_p_values(statistics, p_values):
    checks = {c.name: c for c in rngtest.run_battery(coin_flips(*statistics).encode()).checks}
    chosen = [checks[name] for name in ("frequency", "switches", "longest-run")]
    assert tuple(check.statistic for check in chosen) == statistics
    assert [check.p_value for check in chosen] == pytest.approx(p_values, rel=1e-3)
