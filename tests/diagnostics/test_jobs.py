"""Ensembles, Hamiltonian statistics, weights, references and many short chains."""

import json
from pathlib import Path

import emcee
import numpy as np
import pytest
import xarray as xr
from arviz_stats.base import array_stats
from scipy import stats

from benchmarks.slow_components import slow_under_noise
from rngtest import InputError, diagnose_draws

WARNINGS = Path(__file__).parents[3] / "shared" / "data" / "mcmc" / "cmdstan_warnings"


def doubted(result):
    return {check.name for check in result.checks if check.verdict == "inconclusive"}


def test_a_chain_that_never_moves_is_no_pass(rng):
    many, rare = rng.normal(size=(32, 1000)), 1.0 * (rng.random((4, 1000)) < 0.04)
    many[0], rare[0] = 0.6, 0
    assert "stuck" in doubted(diagnose_draws(many)) & doubted(diagnose_draws(rare))
    seldom = np.zeros((4, 1000))
    seldom[1:, 500] = 1
    assert diagnose_draws({"x": many[1:5], "seldom": seldom}).verdict == "pass"


def test_chains_that_are_copies_are_no_pass(ar1):
    x = ar1(0.7, 4, 2000)
    assert diagnose_draws(x).verdict == "pass"
    x[3] = x[1] + 3 * 0.7 ** np.arange(2000)  # one seed, and another start
    assert "Chains 2 and 4" in diagnose_draws(x).reason
    assert doubted(diagnose_draws(x[:1].repeat(16, 0))) >= {"copies"}


def test_chains_that_swing_in_turn_are_no_copies(ar1):
    assert not any("copies" in doubted(diagnose_draws(ar1(-0.999, 4, 1000))) for _ in range(10))


def test_a_variable_that_passes_gives_no_advice_on_burn_in(rng):
    shifted, spiked = rng.normal(size=(2, 4, 2000))
    shifted[0] += 3
    spiked[0, 3] = 1000
    assert diagnose_draws({"spiked": spiked}).summary["suggested_burn_in"] > 0
    result = diagnose_draws({"shifted": shifted, "spiked": spiked})
    assert result.verdict == "fail"
    assert "--burn-in" not in " ".join(result.explanation)


def ensemble(log_prob, start, steps, **options):
    sampler = emcee.EnsembleSampler(*start.shape, log_prob, vectorize=True, **options)
    sampler.run_mcmc(emcee.State(start, random_state=np.random.RandomState(1).get_state()), steps)
    return sampler


def test_emcee_in_each_form_agrees_with_its_own_figure(rng, tmp_path):
    sampler = ensemble(lambda x: -(x * x).sum(axis=1) / 2, rng.normal(size=(32, 2)), 2500)
    result = diagnose_draws(sampler)
    rows = sorted(
        zip(*(result.tables["variables"][x] for x in ("variable", "ess_bulk")), strict=True)
    )
    assert result.verdict == "pass"
    assert [ess for _, ess in rows] == pytest.approx(80_000 / sampler.get_autocorr_time())
    array = sampler.get_chain()
    assert diagnose_draws(array, layout="draw,walker").reason == result.reason
    plain = diagnose_draws(array.swapaxes(0, 1))
    assert diagnose_draws(array, layout="draw,chain").reason == plain.reason
    assert plain.summary["min_ess"] == pytest.approx(result.summary["min_ess"], rel=0.25)
    guessed = diagnose_draws(array)
    assert (doubted(guessed), guessed.summary["min_ess"]) == ({"layout"}, result.summary["min_ess"])
    backend = emcee.backends.HDFBackend(tmp_path / "run.h5")
    stored = ensemble(lambda x: -(x[:, 0] ** 2), rng.normal(size=(4, 1)), 20, backend=backend)
    backend.grow(30, None)  # as after an interrupt
    read, direct = (diagnose_draws(x).summary for x in (tmp_path / "run.h5", stored))
    assert (read["draws"], read["max_rhat"]) == (20, direct["max_rhat"])


def test_walkers_in_two_modes_fail(rng):
    start = rng.normal(size=(32, 1)) + 50 * rng.choice([-1, 1], (32, 1))
    move = emcee.moves.GaussianMove(4.0)
    sampler = ensemble(lambda x: -((abs(x[:, 0]) - 50) ** 2) / 2, start, 500, moves=move)
    assert diagnose_draws(sampler).verdict == diagnose_draws(sampler.get_chain()).verdict == "fail"


