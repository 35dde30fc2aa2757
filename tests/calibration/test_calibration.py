import json
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import rngtest
from rngtest.calibration import trials
from rngtest.calibration.rates import rate_rows
from rngtest.streams.generators.chacha import chacha20

TESTS = """
def exact(rng): return rng.random()
def liberal(rng): return {"fine": rng.random(), "worst of three": rng.random(3).min()}
def broken(rng): return 2
"""


@pytest.fixture
def calibrate(cli):
    Path("mine.py").write_text(TESTS)
    return lambda *words: cli("calibrate", "--seed", 1, "--jobs", 1, "--json", *words)


def test_chacha20_matches_the_published_stream_and_another_implementation():
    import randomgen

    assert next(chacha20(0).blocks)[:4].tobytes().hex() == "76b8e0ada0f13d90405d6ae55386bd28"
    key, blocks = 3**150, chacha20(3**150).blocks
    ours = np.concatenate([next(blocks), next(blocks)]).view("<u8")
    assert np.array_equal(
        ours, randomgen.ChaCha(key=key, counter=0, rounds=20).random_raw(len(ours))
    )


def test_a_liberal_test_is_caught_and_an_exact_one_is_not(calibrate):
    assert calibrate("mine.py:exact", "--runs", 5000).returncode == 0
    document = json.loads(calibrate("mine.py:liberal", "--runs", 5000).stdout)
    assert [check["verdict"] for check in document["checks"]] == ["pass", "fail"]
    row = next(r for r in document["tables"]["calibration"] if r["check"] != "fine")
    assert row["rate"] == pytest.approx(1 - 0.95**3, abs=0.02)  # four standard errors


@pytest.mark.parametrize("alarms", [0, 7, 100])
def test_the_limits_are_clopper_and_pearsons(alarms):
    row = rate_rows({"x": [100, alarms]})[0]
    assert (row["low"], row["high"]) == pytest.approx(stats.binomtest(alarms, 100).proportion_ci())


def test_one_run_gives_the_verdict_that_real_runs_would(monkeypatch):
    monkeypatch.setattr(trials, "LEVELS", (0.5, 0.2))
    options = {"checks": "frequency", "max_bytes": 4096}
    batch = trials.Batch(trials.whole_battery, "quick", options | {"span": 2**32}, 1, range(40))
    derived = [alarms for name, alarms in batch.trial(batch) if name == trials.VERDICT]
    real = [
        [
            rngtest.run_battery("chacha20", seed=key, alpha=a, **options).verdict == "fail"
            for a in (0.5, 0.2)
        ]
        for key in batch.seeds()
    ]
    assert derived == real
    assert 0 < np.sum(real) < 80


@pytest.mark.parametrize(
    ("words", "status"),
    [
        (["--max-bytes", "2KiB", "--checks", "frequency,poker"], 0),
        (["--smallest", "--checks", "poker"], 0),
        (["--smallest", "--span", 6, "--checks", "value-frequency,poker"], 0),
        (["--max-bytes", "8KiB", "--span", "2**64-59", "--checks", "value-frequency"], 0),
        (["exponential", "-n", 300], 0),
        (["poisson_off_by_one", "-n", 3000], 1),
        (["random_walk", "-n", 50], 0),
        (["--max-bytes", 64, "--checks", "monkey"], 3),
    ],
)
def test_each_kind_of_subject(calibrate, words, status):
    assert calibrate("--runs", 20, *words).returncode == status


def test_the_result_does_not_depend_on_the_workers(calibrate):
    assert calibrate("mine.py:exact").stdout == calibrate("mine.py:exact", "--jobs", 2).stdout != ""


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["quik"], "Did you mean 'quick'?"),
        (["mine.py:broken"], "no p-value"),
        (["exponential", "--smallest"], "--smallest does not apply"),
        (["--span", 1], "--span must"),
        (["--checks", "pokre"], "Did you mean 'poker'?"),
    ],
)
def test_bad_input(calibrate, words, message):
    assert message in calibrate(*words).stderr
