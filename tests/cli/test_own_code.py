"""Users' code and files in the shapes in which people first write them."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import rngtest

CODE = """
import math, random
import numpy as np

class Mine:
    def __init__(self, seed): self.inner = random.Random(seed)
    def next(self): return self.inner.getrandbits(32)
    @staticmethod
    def shared(): return 7

class Odd:
    def __init__(self, bits): self.odd = self.n = 0
    def update(self, words): self.odd += int((words & 1).sum()); self.n += len(words)
    def p_value(self): return min(1, 2 * math.exp(-2 * (self.odd - self.n / 2) ** 2 / self.n))

def one(rng, a=2.5): return rng.gamma(a)
def many(rng, size, a=2.5): return rng.gamma(a, size=size)
def unseeded(rng, size, own=np.random.default_rng(5)): return own.normal(size=size)
def spawning(rng, size): return rng.spawn(1)[0].normal(size=size)
deck = [0, 1, 2]
def shuffled(rng): rng.shuffle(deck); return deck
def swapped(x, rng): return x + rng.normal()
"""


@pytest.fixture
def mine(cli):
    Path("mine.py").write_text(CODE)
    return cli


def document(run):
    return json.loads(run.stdout)


def test_only_a_pass_is_true():
    results = [
        rngtest.run_battery(name, max_bytes=size, seed=1)
        for name, size in (("sfc64", 4096), ("randu", 4096), ("sfc64", 8))
    ]
    assert {r.verdict: bool(r) for r in results} == {
        "pass": True,
        "fail": False,
        "inconclusive": False,
    }


def test_a_method_of_a_class_is_a_seeded_source(mine):
    options = "--max-bytes", 4096, "--seed", 3, "--json"
    ours, plain = (mine("run", s, *options) for s in ("mine.py:Mine.next", "random:Random"))
    assert document(ours)["checks"] == document(plain)["checks"]
    assert "--seed 3" in document(ours)["reproduce"]
    assert mine("run", "mine.py:Mine.shared", *options).returncode == 1
    assert "mine.py:Mine.next" in mine("run", "mine.py:Mine").stderr


@pytest.mark.parametrize(
    ("subject", "target", "status"),
    [
        ("mine.py:many:a=3", "gamma(3)", 0),
        ("mine.py:many:a=3", "gamma(2.5)", 1),
        ("mine.py:one:a=1/2", "gamma(0.5)", 0),
        ("mine.py:shuffled", "permutation(n=3)", 0),
    ],
)
def test_keywords_and_functions_of_one_draw(mine, subject, target, status):
    assert mine("audit", subject, "--target", target, "-n", 5000, "--seed", 1).returncode == status


@pytest.mark.parametrize(("name", "ignores"), [("unseeded", True), ("spawning", False)])
def test_a_sampler_that_ignores_rng_is_pointed_out(mine, name, ignores):
    found = document(mine("audit", f"mine.py:{name}", "--target", "norm", "-n", 500, "--json"))
    assert ("no seed repeats" in found["explanation"][-1]) == ignores
    assert ("--seed" in found["reproduce"]) != ignores


@pytest.mark.parametrize("subject", ["src/{}/draws.py:draw", "{}.draws:draw"])
def test_a_package_that_is_not_installed(cli, subject):
    name = f"package_{len(subject)}"
    Path("src", name).mkdir(parents=True)
    Path("src", name, "__init__.py").write_text("SCALE = 2")
    Path("src", name, "draws.py").write_text(
        "from . import SCALE\ndef draw(rng, size): return SCALE * rng.random(size)"
    )
    run = cli("audit", subject.format(name), "--target", "uniform(0, 2)", "-n", 500, "--seed", 1)
    assert run.returncode == 0


def test_a_check_in_a_file_runs_and_is_calibrated(mine):
    assert "mine.py:Odd failed" in mine("run", "randu", "--checks", "mine.py:Odd").stdout
    run = mine(
        "calibrate", "--checks", "mine.py:Odd", "--max-bytes", 2048, "--jobs", 1, "--seed", 1
    )
    assert run.stdout.startswith("PASS  mine.py:Odd in quick")


@pytest.mark.parametrize("width", [5, 50, 100_000])
def test_packed_dice_rolls_read_like_separate_ones(cli, rng, width):
    rolls = "".join(map(str, rng.integers(1, 7, 70_000)))
    Path("packed.txt").write_text("\n".join(rolls[i : i + width] for i in range(0, 70_000, width)))
    Path("apart.txt").write_text("\n".join("0" + roll for roll in rolls))
    packed, apart = (
        document(cli("run", f"{name}.txt", "--range", "1:6", "--json"))
        for name in ("packed", "apart")
    )
    assert packed["checks"] == apart["checks"]
    assert (packed["summary"]["format"], packed["summary"]["values"]) == ("digits", 70_000)


def test_a_pass_on_few_rolls_says_how_loaded_the_die_may_be(cli, rng):
    rolls = rng.permutation([6] * 80 + [1, 2, 3, 4, 5] * 44)
    Path("rolls.txt").write_text(" ".join(map(str, rolls)))
    bound = 80 / 300 - 1 / 6 + np.sqrt(np.log(12e6) / 600)
    said = " ".join(document(cli("run", "rolls.txt", "--range", "1:6", "--json"))["explanation"])
    assert f"further than {bound:.2g} from 1/6" in said
    assert "values, and all fit" in said


def test_a_gate_compares_itself_with_a_baseline(cli):
    for subject, options in (("minstd", ["--out", "old"]), ("randu", ["--baseline", "old"])):
        Path("rngtest.toml").write_text(
            f'[[checks]]\nname = "mine"\ncommand = "spectral"\nsubject = "{subject}"'
        )
        run = cli("gate", "--jobs", 1, *options)
    assert "Changes from the baseline" in run.stdout
    assert run.stdout.split()[-2:] == ["pass", "fail"]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (
            ["audit", "mine.py:unseeded", "--target", "norm", "--generator", "randu"],
            "not draw from",
        ),
        (["audit", "mine.py:one", "--target", "norm"], "or draw(rng) for one draw"),
        (
            ["audit", "mine.py:swapped", "--kernel", "--target", "norm"],
            "(mine.py, line 22, in swapped)",
        ),
        (["audit", "chain.txt", "--target", "norm"], "rngtest diagnose"),
        (["audit", "mine.py", "--target", "norm"], "mine.py:NAME"),
        (["audit", "--exact"], "needs a function of rng, such as"),
        (["chain", "mine.py"], "mine.py:NAME"),
        (["chain", "mine.py:swapped"], "rngtest.UpdateRule(update"),
        (["run", "seq 1 9"], "--exec"),
        (["run", "chain.txt", "--format", "digits"], "line 1"),
    ],
)
def test_a_mistake_gets_its_remedy(mine, rng, words, message):
    np.savetxt("chain.txt", np.repeat(rng.normal(size=2000), 3))
    run = mine(*words)
    assert message in " ".join((run.stdout + run.stderr).split())


def test_a_folder_named_like_an_optional_package_does_no_harm(tmp_path):
    (tmp_path / "coverage").mkdir()
    (tmp_path / "mine.py").write_text(CODE)
    words = ["audit", "mine.py:many", "--target", "gamma(2.5)", "-n", "5000", "--seed", "1"]
    run = subprocess.run([sys.executable, "-P", "-m", "rngtest", *words], cwd=tmp_path)
    assert run.returncode == 0


def test_a_file_that_a_subject_leaves_open_is_flushed(tmp_path):
    code = "import os\nlog = open('log', 'w')\nlog.write('kept')\ndef draw(n): return os.urandom(n)"
    (tmp_path / "mine.py").write_text(code)
    arguments = ["run", "mine.py:draw", "--checks", "frequency", "--max-bytes", "4KiB"]
    subprocess.run([sys.executable, "-m", "rngtest", *arguments], cwd=tmp_path, check=True)
    assert (tmp_path / "log").read_text() == "kept"
