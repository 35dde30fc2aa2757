"""Checks share a worker's imports, and nothing else."""

import json
import os
import shlex
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil
import pytest

SMALL = 'command = "run"\nchecks = "bit-frequency"\nmax-bytes = "4KiB"\n'
MESSY = """
import atexit, json, os, random, signal, sys, threading, time, numba, numpy
seen = {
    "state": [os.getcwd(), os.environ.get("MESS"), hasattr(numpy, "mess"), "mess" in sys.modules,
        signal.getsignal(signal.SIGCHLD), sum(x.name == "mess" for x in threading.enumerate())],
    "random": [random.random(), numpy.random.random(), numba._helperlib.rnd_get_state(
        numba._helperlib.rnd_get_np_state_ptr())[1][1]],
    "parent": os.getppid(),
}
unflushed = open("seen", "a")
atexit.register(lambda: print(json.dumps(seen), file=unflushed))
os.environ["MESS"] = numpy.mess = sys.modules["mess"] = "mess"
os.chdir("..")
random.seed(1), numpy.random.seed(1)
signal.signal(signal.SIGCHLD, signal.SIG_IGN)
threading.Thread(target=time.sleep, args=[99], name="mess", daemon=True).start()
draw = os.urandom
"""
STUCK = """
import itertools, os, subprocess
def draw(n):
    with open("pids", "a") as file:
        print(os.getpid(), subprocess.Popen(["sleep", "200"]).pid, file=file)
    sum(itertools.repeat(1, 10**18))  # keeps the interpreter's lock, so no signal is handled
"""
FATAL = """
import itertools, os
def crash(n): os.abort()
def leave(n): os._exit(0)
def hang(n): sum(itertools.repeat(1, 10**18))
"""
PATCH = """
import os
from rngtest.system import processes
start = processes.start
processes.start = lambda _, **options: start(["head", "-c", "4096", "/dev/urandom"], **options)
draw = os.urandom
"""
WAITING = "exec = \"sh -c 'echo $PPID $$ >> pids; exec sleep 200'\""


def write(*checks):
    text = (f"[[checks]]\nname = '{i}'\n{SMALL}{each}\n" for i, each in enumerate(checks))
    Path("rngtest.toml").write_text("".join(text))


def gate(cli, *checks, jobs=1):
    write(*checks)
    return json.loads(cli("gate", "--json", "--seed", 1, "--jobs", jobs).stdout)


def pids():
    return list(map(int, Path("pids").read_text().split())) if Path("pids").exists() else []


def is_running(pid):
    with suppress(psutil.NoSuchProcess):
        return psutil.Process(pid).status() != "zombie"


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


@pytest.fixture(params=["copies", "in turn"])
def copies(request, monkeypatch):
    if request.param == "in turn":
        monkeypatch.setenv("PYTHONPATH", str(Path(__file__).parents[1] / "system/portable"))
    return request.param == "copies"


def test_nothing_that_a_check_changes_reaches_another(cli, copies):
    Path("messy.py").write_text(MESSY)
    assert gate(cli, *["subject = 'messy.py:draw'"] * 3)["verdict"] == "pass"
    seen = list(map(json.loads, Path("seen").read_text().splitlines()))
    assert [each["state"] for each in seen] == [[str(Path.cwd()), None, False, False, 0, 0]] * 3
    assert len({value for each in seen for value in each["random"]}) == 9
    [parent] = {each["parent"] for each in seen}
    assert (parent != os.getpid()) == copies


def test_a_worker_with_a_thread_is_not_copied_and_is_kept_until_it_loads_code(cli, monkeypatch):
    Path("sitecustomize.py").write_text(
        "import threading, time\n"
        "threading.Thread(target=time.sleep, args=[99], daemon=True).start()"
    )
    monkeypatch.setenv("PYTHONPATH", ".")
    command = "exec = \"sh -c 'echo $PPID >> pids; head -c 4096 /dev/urandom'\""
    assert gate(cli, command, command, "subject = 'os:urandom'", command)["verdict"] == "pass"
    first, second, third = pids()
    assert first == second != third
    assert not any(map(is_running, pids()))


def test_a_thread_that_a_check_leaves_running_does_not_cost_its_verdict(cli, copies):
    Path("lingering.py").write_text(
        "import threading, time\n"
        "threading.Thread(target=time.sleep, args=[999]).start()\n"
        "def draw(n): return bytes(n)"
    )
    assert gate(cli, "subject = 'lingering.py:draw'\ntimeout = 120")["verdict"] == "fail"


