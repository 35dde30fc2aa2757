"""The way that is taken on a system without the POSIX calls."""

import json
import os
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from rngtest.system import processes

SMALL = "--checks frequency --max-bytes 64KiB"
EXAMPLES = Path(__file__).parents[2] / "examples"
EMIT = f'"{sys.executable}" -m rngtest emit pcg64 --seed {{seed}}'


@pytest.fixture
def portable(cli, rng):
    Path("sound.bin").write_bytes(rng.bytes(1 << 16))
    Path("edgy.py").write_text("import numpy as np\ndraw = lambda r, n: -np.log(r.random(n, 'f'))")
    Path("rngtest.toml").write_text(
        "[[checks]]\ncommand = 'spectral'\nsubject = 'randu'\nexpect = 'fail'\nname = 'ω'\n"
        "[[checks]]\ncommand = 'spectral'\nsubject = 'minstd'",
        "utf-8",
    )
    paths = [str(Path(__file__).with_name("portable")), *sys.path[1:]]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(paths), "PYTHONIOENCODING": "cp437"}

    def run(*arguments, **options):
        command = [sys.executable, "-m", "rngtest", *arguments]
        return subprocess.run(command, env=environment, capture_output=True, **options)

    return run


@pytest.mark.parametrize(
    "line",
    [
        f"run sound.bin {SMALL}",
        f"run --exec '{EMIT}' --seed 1 {SMALL}",
        f"run sfc64 --seed 1 --seeds 2 --jobs 2 {SMALL} --out out",
        "spectral minstd",
        "audit edgy.py:draw --target expon --seed 1 -n 1000",
        f"chain '{EXAMPLES}/walk.csv'",
        f"diagnose '{EXAMPLES}/walk_draws.csv'",
        "gate --seed 1 --jobs 2 --out out",
        "calibrate --runs 20 --checks frequency --max-bytes 4KiB --seed 1 --jobs 1",
    ],
    ids=lambda line: "-".join(line.split()[:2]),
)
def test_each_command_gives_the_same_checks(cli, portable, line):
    done, expected = portable(*shlex.split(line), "--json"), cli(*shlex.split(line), "--json")
    assert done.returncode == expected.returncode < 2, done.stderr
    found, wanted = (
        [(check["name"], check["verdict"], check["log10_p"]) for check in document["checks"]]
        for document in map(json.loads, (done.stdout, expected.stdout))
    )
    assert found == wanted


def test_a_pipe_a_listing_and_a_report_on_a_narrow_console(portable):
    words = portable("emit", "pcg64", "--seed", "1", "--max-bytes", "64KiB").stdout
    assert portable("run", "-", *SMALL.split(), input=words).stdout.startswith(b"PASS")
    assert b"xoshiro" in portable("list").stdout
    portable("gate", "--out", "out")
    assert rb"\u03c9" in portable("report", "out").stdout


def test_a_command_that_stalls_is_given_up(portable):
    done = portable("run", "--exec", "sleep 1000", "--stall-time", "0.3", timeout=120)
    assert (done.returncode, b"stalled" in done.stderr) == (2, True)  # with no data, no result


def test_only_a_fork_is_refused(portable):
    done = portable("run", "numpy.random:random", "--streams", "2", "--split", "fork")
    assert (done.returncode, b"cannot fork" in done.stderr) == (2, True)


def test_commands_are_quoted_and_split_as_windows_does(monkeypatch):
    monkeypatch.setattr(processes, "_is_posix", bool)
    assert processes.split_command(r'"C:\My Tools\gen.exe" --to D:\x') == [
        r"C:\My Tools\gen.exe",
        "--to",
        r"D:\x",
    ]
    # By the rules of CommandLineToArgvW.
    words = [r"C:\a.bin", "gamma(a=2)", "my folder\\", 'say "x"']
    assert processes.join_command(words) == r'C:\a.bin "gamma(a=2)" "my folder\\" "say ""x"""'
