import json

import numpy as np
import pytest

from rngtest import InputError, diagnose_draws


def test_a_sound_sampler_with_many_variables_passes(ar1):
    assert diagnose_draws(ar1(0.3, 4, 600, 1000), mean=0).verdict == "pass"


@pytest.mark.parametrize("flaw", ["shifted", "wider", "stuck"])
def test_a_chain_that_disagrees_fails(ar1, flaw):
    x = ar1(0.5, 4, 1000, 3)
    x[0, :, 2] = {"shifted": x[0, :, 2] + 2, "wider": x[0, :, 2] * 4, "stuck": 0.1}[flaw]
    result = diagnose_draws(x)
    assert result.verdict == "fail"
    assert result.tables["variables"].variable[0] == "x[2]"


def test_one_chain_that_jumps_fails(ar1):
    assert diagnose_draws(ar1(0, 1, 2000)[0] + np.repeat([0, 3], 1000)).verdict == "fail"


@pytest.mark.parametrize(("phi", "draws"), [(0, 1), (0, 5), (0, 12), (0, 41), (0.999, 1000)])
def test_short_or_slow_chains_are_inconclusive(ar1, phi, draws):
    assert diagnose_draws(ar1(phi, 4, draws, 40), mean=0).verdict == "inconclusive"


def test_constant_draws(ar1):
    assert diagnose_draws(np.full((4, 500), 0.1)).verdict == "inconclusive"
    assert diagnose_draws(np.arange(4).repeat(500).reshape(4, 500)).verdict == "inconclusive"
    result = diagnose_draws({"fixed": np.full((4, 500), 0.1), "x": ar1(0, 4, 500)})
    assert result.verdict == "pass"
    assert list(result.tables["variables"].verdict) == ["pass", "skipped"]
    assert "offset" not in result.checks[-1].reason
    clock = 17 * 10**17 + np.arange(2000).reshape(4, 500)
    assert "offset" in diagnose_draws({"t": clock, "x": ar1(0, 4, 500)}).checks[-1].reason


def test_known_means(ar1):
    draws = {"a": ar1(0.5, 4, 2000), "b": ar1(0.5, 4, 2000, 2) + 1}
    for mean in ("a=0,b=1", [0, 1, 1], {"b[1]": 1}):
        assert diagnose_draws(draws, mean=mean).verdict == "pass"
    assert diagnose_draws(draws, mean={"a": 0.3}).verdict == "fail"
    assert diagnose_draws(draws, mean=1e300).verdict == "fail"
    assert diagnose_draws(draws, mean=1, variables="b").summary["variables"] == 2
    with pytest.raises(InputError, match="no variable 'c'"):
        diagnose_draws(draws, mean="c=0")


def test_a_rare_event_seen_too_seldom_does_not_fail():
    x = np.zeros((4, 1000))
    x[0, 7] = 1  # ten are expected, and Student's plain statistic is 9
    assert diagnose_draws(x, mean=0.0025).verdict != "fail"


def test_the_suggested_burn_in_removes_the_start(ar1):
    x = ar1(0.5, 4, 2000)
    assert diagnose_draws(x).summary["suggested_burn_in"] == 0
    x += 50 * 0.98 ** np.arange(2000)  # below one standard deviation from draw 187
    burn_in = diagnose_draws(x).summary["suggested_burn_in"]
    assert 187 <= burn_in <= 600
    assert diagnose_draws(x, burn_in=burn_in).verdict == "pass"


@pytest.mark.parametrize("level", [0, 0.1, 0.3, 7.7])
def test_the_suggested_burn_in_ends_where_the_draws_become_constant(rng, level):
    x = np.full((4, 1000), float(level))
    x[:, :100] = rng.normal(size=(4, 100))
    assert diagnose_draws(x).tables["variables"].burn_in.tolist() == [100]


def test_the_command_writes_a_report_and_repeats_itself(cli, ar1, tmp_path):
    for name in ("a.npy", "b c.npy"):
        np.save(name, 1e-200 * ar1(0.5, 2, 1000))
    done = cli("diagnose", "a.npy", "b c.npy", "--mean", "1", "--json", "--out", "out")
    assert done.returncode == 1
    assert json.loads(done.stdout)["reproduce"] == "rngtest diagnose a.npy 'b c.npy' --mean 1"
    page = (tmp_path / "out" / "report.html").read_text()
    assert page.count("<svg") >= 4
    assert "Not drawn" not in page


def test_a_total_that_is_conserved_up_to_rounding_is_constant(rng):
    parts = rng.normal(size=(4, 1000, 5))
    total = (parts - parts.mean(axis=2, keepdims=True) + 0.1).mean(axis=2)
    assert np.ptp(total) > 0
    result = diagnose_draws({"free": parts[..., 0], "total": total}, mean={"total": 0.1})
    assert result.verdict == "pass"
    assert result.checks[-1].name == "constant"


def test_a_rare_state_that_was_barely_visited_does_not_refute_its_mean():
    visits = np.zeros((4, 1000))
    visits[2, 500] = 1
    result = diagnose_draws(visits, mean=1 / 21)
    assert {check.name: check.verdict for check in result.checks}["mean/x"] == "inconclusive"
