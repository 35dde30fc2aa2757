"""The exact answers against brute force and published values, and the models against both."""

import itertools
import math

import numpy as np
import pytest
from scipy import integrate, stats

from rngtest_samplers import simulations as sim

LOANS = [(1, 0.3, 7), (2, 0.1, 7), (4, 0.6, 2)]


@pytest.fixture
def rng():
    return np.random.default_rng(8)


def fits(outcomes, law):
    cdf = np.cumsum(np.bincount(outcomes, minlength=len(law))) / len(outcomes)
    return np.abs(cdf - np.cumsum(law)).max() < 2.5 / math.sqrt(len(outcomes))


def test_needles(rng):
    assert sim.buffon_probability(length=1, spacing=2) == pytest.approx(1 / math.pi)
    crossed = sim.buffon_needles(rng, 100_000, length=1, spacing=2)
    assert fits(crossed, [1 - 1 / math.pi, 1 / math.pi])
    assert not fits(crossed, [2 / 3, 1 / 3])


def test_walk_laws_match_all_paths(rng):
    zeros = np.cumsum(list(itertools.product((1, -1), repeat=10)), axis=1)[:, 1::2] == 0
    first = np.bincount((zeros.argmax(axis=1) + 1) * zeros.any(axis=1)) / 1024
    last = np.bincount((zeros * np.arange(1, 6)).max(axis=1)) / 1024
    assert sim.first_return_law(steps=10) == pytest.approx(first)
    assert sim.last_zero_law(steps=10) == pytest.approx(last)
    times = sim.walk_zeros(rng, 50_000, steps=10)
    assert fits(times[0] // 2, first)
    assert fits(times[1] // 2, last)


def test_coverage(rng):
    assert sim.clopper_pearson_coverage() == pytest.approx(0.962399, abs=1e-6)
    assert sim.clopper_pearson_coverage(n=1, p=0.01) == pytest.approx(0.99)
    assert fits(sim.clopper_pearson_trials(rng, 50_000), [0.037601, 0.962399])


def test_trimmed_means(rng):
    ratios = 24 * sim.trimmed_means(rng, 100_000).var(axis=0)
    assert ratios == pytest.approx([1.018, 1.045, 1.075, 1.189, 1.487], rel=0.02)


def test_posterior_is_the_regression_on_the_average(rng):
    setting = {"n": 3, "prior_mean": 5, "prior_sd": 2, "noise_sd": 3}
    mean, average, following = sim.normal_mean_trials(rng, 100_000, **setting)
    line = np.polyval(np.polyfit(average, mean, 1), average)
    centre, posterior, predictive = sim.normal_mean_posterior(average, **setting)
    assert np.abs(centre - line).max() < 0.1
    assert [posterior, predictive] == pytest.approx(
        [np.std(mean - line), np.std(following - line)], rel=0.01
    )


def test_ising_published_values():
    assert sim.ising_energy_and_heat(16) == pytest.approx((-1.4530648528, 1.4987049594), abs=1e-10)


@pytest.mark.parametrize(("side", "coupling"), [(2, 0.3), (3, 0.06), (3, 0.9), (4, 0.44)])
def test_ising_matches_all_states(rng, side, coupling):
    bits = np.arange(2**side**2)[:, None] >> np.arange(side**2) & 1
    spins = (2 * bits - 1).reshape(-1, side, side)
    energies = -(spins * (np.roll(spins, 1, 1) + np.roll(spins, 1, 2))).mean(axis=(1, 2))
    weights = np.exp(-coupling * side**2 * energies)
    mean = np.average(energies, weights=weights)
    heat = (coupling * side) ** 2 * np.average((energies - mean) ** 2, weights=weights)
    assert sim.ising_energy_and_heat(side, coupling=coupling) == pytest.approx((mean, heat))
    chain = sim.wolff_energies(rng, 200_000, np.ones((side, side), int), coupling=coupling)
    assert chain.mean() == pytest.approx(mean, abs=0.015)


def test_a_wolff_chain_continues():
    whole = sim.wolff_energies(np.random.default_rng(1), 20, np.ones((6, 6)))
    rng, spins = np.random.default_rng(1), np.ones((6, 6))
    assert [*sim.wolff_energies(rng, 7, spins), *sim.wolff_energies(rng, 13, spins)] == list(whole)


def test_queue(rng):
    waits = sim.queue_waits(rng, 500_000, arrival=2, service=5)
    assert sim.queue_mean_wait(arrival=2, service=5) == pytest.approx(0.4 / 3)
    assert [waits.mean(), (waits > 0).mean()] == pytest.approx([0.4 / 3, 0.4], rel=0.03)


def test_inventory(rng):
    # With room for one item, every day starts full.
    assert sim.inventory_law(reorder=0, capacity=1, demand=2)[1] == pytest.approx(math.exp(-2))
    stock, plain = 0, []
    for demand in rng.poisson(2.5, 100_000):
        stock = max(0, (12 if stock <= 3 else stock) - demand)
        plain.append(stock)
    assert fits(plain, sim.inventory_law())
    assert fits(sim.inventory_levels(rng, 100_000), sim.inventory_law())


@pytest.mark.parametrize("variance", [0.001, 0.5, 10])
def test_credit(rng, variance):
    def survive(rate):  # the gamma law's Laplace transform
        return (1 + rate * variance) ** (-1 / variance)

    both, first, second, third = survive(0.4), survive(0.3), survive(0.1), survive(0.6)
    pair = [both, second - both, first - both, 1 - first - second + both]
    law = np.outer([third, 1 - third], pair).ravel()
    assert sim.credit_loss_law(LOANS, variance=variance) == pytest.approx(law, abs=1e-12)
    assert fits(sim.credit_losses(rng, 20_000, LOANS, variance=variance), law)


def test_euler_has_its_own_law_and_weak_order_one(rng):
    ends = sim.euler_paths(rng, 50_000, np.negative, lambda _: 1.0, steps=4)[:, -1]
    variance = integrate.quad(lambda t: math.exp(-2 * t), 0, 1)[0]
    diffusion = np.array([math.exp(-1), math.sqrt(variance)])
    assert stats.kstest(ends, stats.norm(*sim.ornstein_uhlenbeck_euler_law(steps=4)).cdf)[1] > 1e-4
    assert stats.kstest(ends, stats.norm(*diffusion).cdf)[1] < 1e-9
    coarse, fine = (sim.ornstein_uhlenbeck_euler_law(steps=n) - diffusion for n in (100, 200))
    assert coarse / fine == pytest.approx([2, 2], rel=0.01)


@pytest.mark.parametrize("n", [1, 2, 5, 32])
def test_quicksort(rng, n):
    law = sim.quicksort_law(n=n)
    harmonic = sum(1 / k for k in range(1, n + 1))
    assert law @ np.arange(len(law)) == pytest.approx(2 * (n + 1) * harmonic - 4 * n)
    assert fits(sim.quicksort_comparisons(rng, 20_000, n=n), law)


@pytest.mark.parametrize("n", [3, 9, 13, 65, 91, 325, 561, 12403])
def test_false_witnesses_match_all_bases(rng, n):
    exponents = [(n - 1) >> k for k in range(1, 20) if (n - 1) % 2**k == 0]
    liars = sum(
        pow(base, exponents[-1], n) == 1 or any(pow(base, e, n) == n - 1 for e in exponents)
        for base in range(1, n)
    )
    share = liars / (n - 1)
    assert sim.false_witness_share(n) == pytest.approx(share)
    assert fits(sim.miller_rabin_trials(rng, 50_000, n), [1 - share, share])


def test_four_queens_by_hand():
    # A corner wastes 4 placements, and comes first 0, 1 or 2 times with odds 3 : 2 : 1.
    law = sim.queens_law(n=4, cutoff=12, limit=13)
    assert law[[4, 8, 12]] == pytest.approx([1 / 2, 1 / 3, 1 / 6])


@pytest.mark.parametrize(("n", "cutoff", "limit"), [(6, 10, 95), (8, 24, 512), (8, 99, 40)])
def test_queens(rng, n, cutoff, limit):
    setting = {"n": n, "cutoff": cutoff, "limit": limit}
    law = sim.queens_law(**setting)
    assert fits(sim.queens_placements(rng, 50_000, **setting), law)
    assert law @ np.arange(limit + 1) <= cutoff / law[: cutoff + 1].sum()


@pytest.mark.parametrize(
    "call",
    [
        lambda rng: sim.buffon_needles(rng, -1),
        lambda rng: sim.buffon_needles(rng, 1, length=2),
        lambda rng: sim.walk_zeros(rng, 1, steps=3),
        lambda rng: sim.trimmed_means(rng, 1, cuts=[12]),
        lambda rng: sim.wolff_energies(rng, 1, np.zeros((4, 4))),
        lambda rng: sim.queue_waits(rng, 1, service=math.nan),
        lambda rng: sim.queue_mean_wait(arrival=1),
        lambda rng: sim.inventory_levels(rng, 1, start=13),
        lambda rng: sim.credit_losses(rng, 1, []),
        lambda rng: sim.miller_rabin_trials(rng, 1, 10),
        lambda rng: sim.queens_placements(rng, 1, n=3),
    ],
)
def test_bad_parameters(rng, call):
    with pytest.raises(ValueError, match="must"):
        call(rng)