def test_walkers_that_move_together_count_for_less(ar1):
    x = 0.7 * ar1(0.5, 32, 4000) + 0.3 * ar1(0.5, 1, 4000)
    sigma = diagnose_draws(x.T, layout="draw,chain").tables["variables"].sigma_inf[0]
    assert sigma == pytest.approx(2 * (0.49 + 32 * 0.09) ** 0.5, rel=0.2)


def test_a_matrix_of_variables_is_not_failed_as_chains(ar1):
    x = ar1(0.5, 3, 4000).T + np.array([0, 5, 10])
    assert "layout" in doubted(result := diagnose_draws(x))
    assert (result.verdict, diagnose_draws(x, layout="draw").verdict) == ("inconclusive", "pass")


def test_containers(rng, tmp_path):
    x = rng.normal(size=(4, 300, 2))
    nested = diagnose_draws({"layer": {"w": x, "b": x[..., 0] + 1}}, variables="layer.w")
    assert sorted(nested.tables["variables"].variable) == ["layer.w[0]", "layer.w[1]"]
    chains = [{"a": chain[:, 0].tolist(), "b": chain[:, 1].tolist()} for chain in x]
    (tmp_path / "chains.json").write_text(json.dumps(chains))
    columns = {"chain": np.arange(4).repeat(300), "a": x[..., 0].ravel(), "b": x[..., 1].ravel()}
    np.savez(tmp_path / "columns.npz", draw=np.tile(np.arange(300), 4), **columns)
    for given in (chains, columns, tmp_path / "chains.json", tmp_path / "columns.npz"):
        assert diagnose_draws(given).reason == nested.reason


def test_trim(rng, tmp_path):
    chains = [rng.normal(size=n) for n in (500, 400, 450)]
    rows = [f"{i},{k},{x}" for i, chain in enumerate(chains) for k, x in enumerate(chain)]
    (tmp_path / "named.csv").write_text("\n".join(["chain,draw,x", *rows]))
    (tmp_path / "counted.csv").write_text("\n".join(["draw,x", *(row[2:] for row in rows)]))
    for i, chain in enumerate(chains):
        np.save(tmp_path / f"{i}.npy", chain)
    expected = diagnose_draws([chain[:400] for chain in chains]).summary["max_rhat"]
    for given in (chains, *tmp_path.glob("*.csv"), sorted(tmp_path.glob("*.npy"))):
        with pytest.raises(InputError, match="--trim"):
            diagnose_draws(given)
        summary = diagnose_draws(given, trim=True).summary
        assert (summary["max_rhat"], "150 draws trimmed" in summary["reading"]) == (expected, True)


def with_statistics(rng, **fields):
    groups = {"posterior": {"x": rng.normal(size=(4, 1000))}, "sample_stats": fields}
    return xr.DataTree.from_dict(
        {
            name: xr.Dataset({key: (("chain", "draw"), x) for key, x in group.items()})
            for name, group in groups.items()
        }
    )


def test_hamiltonian_statistics(rng, ar1):
    plain = diagnose_draws(rng.normal(size=(4, 1000))).summary
    assert [plain[key] for key in ("divergences", "ebfmi", "max_depth_hits")] == [None] * 3
    first = np.arange(4000).reshape(4, 1000)
    mild = with_statistics(
        rng, diverging=first < 40, reached_max_treedepth=first < 7, energy=ar1(0.5, 4, 1000)
    )
    result = diagnose_draws(mild)
    assert (result.verdict, result.summary["divergences"], result.summary["max_depth_hits"]) == (
        "pass",
        40,
        7,
    )
    assert result.summary["ebfmi"] == pytest.approx([2 * (1 - 0.5)] * 4, abs=0.2)
    for fields, word in (
        ({"diverging": first < 41}, "diverged"),
        ({"energy": ar1(0.95, 4, 1000)}, "E-BFMI"),
    ):
        result = diagnose_draws(with_statistics(rng, **fields))
        assert (result.verdict, word in result.explanation[0]) == ("inconclusive", True)
    assert diagnose_draws(with_statistics(rng, diverging=first < 41), burn_in=41).verdict == "pass"


