"""What needs a real process: pipes, signals and terminals."""

import hashlib
import json
import os
import pty
import signal
import subprocess
import sys
from contextlib import suppress

import numpy as np
import pytest

RNGTEST = [sys.executable, "-m", "rngtest"]


def test_emit_feeds_run_through_a_pipe_and_ends_quietly():
    emit = subprocess.Popen(
        [*RNGTEST, "emit", "pcg64", "--seed", "1"], stdout=subprocess.PIPE, stderr=subprocess.PIPE
    )
    with emit.stdout:
        run = subprocess.run(
            [*RNGTEST, "run", "-", "--max-bytes", "1MiB"], stdin=emit.stdout, capture_output=True
        )
    said = [line for line in run.stderr.splitlines() if b"compiling" not in line]
    assert (run.returncode, run.stdout[:4], said) == (0, b"PASS", [])
    assert (emit.stderr.read(), emit.wait()) == (b"", 0)


def test_emit_writes_little_endian_words():
    words = subprocess.check_output([*RNGTEST, "emit", "randu", "--seed", "1", "--max-bytes", "12"])
    assert np.frombuffer(words, "<u4").tolist() == [65539, 393225, 1769499]


@pytest.mark.parametrize("sign", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupt_writes_the_report(sign, tmp_path, rng):
    arguments = ["run", "-", "--battery", "deep", "--checks", "frequency", "--out", tmp_path]
    with subprocess.Popen([*RNGTEST, *arguments], stdin=subprocess.PIPE) as run:
        run.stdin.write(rng.bytes(8 << 20))  # far more than the pipe holds, so the run is under way
        run.send_signal(sign)
        assert run.wait(120) == 130
    document = json.loads((tmp_path / "result.json").read_text())
    assert document["verdict"] == "inconclusive"
    assert document["summary"]["bytes"] > 4 << 20
    assert (tmp_path / "report.html").exists()


def test_progress_is_shown_on_a_terminal():
    ours, theirs = pty.openpty()
    arguments = ["run", "sfc64", "--seed", "1", "--max-bytes", "2MiB", "--json"]
    environment = os.environ | {"TERM": "xterm", "TTY_INTERACTIVE": "1"}
    run = subprocess.Popen(
        [*RNGTEST, *arguments], stdout=subprocess.DEVNULL, stderr=theirs, env=environment
    )
    os.close(theirs)
    shown = b""
    with suppress(OSError):  # how Linux reports the end
        while text := os.read(ours, 4096):
            shown += text
    os.close(ours)
    assert run.wait() == 0
    assert b"2.0/2.0 MiB" in shown


def test_a_closed_pipe_does_not_change_the_status():
    reading, writing = os.pipe()
    os.close(reading)
    run = subprocess.run(
        [*RNGTEST, "run", "pcg64", "--max-bytes", "8"], stdout=writing, stderr=subprocess.PIPE
    )
    os.close(writing)
    assert (run.returncode, run.stderr) == (3, b"")


def test_help_loads_nothing_heavy():
    code = "import sys; from rngtest.cli import invoke; invoke(['--help']); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"numpy", "numba", "scipy", "pandas", "matplotlib"} & set(loaded)


def test_a_warm_run_on_a_pipe_imports_neither_numba_nor_flint():
    code = (
        "import sys, rngtest; "
        "print(rngtest.run_battery('-').verdict, *{'numba', 'flint', 'pandas'} & set(sys.modules))"
    )
    data = hashlib.shake_128().digest(9 << 20)
    for _ in range(2):
        said = subprocess.check_output([sys.executable, "-c", code], input=data)
    assert said.split() == [b"pass"]
