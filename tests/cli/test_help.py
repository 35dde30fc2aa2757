"""The help lists every option once, and its examples run."""

import json
import re
import shlex
from pathlib import Path

import click
import numpy as np
import pytest

import rngtest
from rngtest.cli import commands

MINE = """
import math, rngtest

def draw(rng, size): return rng.gamma(0.5, size=size)
def step(rng, x): return 0.6 * x + 0.8 * rng.normal()
def fit(rng, y): return rng.normal(y / 2, math.sqrt(0.5), size=50)
def estimate(rng): return rng.random()
def p_value(rng): return rng.random()
model = rngtest.BayesianModel(
    lambda rng: rng.normal(), lambda rng, mu: rng.normal(mu), lambda mu, y: -((y - mu) ** 2) / 2
)
rule = rngtest.UpdateRule(lambda x, u: min(max(x + u, 0), 2), [-1, 1], states=range(3))
def cftp(rng):
    ends = [0, 1, 2]
    while len(set(ends)) > 1:
        ends = [[ends[0], *ends[:2]], [*ends[1:], ends[2]]][rng.integers(2)]
    return ends[0]
"""
# Added to an example that holds the key, to make it cheap. The last value of an option counts.
SMALLER = {
    "run ": "--max-bytes 4KiB --checks frequency --seed 1",
    "--search": "--candidates 50 --jobs 1",
    "entropy": "-n 5000",
    "mine.py:draw": "-n 1000",
    "poisson": "-n 300",
    "cftp": "--max-paths 100",
    "--kernel": "-n 300 --steps 4",
    "survey": "--ordinary -n 1000 --jobs 1",
    "survey numpy": "--only Generator.random",
    "calibrate": "--runs 20 --jobs 1",
}
EXAMPLES = [
    line
    for command in (commands, *commands.commands.values())
    for line in command.epilog.strip().splitlines()
    if not line.startswith("#")
]


@pytest.mark.parametrize("name", ["", *commands.commands])
def test_the_help_has_each_option_once_and_ends_with_examples(cli, name):
    command = commands.commands.get(name, commands)
    options, _, examples = cli(*name.split(), "--help").stdout.partition("\nExamples:\n")
    listed = re.findall(r"^  (?:-\w, )?(--[\w-]+)", options, re.M)
    known = [max(each.opts, key=len) for each in command.params if isinstance(each, click.Option)]
    assert listed == [*known, "--help"]
    assert f"rngtest {name}" in examples
    assert max(len(re.findall(r"^  -", part, re.M)) for part in options.split("\n\n")) <= 10


def test_the_help_lists_each_command_under_a_job(cli):
    sections = cli("--help").stdout.split("\n\n")
    jobs = {each.split(":")[0]: re.findall(r"^  ([a-z]+)  ", each, re.M) for each in sections}
    assert sorted(name for names in jobs.values() for name in names) == sorted(commands.commands)
    first = [jobs[job][0] for job in ("Validate a generator", "Audit a sampler", "Gate your CI")]
    assert first == ["run", "audit", "gate"]


@pytest.fixture
def files(cli, rng):
    """What the examples name."""
    Path("mine.py").write_text(MINE)
    Path("noise.bin").write_bytes(rng.bytes(20_000))
    Path("mygen").write_text("#!/bin/sh\ncat noise.bin\n")
    Path("mygen").chmod(0o755)
    Path("P.csv").write_text("1/2,1/2\n1,0\n")
    Path("rngtest.toml").write_text('[[checks]]\ncommand = "spectral"\nsubject = "minstd"\n')
    np.savetxt("rolls.txt", rng.integers(1, 7, 500), "%d")
    for name in ("draws.csv", "chain1.csv", "chain2.csv"):
        np.savetxt(name, rng.normal(size=500), header="x", comments="")
    for folder in map(Path, ("old", "new", "out")):
        folder.mkdir()
        (folder / "result.json").write_text(
            json.dumps(rngtest.spectral_test(generator="minstd").to_dict())
        )


@pytest.mark.parametrize("example", EXAMPLES)
def test_an_example_gives_a_result(example, cli, files, monkeypatch):
    monkeypatch.setattr("rngtest.streams.batteries.many._FIRST_OUTPUTS", 100)  # no option does this
    # A file stands in for the pipe, which has tests of its own.
    line = re.sub(r"^\./mygen \| (.*) -$", r"\1 noise.bin", example).partition(" > ")[0]
    line = " ".join([line, *(more for key, more in SMALLER.items() if key in example)])
    program, *arguments = shlex.split(line)
    assert program == "rngtest"
    done = cli(*arguments)
    assert (done.returncode in (0, 1, 3), bool(done.stdout)) == (True, True), done.stderr
    assert "error" not in done.stderr
