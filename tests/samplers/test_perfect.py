"""The perfect samplers against exact laws, their plain versions and their limits."""

import doctest
import tracemalloc
from collections import Counter
from fractions import Fraction
from itertools import product

import numpy as np
import pytest

from rngtest_samplers import perfect
from rngtest_samplers.catalogue import SAMPLERS
from rngtest_samplers.perfect._chain import Chain
from rngtest_samplers.perfect._entries import ENTRIES
from rngtest_samplers.perfect._examples import ANTIMONOTONE, THREE_STATES, URN
from rngtest_samplers.perfect._flawed import ForwardCoupling, Restarting

SMALL = [name for name in ENTRIES if not name.startswith("ising")]
COMPOSING = [name for name in SMALL if hasattr(SAMPLERS[name].make()[0], "draw")]


@pytest.fixture
def rng():
    return np.random.default_rng(5)


def assert_law(draws, law):
    """Each count is within five standard errors."""
    counts, n = Counter(np.asarray(draws).tolist()), len(draws)
    assert counts.keys() <= law.keys()
    for state, p in law.items():
        assert abs(counts[state] - n * p) <= 5 * float(n * p * (1 - p)) ** 0.5, state


class Script:
    """An rng that gives listed coins, and raises StopIteration after the last."""

    def __init__(self, coins):
        self.coins = iter(coins)

    def integers(self, k):
        return next(self.coins)


def law_within(sampler, steps):
    """The probability of ending in each state within so many coins."""
    law = dict.fromkeys(sampler.states, Fraction(0))
    for coins in product((0, 1), repeat=steps):
        try:
            law[sampler.draw(Script(coins))] += Fraction(1, 2**steps)
        except StopIteration:
            continue
    return list(law.values())


def splitmix_coins(key):
    while True:
        z = key = (key + 0x9E3779B97F4A7C15) % 2**64
        z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9 % 2**64
        z = (z ^ z >> 27) * 0x94D049BB133111EB % 2**64
        yield z >> 63


def test_the_example_in_the_docstring():
    assert doctest.testmod(perfect) == (0, 3)


@pytest.mark.parametrize("name", SMALL)
def test_targets_are_stationary_and_sound_entries_follow_them(name, rng):
    sampler, target = SAMPLERS[name].make()
    assert list(target) == sampler.states
    pi = list(target.values())
    assert sum(pi) == 1
    assert (np.array(pi) @ np.array(sampler.matrix)).tolist() == pi
    draws = sampler(rng, 200_000)
    assert draws.dtype.kind == "i"
    assert sampler.look_backs.total() == len(draws)
    if not SAMPLERS[name].flaw:
        assert_law(draws, target)


@pytest.mark.parametrize("name", COMPOSING)
def test_kernels_match_plain_draws_on_the_same_coins(name):
    compiled, plain = (SAMPLERS[name].make()[0] for _ in range(2))
    keys = np.random.default_rng(1).integers(0, 2**64, 500, dtype=np.uint64).tolist()
    expected = [plain.draw(Script(splitmix_coins(key))) for key in keys]
    assert compiled(np.random.default_rng(1), 500).tolist() == expected
    assert compiled.look_backs == plain.look_backs


@pytest.mark.parametrize(
    ("method", "example", "ends"),
    [(perfect.monotone_cftp, URN, (0, 3)), (perfect.antimonotone_cftp, ANTIMONOTONE, (2, 3))],
)
def test_two_paths_give_what_all_paths_give(method, example, ends, rng):
    two = method(example.update, *ends, noise=2, states=example.states)
    every = perfect.cftp(example.update, example.states, noise=2)
    assert np.array_equal(*(s(np.random.default_rng(1), 5000) for s in (two, every)))
    assert_law(method(example.update, *ends, noise=2)(rng, 3000), example.stationary())


def test_forward_coupling_ends_only_where_paths_can_meet():
    assert law_within(SAMPLERS["forward_coupling"].make()[0], 8) == [Fraction(255, 256), 0]
    urn = law_within(ForwardCoupling(URN.chain(), 100), 8)
    assert urn[1] == urn[2] == 0 < urn[0] == urn[3]


def test_fresh_numbers_give_five_sixths(rng):
    sampler, _ = SAMPLERS["fresh_numbers"].make()
    zero, one = law_within(sampler, 12)
    assert 0 < Fraction(5, 6) - zero < 1e-3
    assert 0 < Fraction(1, 6) - one < 1e-3
    assert_law(sampler(rng, 100_000), {0: 5 / 6, 1: 1 / 6})


@pytest.mark.parametrize(
    ("limit", "law"), [(2, "1/2 0 1/2"), (4, "3/7 3/14 5/14"), (8, "51/127 51/254 101/254")]
)
def test_the_impatient_user_conditions_on_quick_coalescence(limit, law, rng):
    law = list(map(Fraction, law.split()))
    sampler, _ = SAMPLERS["impatient_user"].make(limit=limit)
    first = law_within(sampler, limit)
    assert [p / sum(first) for p in first] == law
    assert_law(sampler(rng, 100_000), dict(enumerate(law)))


def test_giving_up_does_not_bias_fill(rng):
    example, draws = THREE_STATES, []
    sampler = perfect.fill(example.update, example.states, example.weights, noise=2, max_steps=2)
    while len(draws) < 3000:
        try:
            draws.extend(sampler(rng, 1))
        except perfect.CoalescenceError:
            continue
    assert_law(draws, example.stationary())


