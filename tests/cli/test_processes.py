"""What needs a real process: pipes, signals and terminals."""

import hashlib
import json
import os
import pty
import resource
import shlex
import signal
import subprocess
import sys
import threading
import time
from contextlib import ExitStack, suppress

import numpy as np
import pytest

import rngtest

RNGTEST = [sys.executable, "-m", "rngtest"]
FEW = ["--max-bytes", "2MiB", "--checks", "frequency"]


def with_grace(seconds):
    """The program, which after a signal has so long to end by itself."""
    code = f"import rngtest.cli as c; c.signals.GRACE_SECONDS = {seconds}; c.main()"
    return [sys.executable, "-c", code]


def test_emit_feeds_run_through_a_pipe_and_ends_quietly():
    emit = subprocess.Popen(
        [*RNGTEST, "emit", "pcg64", "--seed", "1"], stdout=subprocess.PIPE, stderr=subprocess.PIPE
    )
    with emit.stdout:
        run = subprocess.run([*RNGTEST, "run", "-", *FEW], stdin=emit.stdout, capture_output=True)
    said = [line for line in run.stderr.splitlines() if b"compiling" not in line]
    assert (run.returncode, run.stdout[:4], said) == (0, b"PASS", [])
    assert (emit.stderr.read(), emit.wait()) == (b"", 0)


def test_emit_writes_little_endian_words():
    words = subprocess.check_output([*RNGTEST, "emit", "randu", "--seed", "1", "--max-bytes", "12"])
    assert np.frombuffer(words, "<u4").tolist() == [65539, 393225, 1769499]


@pytest.mark.parametrize("sign", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_an_interrupt_writes_the_report(sign, tmp_path, rng):
    if sign == signal.SIGHUP and signal.getsignal(sign) == signal.SIG_IGN:
        pytest.skip("nohup is obeyed")
    arguments = ["run", "-", "--battery", "deep", "--checks", "frequency", "--out", tmp_path]
    with subprocess.Popen([*with_grace(99), *arguments], stdin=subprocess.PIPE) as run:
        run.stdin.write(rng.bytes(8 << 20))  # far more than the pipe holds, so the run is under way
        run.send_signal(sign)
        assert run.wait(120) == 130
    document = json.loads((tmp_path / "result.json").read_text())
    assert document["verdict"] == "inconclusive"
    assert document["summary"]["bytes"] > 4 << 20
    assert (tmp_path / "report.html").exists()


@pytest.mark.parametrize("signs", [[signal.SIGTERM], [signal.SIGINT] * 2], ids=["term", "twice"])
def test_a_signal_ends_a_run_inside_native_code(signs, tmp_path):
    # The sum keeps the interpreter's lock, and would take years.
    (tmp_path / "stuck.py").write_text(
        "import itertools, subprocess, sys\n"
        "def draw(n):\n"
        "    subprocess.Popen(['sh', '-c', 'sleep 200; echo survived >&2'])\n"
        "    print('inside', file=sys.stderr, flush=True)\n"
        "    sum(itertools.repeat(1, 10**18))\n"
    )
    command = [*with_grace(0.5), "run", "stuck.py:draw"]
    with subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.PIPE) as run:
        try:
            assert b"inside\n" in run.stderr
            for sign in signs:
                time.sleep(0.3)  # or two signals would merge
                run.send_signal(sign)
            assert run.wait(120) in (-signal.SIGKILL, 130)
            assert run.returncode == 130 or b"survived" not in run.stderr.read()
        finally:
            run.kill()


def test_a_target_that_ran_out_of_time_is_stopped():
    def cdf(x):
        threads.append(threading.current_thread())
        while True:
            with suppress(Exception):
                np.sort(np.arange(1000))

    threads = []
    result = rngtest.audit_sampler("Generator.normal()", cdf, n=1000, seed=1, target_time=0.2)
    assert (result.verdict, "--target-time" in result.reason) == ("inconclusive", True)
    threads[-1].join(60)
    assert not any(thread.is_alive() for thread in threads)


def test_a_pipe_is_read_beyond_a_thousand_open_descriptors():
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    with ExitStack() as held:
        resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, min(hard, 2048)), hard))
        held.callback(resource.setrlimit, resource.RLIMIT_NOFILE, (soft, hard))
        for _ in range(1100):
            held.callback(os.close, os.open(os.devnull, os.O_RDONLY))
        command = shlex.join([*RNGTEST, "emit", "pcg64", "--seed", "1"])
        assert rngtest.run_battery(exec=command, max_bytes="64KiB", checks="frequency")


def test_progress_is_shown_on_a_terminal():
    ours, theirs = pty.openpty()
    arguments = ["run", "sfc64", "--seed", "1", *FEW, "--json"]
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


def test_help_loads_nothing_heavy():
    code = (
        "import sys; from rngtest.cli import commands, invoke; invoke(['--help']); "
        "[invoke([name, '--help']) for name in commands.commands]; "
        "print(*sys.modules, file=sys.stderr)"
    )
    loaded = subprocess.run([sys.executable, "-c", code], text=True, capture_output=True).stderr
    assert {"click", "numpy", "numba", "scipy", "pandas", "rich"} & set(loaded.split()) == {"click"}


def test_a_warm_run_on_a_pipe_imports_neither_numba_nor_pandas():
    code = (
        "import sys, rngtest; "
        "print(rngtest.run_battery('-').verdict, *{'numba', 'pandas'} & set(sys.modules))"
    )
    data = hashlib.shake_128().digest(9 << 20)
    runs = (subprocess.check_output([sys.executable, "-c", code], input=data) for _ in range(2))
    assert [b"pass"] in map(bytes.split, runs)  # the first may have had to compile