@pytest.mark.skipif(not WARNINGS.exists(), reason="CmdStan's files are not here")
def test_cmdstans_own_figures():
    schools = diagnose_draws(WARNINGS / "eight_schools_output.csv").summary
    assert (schools["divergences"], round(schools["ebfmi"][0], 2)) == (7, 0.26)
    assert diagnose_draws(WARNINGS / "corr_gauss_output.csv").summary["max_depth_hits"] == 5


def test_tree_depth_is_held_against_the_header(rng, tmp_path):
    rows = "".join(f"{-x * x},{3 + (i < 9)},{x}\n" for i, x in enumerate(rng.normal(size=99)))
    (tmp_path / "s.csv").write_text(f"# model = m\n# max_depth = 4\nlp__,treedepth__,x\n{rows}")
    assert diagnose_draws(tmp_path / "s.csv").summary["max_depth_hits"] == 9


def test_importance_weights(rng):
    x = rng.normal(0, 2, (4, 5000))
    logs = stats.norm.logpdf(x, 1) - stats.norm.logpdf(x, 0, 2)
    result = diagnose_draws({"x": x, "log_weight": logs}, mean=1)
    row = {key: values[0] for key, values in result.tables["variables"].items()}
    variance = stats.norm(1).expect(
        lambda t: (t - 1) ** 2 * stats.norm.pdf(t, 1) / stats.norm.pdf(t, 0, 2), lb=-9, ub=11
    )
    assert (result.verdict, row["mean"]) == (
        "pass",
        pytest.approx(np.average(x, weights=np.exp(logs))),
    )
    assert (row["sd"], row["sigma_inf"]) == pytest.approx((1, variance**0.5), rel=0.08)
    assert diagnose_draws(x, weights=np.exp(logs), mean=1).reason == result.reason
    assert diagnose_draws(x, log_weights=logs, mean=0.9).verdict == "fail"


@pytest.mark.parametrize("scale", [0.5, 1.5, 4, 30])
def test_pareto_k_agrees_with_arviz(rng, scale):
    x = rng.normal(size=(4, 1000))
    result = diagnose_draws(x, log_weights=scale * x, mean=scale)
    k = array_stats.pareto_khat(np.exp(scale * (x - x.max())), r_eff=1, tail="right")
    assert result.summary["pareto_k"] == pytest.approx(k, rel=1e-6)
    assert result.verdict == "inconclusive" if k > 0.7 else result.verdict != "fail"


def test_counted_repeats_from_cobaya_and_getdist(rng, tmp_path):
    chain = [0.0]
    for step, u in zip(rng.normal(0, 2, 9000), rng.exponential(size=9000), strict=True):
        y = chain[-1] + step
        chain.append(y if y > 0 and y - chain[-1] < u else chain[-1])
    starts = np.flatnonzero(np.diff(chain, prepend=-1))
    x = np.array(chain)[starts]
    table = np.column_stack([np.diff(starts, append=len(chain)), x + 1, x])
    np.savetxt(tmp_path / "cobaya.1.txt", table, header="weight minuslogpost theta")
    np.savetxt(tmp_path / "run_1.txt", table)
    (tmp_path / "run.paramnames").write_text("theta*\t\\theta\n")
    whole = diagnose_draws(np.array(chain)).tables["variables"]
    for name in ("cobaya.1.txt", "run_1.txt"):
        row = diagnose_draws(tmp_path / name, variables="theta").tables["variables"]
        assert row["mean"][0] == pytest.approx(whole["mean"][0])
        assert row.mcse[0] == pytest.approx(whole.mcse[0], rel=0.25)
    named = diagnose_draws({"weight": table[:, 0], "theta": x})
    assert (named.summary["variables"], "--weights weight" in named.explanation[-1]) == (2, True)


def test_nested_sampling_has_no_time(rng):
    volumes = np.exp(-rng.exponential(size=12_000).cumsum() / 1000)
    x = 10 * volumes * rng.choice([-1, 1], len(volumes))
    result = diagnose_draws(x, log_weights=np.log(volumes) - x * x / 2, mean=0)
    assert (result.verdict, result.tables["variables"].sd[0]) == ("pass", pytest.approx(1, abs=0.1))


