import csv
import json
from pathlib import Path
from xml.etree import ElementTree

import pytest

import rngtest
from rngtest.gate.verdict import gate_document
from rngtest.results import documents

SMALL = 'command = "run"\nbattery = "quick"\nchecks = "bit-frequency"\nmax-bytes = "64KiB"\n'
CODE = """
import os, time
def crash(n): os.abort()
def hang(n): time.sleep(1000)
def leave(n): os._exit(0)
def noisy(n): print("hello"); return os.urandom(n)
"""


def check(name, subject, more=""):
    return f"[[checks]]\nname = {json.dumps(name)}\nsubject = '{subject}'\n{SMALL}{more}\n"


def gate(cli, text, *options):
    Path("project").mkdir(exist_ok=True)
    Path("project/code.py").write_text(CODE)
    Path("project/gate.toml").write_text(text)
    return cli("gate", "project/gate.toml", *options)


def test_every_kind_of_check_under_one_alpha(cli):
    examples = Path(__file__).parents[2] / "examples"
    nasty = "<b>=x|y</b> & [z](http://a)"
    text = (
        "alpha = 1e-4\n"
        + check(nasty, "code.py:noisy")
        + check("=control", "randu", "expect = 'fail'")
    )
    for command, subject, more in [
        ("spectral", "minstd", "dims = [2, 3]"),
        ("audit", "Generator.integers(2)", "target = {0 = 0.5, 1 = 0.5}\nn = 1e3\nalpha = 5e-5"),
        ("audit", "random_walk", "n = 300"),
        ("chain", examples / "walk.csv", ""),
        ("diagnose", examples / "walk_draws.csv", ""),
    ]:
        text += f"[[checks]]\ncommand = '{command}'\nsubject = '{subject}'\n{more}\n"
    done = gate(cli, text, "--json", "--out", "out", "--junit", "j.xml", "--seed", 1)
    document = json.loads(done.stdout)
    assert (done.returncode, document["verdict"]) == (0, "pass"), document["explanation"]
    # A period and the analysis of a matrix leave nothing to chance.
    alphas = [result["alpha"] for result in document["results"]]
    assert alphas == pytest.approx([1e-5, 1e-5, None, 5e-5, 1e-5, None, 1e-5])
    cases = ElementTree.parse("j.xml").findall(".//testcase")
    assert [case.get("name") for case in cases] == [c["name"] for c in document["checks"]]
    page = Path("out/report.html").read_text()
    assert page.count('<article id="result-') == 7
    assert "<b>" not in page + Path("out/summary.md").read_text()
    assert r"=x\|y" in Path("out/summary.md").read_text()
    with Path("out/checks.csv").open() as file:
        assert [row["name"] for row in csv.DictReader(file)][:2] == [nasty, "'=control"]
    assert cli("report", "out", "--out", "again").returncode == 0
    assert Path("again/report.html").read_text() == page


def test_a_crash_or_a_hang_costs_only_its_check(cli):
    text = check("a", "code.py:crash") + check("b", "code.py:hang", "timeout = 1\nexpect = 'fail'")
    text += check("c", "code.py:leave") + check("d", "code.py:absent") + check("e", "sfc64")
    done = gate(cli, text, "--json")
    checks = json.loads(done.stdout)["checks"]
    assert done.returncode == 3
    assert [c["verdict"] for c in checks] == ["inconclusive"] * 4 + ["pass"]
    for found, words in zip(
        checks, ["signal 6", "time limit", "ended the", "absent"], strict=False
    ):
        assert words in found["reason"]


def test_a_control_that_passes_fails_the_gate(cli):
    done = gate(cli, check("control", "sfc64", "expect = 'fail'"))
    assert done.returncode == 1
    assert "should fail, but it passed" in done.stdout