def test_a_matrix_whose_common_number_coupling_never_coalesces(rng):
    # Inversion at one uniform sends the pairs {0, 2} and {1, 3} only to each other.
    rows = np.array([[1, 1, 0, 0], [1, 1, 0, 0], [0, 0, 1, 1], [0, 0, 1, 1]])[[0, 2, 3, 1]] / 2

    def invert(x, u):
        return int(np.searchsorted(rows[x].cumsum(), u, "right"))

    with pytest.raises(perfect.CoalescenceError):
        perfect.cftp(invert, range(4), max_steps=500)(rng, 1)
    assert_law(perfect.cftp_matrix(rows, "abcd")(rng, 50_000), dict.fromkeys("abcd", 1 / 4))


def test_a_random_matrix(rng):
    rows = rng.dirichlet(np.full(12, 0.3), 12)
    pi = np.linalg.matrix_power(rows, 512)[0]
    assert_law(perfect.cftp_matrix(rows)(rng, 100_000), dict(enumerate(pi)))


def test_uniform_noise(rng):
    def update(x, u):
        return "wait" if x == "run" and u < 0.3 else "run"

    law = {"run": 10 / 13, "wait": 3 / 13}
    assert_law(perfect.cftp(update, law)(rng, 5000), law)
    assert_law(perfect.read_once_cftp(update, law, block=1)(rng, 5000), law)


def test_array_states_updated_in_place(rng):
    def refresh(x, u):
        x[int(2 * u[0])] = u[1] < 0.25
        return x

    ends = np.zeros(2, int), np.ones(2, int)
    sampler = perfect.monotone_cftp(refresh, *ends, noise=lambda rng: rng.random(2))
    assert sampler(rng, 0).shape == (0, 2)
    assert_law(sampler(rng, 2000) @ [1, 2], {0: 9 / 16, 1: 3 / 16, 2: 3 / 16, 3: 1 / 16})


def flip(x, u):
    return 1 - x


STUCK = {
    "plain": lambda n: perfect.cftp(flip, [0, 1], max_steps=n),
    "table": lambda n: perfect.cftp(flip, [0, 1], noise=2, max_steps=n),
    "matrix": lambda n: perfect.cftp_matrix([[1, 1e-14], [1e-14, 1]], max_steps=n),
    "monotone": lambda n: perfect.monotone_cftp(lambda x, u: x, 0, 1, max_steps=n),
    "anti": lambda n: perfect.antimonotone_cftp(flip, 0, 1, noise=2, states=[0, 1], max_steps=n),
    "read-once plain": lambda n: perfect.read_once_cftp(flip, [0, 1], block=2, max_steps=n),
    "read-once": lambda n: perfect.read_once_cftp(flip, [0, 1], block=2, noise=2, max_steps=n),
    "fill": lambda n: perfect.fill(flip, [0, 1], [1, 1], noise=2, max_steps=n),
    "ising": lambda n: perfect.ising(4, 5.0, periodic=True, max_steps=n),
    "forward": lambda n: ForwardCoupling(Chain(flip, [0, 1], 2), n),
    "restarting": lambda n: Restarting(Chain(flip, [0, 1], 2), 1, 2, n),
}


@pytest.mark.parametrize("name", STUCK)
def test_the_step_limit_raises_and_memory_does_not_grow_on_the_way(name, rng):
    def peak(max_steps):
        sampler = STUCK[name](max_steps)
        tracemalloc.start()
        try:
            with pytest.raises(perfect.CoalescenceError, match="max_steps="):
                sampler(rng, 2)
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    with pytest.raises(RuntimeError):
        STUCK[name](10)(rng, 1)
    small = peak(100)
    assert peak(20_000) < small + 10_000


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: perfect.cftp_matrix([[0.5, 0.5]]), "square"),
        (lambda: perfect.cftp_matrix([[0.5, 0.5], [0.5, 0.4]]), "row 1 .* sums"),
        (lambda: perfect.cftp_matrix([[1.5, -0.5], [1, 0]]), "negative"),
        (lambda: perfect.cftp_matrix([[0, 1], [1, 0]]), "periodic"),
        (lambda: perfect.cftp_matrix([[1]], "ab"), "states must have 1"),
        (lambda: perfect.cftp(flip, [0, 0]), "distinct"),
        (lambda: perfect.cftp(flip, [[0], [1]]), "hashable"),
        (lambda: perfect.cftp(flip, [0, 2], noise=2), "not among the states"),
        (lambda: perfect.cftp(flip, [0, 1], noise=0), "noise"),
        (lambda: perfect.cftp(flip, [0, 1], max_steps=0), "max_steps"),
        (lambda: perfect.cftp(flip, [0, 1])(None, -1), "size"),
        (lambda: perfect.monotone_cftp(flip, 0, 2, noise=2, states=[0, 1]), "bottom and top"),
        (lambda: perfect.monotone_cftp(flip, 0, 1, states=[0, 1]), "noise"),
        (lambda: perfect.read_once_cftp(flip, [0, 1], block=0), "block"),
        (lambda: perfect.fill(flip, [0, 1], [1, 2], noise=2), "stationary"),
        (lambda: perfect.ising(2, 0.3, periodic=True), "side"),
        (lambda: perfect.ising(4, -0.1), "beta"),
    ],
)
def test_bad_input_is_named(build, cause):
    with pytest.raises(ValueError, match=cause):
        build()
