import json
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

import rngtest
from rngtest.gate.fixture import SessionGate

SHARES = """
import json, pathlib, pytest

@pytest.mark.parametrize("i", range(4))
def test_share(rngtest_gate, i):
    shares = [rngtest_gate.share(), rngtest_gate.share("a"), rngtest_gate.share()]
    assert rngtest_gate.share("a") == shares[1]
    pathlib.Path(f"{i}.json").write_text(json.dumps(shares))

def test_other():
    pass
"""
AUDITS = """
import rngtest

def test_sound(rngtest_gate):
    rngtest_gate.check(rngtest.run_battery, "sfc64", max_bytes=999, checks="frequency")
    rngtest_gate.check(rngtest.spectral_test, 65539, 2**31, expect="fail")

def test_flawed(rngtest_gate):
    rngtest_gate.check(rngtest.run_battery, "randu", max_bytes=999, checks="bit-frequency")
"""


@pytest.fixture
def session(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(text, *options):
        Path("test_it.py").write_text(text)
        command = [sys.executable, "-m", "pytest", "-q", *options]
        return subprocess.run(command, capture_output=True, text=True)

    return run


def test_shares_add_up_to_less_than_alpha_with_or_without_xdist(session):
    found = []
    for options in ([], ["-n", "2"]):
        assert session(SHARES, "--rngtest-seed=7", "--rngtest-alpha=0.12", *options).returncode == 0
        found.append(
            [share for i in range(4) for share in json.loads(Path(f"{i}.json").read_text())]
        )
    assert found[0] == found[1]
    assert [share["alpha"] for share in found[0]] == pytest.approx([0.015, 0.005, 0.0025] * 4)
    assert len({share["seed"] for share in found[0]}) == 12


def test_a_failure_explains_itself_and_the_report_gathers_all_workers(session):
    done = session(AUDITS, "-n", "2", "--rngtest-out", "out")
    assert "bit-frequency failed" in done.stdout
    document = json.loads(Path("out/result.json").read_text())
    assert [check["verdict"] for check in document["checks"]] == ["fail", "pass", "pass"]
    again = session(AUDITS, re.search(r"--rngtest-seed=\d+", done.stdout)[0])
    assert f"--seed {document['checks'][0]['seed']}" in again.stdout


@pytest.mark.parametrize("workers", [[], ["-n", "2"]])
def test_the_reproduce_line_repeats_the_selection_and_the_alpha(session, workers):
    session(AUDITS, "-k", "flawed", "--rngtest-alpha", "0.01", "--rngtest-out", "out", *workers)
    first = json.loads(Path("out/result.json").read_text())
    Path("out/result.json").unlink()
    session(AUDITS, *shlex.split(first["reproduce"])[1:])
    assert json.loads(Path("out/result.json").read_text())["checks"] == first["checks"]
    assert [check["alpha"] for check in first["checks"]] == [0.005]


def test_a_project_that_does_not_use_it_imports_nothing_heavy(session):
    text = (
        "import sys\n"
        "def test_it():\n"
        "    ours = {name for name in sys.modules if name.startswith(('rngtest', 'numba'))}\n"
        "    assert ours == "
        "{'rngtest', 'rngtest.version', 'rngtest.gate', 'rngtest.gate.pytest_plugin'}"
    )
    assert session(text).returncode == 0


def test_the_hypothesis_example(session):
    example = Path(__file__).parents[2] / "examples" / "test_with_hypothesis.py"
    assert session(example.read_text(), "--rngtest-out", "out").returncode == 0
    assert len(json.loads(Path("out/result.json").read_text())["checks"]) >= 8


def test_a_key_with_another_seed_gets_another_share():
    gate = SessionGate(1, 1e-6, {"test"}, lambda: "test", "pytest")
    options = {"checks": "frequency", "max_bytes": 1024, "key": "same"}
    spent = [gate.check(rngtest.run_battery, "sfc64", seed=s, **options).alpha for s in (1, 2, 1)]
    assert spent == pytest.approx([1e-6 / 2, 1e-6 / 6, 1e-6 / 2], rel=1e-9, abs=0)