def test_against_a_reference(rng, ar1):
    def verdict(draws, reference):
        result = diagnose_draws(draws, reference=reference)
        return result.verdict, result.reason

    x, trusted = ar1(0.8, 4, 25_000, 3) * 0.6, rng.normal(size=(10_000, 3))
    assert verdict(x, trusted)[0] == verdict(x, ar1(0.9, 2, 9000, 3) * 0.19**0.5)[0] == "pass"
    assert "location of 'x[1]' is too high" in verdict(x + np.array([0, 0.2, 0]), trusted)[1]
    assert "spread of 'x[2]' is too low" in verdict(x * [1, 1, 0.8], trusted)[1]
    assert "correlation" in verdict(x, trusted @ np.linalg.cholesky(0.3 + 0.7 * np.eye(3)).T)[1]
    assert verdict(x, trusted[:50])[0] == "inconclusive"
    from_one = {f"x.{i + 1}": trusted[:, i] + i for i in range(3)}
    assert verdict(x + np.arange(3), from_one)[0] == "pass"
    with pytest.raises(InputError, match="none of the variables"):
        verdict(x, {"y": trusted[:, 0]})


@pytest.mark.parametrize("layout", ["draw,chain", "draw,walker"])
def test_the_reference_has_the_layout_of_the_draws(rng, layout):
    x, trusted = rng.normal(size=(2, 1000, 8))
    assert diagnose_draws(x, layout=layout, reference=trusted).verdict == "pass"
    # Read as 1,000 chains of 8 draws, so slow a reference would seem precise, and fail the run.
    slow = 0.5 + trusted[:1] + 0.01 * trusted
    assert diagnose_draws(x, layout=layout, reference=slow).verdict == "inconclusive"


@pytest.mark.parametrize("draws", [4, 9, 40])
def test_nested_rhat_agrees_with_arviz(ar1, draws):
    x, labels = ar1(0.8, 2048, draws), np.arange(2048) % 16
    for start, verdict in ((0, "pass"), (0.2, "fail")):
        result = diagnose_draws(x := x + start * labels[:, None], superchains=labels)
        assert result.summary["max_rhat"] == pytest.approx(array_stats.rhat_nested(x, labels))
        assert result.verdict == verdict
    with pytest.raises(InputError, match="equal groups"):
        diagnose_draws(x, superchains=7)


def test_one_draw_a_chain(rng):
    result = diagnose_draws(rng.normal(size=(2048, 1)), superchains=8, mean=0)
    assert (result.verdict, result.summary["min_ess"]) == ("pass", pytest.approx(2048))


@pytest.mark.parametrize(("share", "time"), [(0.1, 300), (0.3, 1000), (0.5, 1000)])
def test_a_slow_component_under_noise_does_not_fail(rng, share, time):
    results = [
        diagnose_draws(slow_under_noise(rng, share, time, 4, 1000), mean=0) for _ in range(60)
    ]
    assert not any(result.verdict == "fail" for result in results)


def test_a_flat_array_of_walkers_is_no_pass(ar1):
    assert doubted(diagnose_draws(ar1(0.9, 32, 1000).T.ravel())) == {"woven"}
    assert diagnose_draws(ar1(-0.6, 1, 20_000)).verdict == "pass"


def test_a_list_of_chains_of_vectors(rng):
    assert (
        diagnose_draws([{"w": rng.normal(3 * i, 1, (1000, 2))} for i in range(4)]).verdict == "fail"
    )
    with pytest.raises(InputError, match="two variables"):
        diagnose_draws({"a": {"b": rng.normal(size=99)}, "a.b": rng.normal(size=99)})


def test_superchains_that_drift_or_are_copies_are_no_pass(rng):
    drifting = rng.normal(size=(2048, 10)) + np.linspace(3, 0, 10)
    assert "axes" in doubted(diagnose_draws(drifting, superchains=16))
    for copied in (
        np.tile(rng.normal(size=(128, 5)), (16, 1)),
        rng.normal(size=(16, 100)).repeat(32, 0),
    ):
        assert "copies" in doubted(diagnose_draws(copied, superchains=16))


def test_nested_sampling_with_its_likelihood_and_cut_short(rng):
    volumes = np.exp(-rng.exponential(size=12_000).cumsum() / 1000)
    x = 10 * volumes * rng.choice([-1, 1], len(volumes))
    table = {"weight": volumes * np.exp(-x * x / 2), "minuslogpost": x * x, "x": x}
    assert diagnose_draws(table).verdict == "pass"
    assert "too early" in diagnose_draws({key: x[:2000] for key, x in table.items()}).reason
