"""The battery of simulations: its supply of uniforms, its p-values and its verdicts."""

import math

import numpy as np
import pytest
from scipy import stats

import rngtest
from rngtest.running.patience import Patience
from rngtest.streams.batteries.simulations.models import MODELS
from rngtest.streams.batteries.simulations.run import CHECKS
from rngtest.streams.batteries.simulations.study import Replicates
from rngtest.streams.batteries.simulations.supply import Supply
from rngtest.streams.batteries.simulations.tallies import BatchMeans, Counts, Normals
from rngtest.streams.sources.stream import Layout, Stream
from rngtest_reports.figures import figures

JUDGED = {name for name in CHECKS if not name.startswith("trimmed")}


def run(source, **options):
    return rngtest.run_battery(source, battery="simulations", **options)


def supply_of(values, span):
    layout = Layout(0, span, 8 * values.itemsize, True, "raw", "")
    return Supply(Stream(layout, iter([values])), 2**60, Patience(1))


class Plenty:
    """A supply that is a NumPy generator."""

    def __init__(self, seed):
        self.rng = np.random.default_rng(seed)

    def stock(self, count):
        pass


def test_one_word_gives_one_uniform_in_order():
    words = np.random.default_rng(1).integers(2**32, size=1_500_000, dtype=np.uint32)
    supply, parts = supply_of(words, 2**32), []
    for _ in range(14):
        supply.stock(150_000)
        parts.append(supply.rng.random(100_000))
    assert (np.floor(np.concatenate(parts) * 2**32) == words[:1_400_000]).all()


@pytest.mark.parametrize(("span", "kind"), [(2, "u1"), (6, "u1"), (256, "u1"), (10**9, "u4")])
def test_coarse_sources_give_fine_uniforms(span, kind):
    supply = supply_of(np.random.default_rng(2).integers(span, size=10**6, dtype=kind), span)
    supply.stock(40_000)
    uniforms = supply.rng.random(40_000)
    for scale in (1, 2**20, 2**36):
        assert stats.kstest(uniforms * scale % 1, "uniform").pvalue > 1e-4


@pytest.mark.parametrize("model", [m for m in MODELS if m.judged], ids=lambda m: min(m.quantities))
def test_p_values_are_not_too_small(model):
    size, p_values = next(filter(None, map(model.size_at, range(13)))), []
    for seed in range(6 if model.unit == "clusters" else 30):
        replicates = Replicates(model, Plenty(seed))
        replicates.extend(size)
        p_values += [math.exp(tally.estimate().log_p) for tally in replicates.tallies.values()]
    assert stats.kstest(p_values, "uniform", alternative="greater").pvalue > 1e-3


def test_the_bound_on_a_mean_is_above_the_exact_tail():
    law = stats.binom.pmf(range(5), 4, 0.1)  # so that the total is binomial too
    for total in (520, 600, 900):
        bound = Counts(law)._mean_bound(total / 1000, 0.36, 1000)
        exact = math.log(2) + stats.binom.logsf(total - 1, 4000, 0.1)
        assert exact <= bound <= exact + 6


def test_normals_notice_a_shift_and_a_scale():
    z = np.random.default_rng(3).normal(size=10_000)
    for values, flawed in ((z, False), (z + 0.1, True), (z * 1.1, True)):
        tally = Normals(1)
        tally.add(values)
        assert (tally.estimate().log_p < -20) == flawed


def test_batch_means_allow_for_correlation():
    tally = BatchMeans(0)
    for piece in np.repeat(np.random.default_rng(4).normal(size=2**12), 16).reshape(128, -1):
        tally.add(piece)
    assert tally.estimate().error == pytest.approx(2**-6, rel=0.25)


def test_r250_fails_on_the_ising_model():
    result = run("r250", seed=1, checks="ising", max_bytes="700MiB")
    heat = result.tables["models"].set_index("model").loc["ising/specific-heat"]
    assert result.verdict == heat.verdict == "fail"
    assert heat.estimate == pytest.approx(1.446, abs=0.03)


def test_a_sound_source_passes_every_model():
    result = run("sfc64", seed=1, max_bytes="256MiB", min_bytes="256MiB")
    assert (result.verdict, result.summary["bytes"]) == ("pass", 2**28)
    assert {check.name for check in result.checks if check.verdict == "pass"} == JUDGED
    models = result.tables["models"]
    assert set(models.model[models.verdict == "not judged"]) == set(CHECKS) - JUDGED
    pictures = {picture.title: picture.svg for picture in figures(result.to_dict())}
    assert all(pictures.values())
    assert {"When a random walk was last at zero", "Ising model: specific heat"} < set(pictures)


@pytest.mark.parametrize("word", [0, 2**32 - 1])
def test_a_constant_source_fails_every_model(word):
    result = run(lambda n: np.full(n, word, np.uint32), max_bytes="16MiB" if word else "300MiB")
    ran = {check.name for check in result.checks if check.verdict != "skipped"}
    assert {check.name for check in result.checks if check.verdict == "fail"} == ran
    assert ran == JUDGED or word


def test_short_input():
    data = np.random.default_rng(5).bytes(2**20)
    assert run(data[:400]).verdict == "inconclusive"
    assert run(data, min_bytes="2MiB").verdict == "inconclusive"
    assert run(data, checks="ising").verdict == "inconclusive"
    assert run(data, checks="trimmed-mean").verdict == "inconclusive"
    result = run(data)
    assert (result.verdict, result.summary["stopped"]) == ("pass", "end of input")
    needs = next(check for check in result.checks if check.name == "queue").details["needs_bytes"]
    longer = run(np.random.default_rng(5).bytes(needs))
    assert next(check for check in longer.checks if check.name == "queue").verdict == "pass"


@pytest.mark.parametrize(("later", "verdict"), [(0, "inconclusive"), (6_000_000, "pass")])
def test_a_deviation_fails_only_if_fresh_data_confirm_it(later, verdict):
    words = np.random.default_rng(6).integers(2**32, size=140_000 + later, dtype=np.uint32)
    words[:130_000:20] = 0
    assert run(words, checks="inventory", max_bytes="1100KiB").verdict == verdict


@pytest.mark.parametrize(("error", "stop"), [(OSError, "crash"), (KeyboardInterrupt, "interrupt")])
def test_a_source_that_breaks_off_never_passes(error, stop):
    def blocks():
        yield np.random.default_rng(7).integers(2**32, size=2**20, dtype=np.uint32)
        raise error

    result = run(blocks())
    assert (result.verdict, result.summary["stopped"]) == ("inconclusive", stop)


def test_a_time_limit_never_passes():
    assert run("sfc64", max_time=0.3).verdict == "inconclusive"