def test_a_seed_follows_the_name_and_not_the_place_or_the_workers(cli):
    a, b = check("a", "sfc64"), check("b", "sfc64")
    one = json.loads(gate(cli, a + b, "--json", "--jobs", 1).stdout)
    two = json.loads(gate(cli, b + a, "--json", "--jobs", 2, "--seed", one["seed"]).stdout)
    assert one["results"] == two["results"][::-1]
    assert one["checks"][0]["seed"] != one["checks"][1]["seed"]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_pyproject_as_people_save_it(cli, encoding):
    text = "[project]\nname = 'é'\n" + check("a", "sfc64").replace("[[", "[[tool.rngtest.")
    Path("pyproject.toml").write_text(text, encoding, newline="\r\n")
    assert cli("gate").returncode == 0


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            check("x", "sfc64", "max-tme = 3"),
            "check 2 ('x'): unknown key 'max-tme'. Did you mean 'max-time'?",
        ),
        (check("x", "sfc46"), "Did you mean 'sfc64'?"),
        (check("x", "absent.py:f"), "there is no file 'project/absent.py'"),
        (check("x", "-"), "standard input"),
        (check("first", "sfc64"), "also has the name"),
        (check("x", "sfc64", "expect = 'fial'"), "expect must be"),
        (check("x", "sfc64", "keep-going = 'yes'"), "true or false"),
        (check("x", "sfc64", "min_bytes = 'lots'"), "min-bytes"),
        (check("x", "sfc64", "out = 'x'"), "for the whole gate"),
        (check("x", "sfc64", "alpha = 0.1"), "leaves too little"),
        (check("x", "sfc64").replace("quick", "quik"), "--battery must be"),
        ("[[checks]]\ncommand = 'rnu'", "Did you mean 'run'?"),
        ("[[checks]]\ncomand = 'run'", "Did you mean 'command'?"),
        ("[[checks]]\ncommand = 'chain'", "subject is missing"),
        ("[[checks]]\ncommand = 'audit'\nsubject = 'uniform'\ntarget = 'gama(1)'", "'gamma'"),
        ("[[check]]", "Did you mean 'checks'?"),
        ("[[checks]\n", "not valid TOML"),
    ],
)
def test_a_mistake_is_named_before_anything_runs(cli, text, message):
    done = gate(cli, "[[checks]]\nname = 'first'\ncommand = 'run'\nexec = 'touch ran'\n" + text)
    assert (done.returncode, Path("project/ran").exists()) == (2, False)
    assert message in done.stderr


def test_a_legacy_code_page_is_refused(cli):
    Path("rngtest.toml").write_text(check("x", "café.bin"), "cp1252")
    assert "must be saved as UTF-8" in cli("gate").stderr


def test_a_gate_without_checks_is_refused(cli):
    assert "needs from 1" in gate(cli, "alpha = 1e-3").stderr
    assert "neither an rngtest.toml" in cli("gate").stderr


def test_results_are_compared(cli):
    for name in ("sfc64", "randu"):
        cli(
            "run",
            name,
            "--checks",
            "bit-frequency,runs",
            "--max-bytes",
            999,
            "--seed",
            1,
            "--out",
            name,
        )
    assert cli("report", "sfc64", "randu", "--out", "both").returncode == 1
    with Path("both/matrix.csv").open() as file:
        assert [row["bit-frequency"] for row in csv.DictReader(file)] == ["pass", "fail"]
    assert "Subjects against checks" in Path("both/report.html").read_text()
    cli("report", "randu", "--baseline", "sfc64", "--out", "changed")
    assert '"randu","bit-frequency","pass","fail"' in Path("changed/changes.csv").read_text()
    assert "baseline: none" in cli("report", "sfc64", "--baseline", "sfc64").stdout


@pytest.mark.parametrize("limit", [1_200_000, 120_000])
def test_a_result_that_would_be_too_large_to_open_is_shortened(cli, monkeypatch, limit):
    results = [
        rngtest.run_battery(name, seed=1, max_bytes="64KiB").to_dict() | {"name": name}
        for name in ("sfc64", "randu")
    ]
    results = [each | {"expect": "pass"} for each in [results[0]] * 19 + results[1:]]
    monkeypatch.setattr(documents, "MAX_DOCUMENT_BYTES", limit)
    Path("result.json").write_text(documents.dumps(gate_document(results, "g", 1e-6, 1, "")))
    assert cli("report", "result.json", "--out", "out", "--junit", "j.xml").returncode == 1
    assert "Left out" in Path("out/report.html").read_text()
    kept = json.loads(Path("result.json").read_text())["results"]
    assert [each["reason"] for each in kept] == [each["reason"] for each in results]
    assert (kept[-1] == results[-1]) == (limit > 1_000_000)  # the failure is the last to go


def test_a_failure_says_how_many_are_not_explained_and_where_the_commands_run(cli):
    text = "".join(check(f"c{i}", "randu") for i in range(7))
    explanation = json.loads(gate(cli, text, "--json", "--seed", 1).stdout)["explanation"]
    assert explanation[5:] == ["2 more failed.", "A check's command runs in the folder project."]
