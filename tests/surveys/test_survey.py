"""Surveys of small tables whose faults are planted, and of those that need no other library."""

import json
import os
import shlex

import pytest

import rngtest
from rngtest import Family, InputError
from rngtest.surveys import points
from rngtest.surveys.families import chosen_rows, load_table

TABLE = """
import rngtest

def gamma(rng, size, a, dtype):
    return rng.standard_gamma(min(a, {cap}), size, dtype)

TABLE = {{
    "gamma": rngtest.Family(
        gamma, "gamma(a)", {{"a": 2.0}}, {{"a": (0.1, 1e5)}}, ["float64", "float16"]
    ),
    "die": rngtest.Family(lambda rng, size: rng.integers({sides}, size=size), "randint(0, 6)"),
    "normal": rngtest.Family(lambda rng, size: rng.normal(size=size), "norm"),
    "later": None,
}}
"""


@pytest.fixture
def survey(cli, tmp_path):
    def run(*options, cap=1e3, sides=5):
        (tmp_path / f"lib{sides}{cap:.0f}.py").write_text(TABLE.format(cap=cap, sides=sides))
        table = f"lib{sides}{cap:.0f}.py:TABLE"
        done = cli("survey", table, "-n", 4000, "--jobs", 1, "--json", *options)
        assert done.stdout, done.stderr
        return done.returncode, json.loads(done.stdout)

    return run


def test_the_map_has_the_worst_first_and_commands_that_repeat_it(survey, cli, tmp_path):
    status, result = survey("--out", "out", "--seed", 1)
    rows = result["tables"]["samplers"]
    assert (status, result["kind"], result["summary"]["not_covered"]) == (1, "survey", ["later"])
    assert [(x["sampler"], x["dtype"], x["verdict"], x["where"]) for x in rows] == [
        ("die", "int64", "fail", "ordinary"),
        ("gamma", "float64", "fail", "extremes"),
        ("normal", "float64", "pass", None),
        ("gamma", "float16", "skipped", None),
    ]
    low, high = rows[1]["failing_region"]["a"]
    assert 1e3 < low < 2e3 < high == 1e5
    again = json.loads(cli(*shlex.split(rows[1]["reproduce"])[1:], "--json").stdout)
    assert again["tables"]["samplers"][0]["reason"] == rows[1]["reason"]
    page = (tmp_path / "out" / "report.html").read_text()
    assert page.index("Faults at ordinary parameters<") < page.index("Faults only at extremes<")
    assert ("<svg" in page, "Not drawn" in page) == (True, False)


def test_with_a_baseline_only_what_is_new_fails(survey):
    assert survey("--out", "old", sides=6)[0] == 1
    assert survey("--baseline", "old", sides=6)[0] == 0
    for changed, name in (({"sides": 5}, "die"), ({"sides": 6, "cap": 10}, "gamma:float64")):
        status, result = survey("--baseline", "old", **changed)
        assert status == 1
        assert [check["name"] for check in result["checks"] if check["verdict"] == "fail"] == [name]


def test_a_baseline_lends_its_draws_and_no_point_may_begin_to_raise():
    def table(most):
        def exponential(rng, size, rate):
            assert rate < most
            return 1.03 * rng.exponential(1 / rate, size)

        return {"x": Family(exponential, "expon(scale=1 / rate)", {"rate": 1}, {"rate": (1, 99.0)})}

    old = rngtest.survey(table(100), n=1000, seed=1)
    verdicts = [rngtest.survey(table(most), baseline=old).verdict for most in (100, 10)]
    assert [old.verdict, *verdicts] == ["pass", "pass", "inconclusive"]


def test_workers_and_a_resume_give_the_same_result(survey, tmp_path):
    first = survey("--ordinary", "--out", "out")[1]
    (tmp_path / "out" / "tasks" / "task-000002.json").unlink()
    assert survey("--ordinary", "--out", "out", "--resume")[1] == first
    assert survey("--ordinary", "--seed", first["seed"], "--jobs", 2)[1] == first


def spin(rng, size):
    while True:
        pass


@pytest.mark.skipif(not hasattr(os, "fork"), reason="a crash is survived only in a copy")
def test_a_hang_or_a_crash_costs_only_its_point(monkeypatch):
    monkeypatch.setattr(points, "_SECONDS", 1)
    table = {"hang": spin, "crash": lambda rng, size: os.abort(), "raise": lambda rng, size: 1 // 0}
    result = rngtest.survey({k: Family(f, "norm") for k, f in table.items()}, jobs=1, seed=1)
    assert {check.verdict for check in result.checks} == {result.verdict} == {"inconclusive"}
    for check, cause in zip(result.checks, ("may hang", "crashed", "ZeroDivision"), strict=True):
        assert cause in check.reason


@pytest.mark.parametrize(
    ("only", "labels"),
    [
        ("zipf", ["Generator.zipf", "RandomState.zipf"]),
        ("Generator.random:float32", ["Generator.random:float32"]),
        ("generator.wa*, RandomState.f", ["Generator.wald", "RandomState.f"]),
        ("permute", ["Generator.permuted"]),
    ],
)
def test_patterns(only, labels):
    assert sorted(row.label for row in chosen_rows(load_table("numpy"), only)) == labels


@pytest.mark.parametrize("library", ["numpy", "scipy", "python"])
def test_a_table_covers_nine_samplers_in_ten(library):
    table = load_table(library)
    assert sum(isinstance(row, Family) for row in table.values()) >= 0.9 * len(table)


def test_a_survey_finds_scipys_wrapped_laws_off_their_support():
    from scipy import stats

    law = stats.wrapcauchy(0.5, loc=1.5, scale=2.5)
    if law.rvs(1000, random_state=1).min() >= 1.5:
        pytest.skip("the installed version has mended this fault")
    result = rngtest.survey("scipy", only="wrapcauchy,norm", ordinary=True, seed=1, jobs=1)
    assert list(result.tables["samplers"]["verdict"]) == ["fail", "pass"]


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: rngtest.survey("numby"), "Did you mean 'numpy'"),
        (lambda: rngtest.survey("numpy", only="nothing"), "no sampler matches"),
        (lambda: rngtest.survey({"a": len}), "mapping from names"),
        (lambda: Family(len, dtypes="float32"), "list of names"),
        (lambda: Family(len, sweep={"a": (2, 1)}), "rising ends"),
        (lambda: rngtest.survey("numpy", baseline=rngtest.run_battery("randu")), "of a survey"),
    ],
)
def test_bad_input(call, cause):
    with pytest.raises(InputError, match=cause):
        call()
