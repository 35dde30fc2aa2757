"""A command ends with the run that started it, whenever and however that ends."""

import os
import signal
import subprocess
import sys
import time
from contextlib import closing, suppress

import psutil
import pytest

from rngtest.running import channels, needs
from rngtest.running.executors import Executor
from rngtest.running.patience import Patience
from rngtest.system import processes


def is_gone(pid):
    deadline = time.monotonic() + 60
    while time.monotonic() < deadline:
        try:
            if psutil.Process(pid).status() == "zombie":
                return True
        except psutil.NoSuchProcess:
            return True
        time.sleep(0.05)
    os.kill(pid, signal.SIGKILL)
    return False


@pytest.mark.parametrize(("module", "step"), [(processes, "start"), (needs, "note_command")])
def test_an_interrupt_while_it_starts(module, step, monkeypatch):
    before, real, started = psutil.Process().children(), getattr(module, step), []

    def interrupted(*arguments, **options):
        answer = real(*arguments, **options)
        started.extend(each.pid for each in psutil.Process().children() if each not in before)
        signal.raise_signal(signal.SIGINT)
        return answer

    monkeypatch.setattr(module, step, interrupted)
    with pytest.raises(KeyboardInterrupt), channels.command_bytes("sleep 200", {}, Patience(9)):
        pass
    assert list(map(is_gone, started)) == [True]


@pytest.mark.parametrize("sign", [signal.SIGKILL, signal.SIGABRT], ids=["kill", "crash"])
def test_a_run_that_dies(sign, tmp_path):
    # The pipe holds far less than this, so the run is reading by the time that the numbers are out.
    script = "sleep 200 & head -c 4000000 /dev/urandom; echo $$ $! > pids; wait"
    os.mkfifo(tmp_path / "pids")
    command = [sys.executable, "-m", "rngtest", "run", "--checks", "frequency"]
    with subprocess.Popen([*command, "--exec", f"sh -c '{script}'"], cwd=tmp_path) as run:
        pids = list(map(int, (tmp_path / "pids").read_text().split()))
        run.send_signal(sign)
    assert (run.returncode, list(map(is_gone, pids))) == (-sign, [True, True])


def test_workers_that_die_with_their_run(tmp_path):
    script = "head -c 4000000 /dev/urandom; echo $$ > pid{seed}; exec sleep 200"
    files = [tmp_path / f"pid{seed}" for seed in (1, 2)]
    for file in files:
        os.mkfifo(file)
    command = [sys.executable, "-m", "rngtest", "run", "--checks", "frequency", "--jobs", "2"]
    command += ["--seed", "1", "--seeds", "2", "--exec", f"sh -c '{script}'"]
    with subprocess.Popen(command, cwd=tmp_path, start_new_session=True) as run:
        pids = [int(file.read_text()) for file in files]
        os.killpg(run.pid, signal.SIGKILL)
    assert list(map(is_gone, pids)) == [True, True]


@pytest.mark.skipif(sys.platform != "linux", reason="it needs the list of a process's children")
def test_workers_that_are_ended_while_they_start_one_command_after_another(tmp_path):
    # Each shell notes its number, which is also its group's, and answers an end with a new child.
    script = f"echo $$ >> {tmp_path / 'pids'}; echo; while :; do sleep 200; done"

    def work(number):
        while number:
            with channels.command_bytes(f"sh -c '{script}'", {}, Patience(60)) as output:
                next(output)
                if number == 1:
                    time.sleep(200)
        while not (tmp_path / "pids").exists() or len((tmp_path / "pids").read_bytes()) < 200:
            time.sleep(0.01)

    with closing(Executor(3).each(work, range(3))) as outcomes:
        next(outcomes)
    groups = set(map(int, (tmp_path / "pids").read_text().split()))
    left = []
    for pid in psutil.pids():
        with suppress(OSError):
            left += [pid] * (os.getpgid(pid) in groups)
    assert all(list(map(is_gone, left)))
