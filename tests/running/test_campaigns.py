"""Campaigns on real processes: a Dask cluster on 127.0.0.1, and kills without warning."""

import json
import os
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path

import psutil
import pytest
from loky.backend.queues import Queue

import rngtest
from rngtest.running.executors import within

# Each task notes its seed, and waits while the file `hold` names that seed.
SOURCE = """
import os, pathlib, time, numpy
def make(seed):
    with open("started", "a") as log:
        print(seed, os.getpid(), file=log)
    while pathlib.Path(f"hold-{seed}").exists():
        time.sleep(0.05)
    return numpy.random.SFC64(seed)
"""
RUN = ["run", "source.py:make", "--seeds", "6", "--max-bytes", "64KiB", "--checks", "frequency"]


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return found


def started():
    lines = Path("started").read_text().splitlines() if Path("started").exists() else []
    return [tuple(map(int, line.split())) for line in lines]


@pytest.fixture
def start(cli):
    Path("source.py").write_text(SOURCE)
    with ExitStack() as processes:

        def launch(*arguments):
            command = [sys.executable, "-m", *map(str, arguments)]
            process = subprocess.Popen(command, stdout=subprocess.PIPE, text=True)
            processes.enter_context(process)
            processes.callback(process.kill)
            return process

        yield launch


def test_a_cluster_that_loses_a_worker_gives_the_local_result(cli, start, caplog):
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    start("distributed.cli.dask_scheduler", *local, "--port", 0, "--scheduler-file", "dask.json")
    wait_for(lambda: Path("dask.json").exists() and Path("dask.json").read_text().endswith("}"))
    address = json.loads(Path("dask.json").read_text())["address"]
    workers = [
        start("distributed.cli.dask_worker", address, *local, "--nthreads", 1, "--no-nanny")
        for _ in range(2)
    ]
    Path("hold-3").touch()
    client = start("rngtest", *RUN, "--seed", 1, "--json", "--scheduler", address)
    holder = wait_for(lambda: dict(started()).get(3))
    [victim] = [worker for worker in workers if worker.pid == holder]
    victim.kill()
    victim.wait()
    Path("hold-3").unlink()
    remote = json.loads(client.communicate(timeout=120)[0])
    assert [seed for seed, _ in started()].count(3) == 2
    assert remote == json.loads(cli(*RUN, "--seed", 1, "--json").stdout)

    Path("rngtest.toml").write_text("[[checks]]\ncommand = 'spectral'\nsubject = 'minstd'")
    for command in (
        ["gate"],
        ["spectral", "--search", "--modulus", "2**16+1", "--candidates", 50],
        ["audit", "weibull_inversion", "--sweep", "shape=1:2", "-n", 200],
    ):
        here, there = (
            json.loads(cli(*command, "--seed", 1, "--json", *more).stdout)
            for more in ([], ["--scheduler", address])
        )
        assert here == there

    Path("noisy.py").write_text(
        "import logging, os\n"
        "def make(seed):\n"
        "    logging.getLogger('rngtest').info('a notice from the cluster')\n"
        "    return os.urandom"
    )
    with caplog.at_level("INFO", "rngtest"):
        cli("run", "noisy.py:make", *RUN[2:], "--scheduler", address)
    assert caplog.messages.count("a notice from the cluster") == 1


def test_a_killed_campaign_resumes_without_repeating_a_task(cli, start):
    Path("hold-4").touch()
    first = start("rngtest", *RUN, "--seed", 1, "--jobs", 2, "--out", "out")
    wait_for(lambda: len(list(Path("out/tasks").glob("task-*"))) == 5 and dict(started()).get(4))
    first.kill()
    orphan = dict(started())[4]
    wait_for(lambda: not psutil.pid_exists(orphan) or psutil.Process(orphan).status() == "zombie")
    Path("hold-4").unlink()
    Path("started").unlink()
    resumed = cli(*RUN, "--out", "out", "--resume", "--json")
    assert started() == [(4, os.getpid())]
    assert json.loads(resumed.stdout) == json.loads(cli(*RUN, "--seed", 1, "--json").stdout)


def test_resuming_refuses_another_configuration(cli, start):
    def resume(*more):
        return cli(*RUN, "--out", "out", "--resume", *more)

    assert resume("--seed", 1).returncode == 0  # with nothing saved, it starts
    assert "differs in alpha" in resume("--alpha", "1e-3").stderr
    assert "differs in seed" in resume("--seed", 2).stderr
    cli(*RUN, "--seed", 2, "--out", "other")
    Path("other/tasks/task-000001.json").replace("out/tasks/task-000001.json")
    assert "task-000001.json comes from another configuration" in resume().stderr
    Path("out/tasks/task-000001.json").write_text("{")
    assert "damaged" in resume().stderr
    Path("source.py").write_text(SOURCE + "# edited")
    assert "differs in source" in resume().stderr


def test_an_interrupted_campaign_is_kept(tmp_path):
    def make(seed):
        if seed == 3:
            raise KeyboardInterrupt
        return os.urandom

    options = {"seeds": 3, "max_bytes": 999, "checks": "frequency", "tasks_dir": tmp_path}
    result = rngtest.run_battery(make, seed=1, **options)
    assert (result.verdict, result.summary["stopped"]) == ("inconclusive", "interrupt")
    rngtest.run_battery("sfc64", seed=1, **options)
    assert len(list(tmp_path.glob("unfinished-1/task-*"))) == 2


def test_workers_leave_no_thread_for_the_exit_to_cut_short(monkeypatch):
    feed, ended = Queue._feed, []

    def slow_to_end(*arguments):
        feed(*arguments)
        time.sleep(0.2)
        ended.append(True)

    monkeypatch.setattr(Queue, "_feed", staticmethod(slow_to_end))
    assert (within(120, abs, -1), ended) == (1, [True])


def test_a_worker_that_crashes_is_no_pass():
    result = rngtest.run_battery(lambda seed: os._exit(0), seeds=2, jobs=2)
    assert (result.verdict, result.summary["stopped"]) == ("inconclusive", "crash")


@pytest.mark.parametrize(
    "command",
    [
        ["gate"],
        ["spectral", "--search", "--modulus", "2**16+1", "--candidates", 50],
        ["audit", "weibull_inversion", "--sweep", "shape=1:2", "-n", 200],
    ],
    ids=lambda command: command[0],
)
def test_every_campaign_resumes_with_its_drawn_seed(cli, command):
    Path("rngtest.toml").write_text("[[checks]]\ncommand = 'spectral'\nsubject = 'minstd'")
    first = cli(*command, "--json", "--out", "out")
    saved = {path: path.stat().st_mtime_ns for path in Path("out/tasks").glob("task-*")}
    assert cli(*command, "--json", "--out", "out", "--resume").stdout == first.stdout != ""
    assert {path: path.stat().st_mtime_ns for path in saved} == saved != {}