def test_each_result_is_that_of_its_command_alone(cli, copies):
    audits = [f"subject = '{x}'" for x in ("normal_polar", "poisson_inversion", "normal_polar")]
    text = (
        f"[[checks]]\nname = '{i}'\ncommand = 'audit'\nn = 500\n{x}\n" for i, x in enumerate(audits)
    )
    Path("rngtest.toml").write_text("".join(text))
    for result in json.loads(cli("gate", "--json", "--jobs", 1).stdout)["results"]:
        alone = json.loads(cli(*shlex.split(result["reproduce"])[1:], "--json").stdout)
        assert result == alone | {"name": result["name"], "expect": "pass"}


def test_a_crash_an_exit_or_a_hang_leaves_the_next_check_a_worker(cli, copies):
    Path("fatal.py").write_text(FATAL)
    bad = [f"subject = 'fatal.py:{name}'" for name in ("crash", "leave", "hang")]
    found = gate(cli, *bad[:2], f"{bad[2]}\ntimeout = 1", "subject = 'os:urandom'")["checks"]
    assert [each["verdict"] for each in found] == ["inconclusive"] * 3 + ["pass"]
    for each, words in zip(found, ("signal 6", "ended the process", "time limit"), strict=False):
        assert words in each["reason"]


def test_code_that_patches_rngtest_does_not_make_the_next_check_pass(cli, copies):
    Path("patch.py").write_text(PATCH)
    zeros = "exec = 'head -c 4096 /dev/zero'"
    found = gate(cli, "subject = 'patch.py:draw'", zeros, "subject = 'patch.py:draw'", zeros)
    assert [each["verdict"] for each in found["checks"]] == ["pass", "fail"] * 2


def test_a_time_limit_ends_all_that_the_check_started(cli):
    Path("stuck.py").write_text(STUCK)
    late = [f"{each}\ntimeout = 3" for each in ("subject = 'stuck.py:draw'", WAITING)]
    found = gate(cli, *late, "subject = 'os:urandom'", jobs=2)["checks"]
    assert ["time limit of 3 s" in each["reason"] for each in found] == [True, True, False]
    assert (found[2]["verdict"], len(pids())) == ("pass", 4)
    wait_for(lambda: not any(map(is_running, pids())))


def test_a_check_that_is_stuck_in_native_code_does_not_outlive_a_killed_gate(cli):
    Path("stuck.py").write_text(STUCK)
    write("subject = 'stuck.py:draw'")
    with subprocess.Popen([sys.executable, "-m", "rngtest", "gate"]) as run:
        try:
            wait_for(lambda: len(pids()) == 2)
        finally:
            run.kill()
    wait_for(lambda: not any(map(is_running, pids())))


@pytest.mark.parametrize("victim", ["gate", "worker"])
@pytest.mark.parametrize("sign", [signal.SIGINT, signal.SIGKILL], ids=["interrupt", "kill"])
def test_a_signal_ends_every_process(cli, victim, sign):
    write(WAITING, WAITING, "subject = 'os:urandom'")
    command = [sys.executable, "-m", "rngtest", "gate", "--json", "--jobs", "2"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as run:
        try:
            wait_for(lambda: len(pids()) == 4)
            family = [each.pid for each in psutil.Process(run.pid).children(recursive=True)]
            os.kill(run.pid if victim == "gate" else psutil.Process(pids()[0]).ppid(), sign)
            said = run.communicate(timeout=120)[0]
        finally:
            run.kill()
    wait_for(lambda: not any(map(is_running, family)))
    if victim == "worker":
        verdicts = [each["verdict"] for each in json.loads(said)["checks"]]
        assert (run.returncode, verdicts) == (3, ["inconclusive", "inconclusive", "pass"])
    elif sign == signal.SIGINT:
        assert (run.returncode, json.loads(said)["summary"]["stopped"]) == (130, "interrupt")


@pytest.mark.parametrize(
    "line", ["gate", "run os_bytes.py:make --seeds 2 --checks bit-frequency --max-bytes 4KiB"]
)
def test_the_user_is_told_once_that_workers_compile(cli, line):
    Path("os_bytes.py").write_text("import os\nmake = lambda seed: os.urandom")
    write(*["subject = 'os:urandom'"] * 2)
    empty = dict.fromkeys(("NUMBA_CACHE_DIR", "XDG_CACHE_HOME"), str(Path("cache").absolute()))
    command = [sys.executable, "-m", "rngtest", *line.split(), "--jobs", "2"]
    done = subprocess.run(command, env=os.environ | empty, capture_output=True, text=True)
    assert done.returncode == 0
    assert done.stderr == "rngtest: compiling for this processor; the code is kept\n"
