"""A resumed campaign gives what a fresh one would, or refuses."""

import json
import os
import random
import shutil
import sys
import time
import zipfile
from functools import partial
from pathlib import Path

import numpy as np
import pytest

import rngtest
from rngtest.running import needs
from tests.warm import forks

SMALL = 'command = "run"\nchecks = "frequency"\nmax-bytes = "4KiB"\n'
SEEDS = ["--seeds", 2, "--seed", 1, "--max-bytes", "4KiB", "--checks", "frequency"]
WRITER = "#!/bin/sh\nhead -c 4096 /dev/urandom\n"
# Each takes something that no argument names.
SOURCE = """
import ctypes, os, subprocess, numpy
def importing(seed):
    import helper_of_the_source
    return os.urandom
def reading(seed):
    numpy.loadtxt("table.txt")
    return os.urandom
def listing(seed):
    os.listdir("tables")
    return os.urandom
def linking(seed):
    ctypes.CDLL("./library.so")
    return os.urandom
def calling(seed):
    subprocess.run(["./writer"], capture_output=True)
    return os.urandom
def scribbling(seed):
    numpy.savetxt("scratch.txt", [seed])
    numpy.loadtxt("scratch.txt")
    return os.urandom
"""


@pytest.fixture
def project(cli, monkeypatch):
    files = {"source.py": SOURCE, "helper_of_the_source.py": "", "table.txt": "1", "writer": WRITER}
    files |= {"script.sh": ". ./part.sh", "part.sh": WRITER, "bin/on-path": WRITER, "tables/a": ""}
    for name, text in files.items():
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).write_text(text)
        Path(name).chmod(0o755)
    shutil.copy(sys.modules[np.random.SFC64.__module__].__file__, "library.so")
    monkeypatch.setenv("PATH", f"{Path.cwd() / 'bin'}{os.pathsep}{os.environ['PATH']}")
    yield
    sys.modules.pop("helper_of_the_source", None)


@pytest.mark.usefixtures("project")
@pytest.mark.parametrize("way", ["here", "workers", "gate"])
@pytest.mark.parametrize(
    ("subject", "changed"),
    [
        ("source.py:importing", "helper_of_the_source.py"),
        ("source.py:reading", "table.txt"),
        ("source.py:listing", "tables/b"),
        ("source.py:linking", "library.so"),
        ("source.py:calling", "writer"),
        ("--exec=./writer {seed}", "writer"),
        ("--exec=on-path {seed}", "bin/on-path"),
        ("--exec=sh script.sh {seed}", "part.sh"),
    ],
)
def test_a_change_in_what_a_task_used_is_seen(cli, subject, changed, way):
    key, _, value = subject.removeprefix("--").rpartition("=")
    Path("rngtest.toml").write_text(f"[[checks]]\n{key or 'subject'} = '{value}'\n{SMALL}")
    command = ["run", subject, *SEEDS, "--jobs", 1 + (way == "workers")]
    command = [*(["gate"] if way == "gate" else command), "--out", "out", "--resume"]
    assert cli(*command).returncode == 0
    Path("unrelated.txt").touch()
    assert cli(*command).returncode == 0
    with Path(changed).open("ab") as file:
        file.write(b"\n# changed")
    done = cli(*command)
    assert done.returncode == 2
    assert (
        changed.removeprefix("bin/").removesuffix("/b") in done.stderr or "differs" in done.stderr
    )


@pytest.mark.usefixtures("project")
@pytest.mark.parametrize(
    ("statement", "changed"),
    [
        ("with suppress(ImportError): import faster", "faster.py"),
        ("import helper_of_the_source", "helper_of_the_source/__init__.py"),
        ("sys.path.append('code.zip'); import zipped; del sys.modules['zipped']", "code.zip"),
        ("open('table.txt', 'r+').close()", "table.txt"),
        ("sqlite3.connect('file:table.txt?mode=ro', uri=True).close()", "table.txt"),
        ("ThreadPoolExecutor().submit(numpy.loadtxt, 'table.txt').result()", "table.txt"),
        ("os.waitpid(fork() or os._exit(len(Path('table.txt').read_text())), 0)", "table.txt"),
        ("with suppress(OSError): ctypes.CDLL('libown.so')", "bin/libown.so"),
        ("subprocess.run(['./on-path'], cwd='bin', capture_output=True)", "bin/on-path"),
        ("subprocess.run(['true', '-m', 'helper_of_the_source'])", "helper_of_the_source.py"),
        ("os.listdir('tables')", "tables/more/a"),
        ("os.listdir()", "new.txt"),
    ],
)
def test_other_ways_to_use_a_file_are_seen(cli, monkeypatch, statement, changed):
    Path("other.py").write_text(
        "import ctypes, os, sqlite3, subprocess, sys, numpy\n"
        "from concurrent.futures import ThreadPoolExecutor\n"
        "from contextlib import suppress\n"
        "from pathlib import Path\n"
        "from rngtest.system.processes import fork\n"
        f"def make(seed):\n    {statement}\n    return os.urandom"
    )
    with zipfile.ZipFile("code.zip", "w") as archive:
        archive.writestr("zipped.py", "")
    monkeypatch.setenv("LD_LIBRARY_PATH", "bin")
    command = ["run", "other.py:make", *SEEDS, "--out", "out", "--junit", "j.xml", "--resume"]
    assert [cli(*command).returncode for _ in range(2)] == [0, 0]
    Path(changed).parent.mkdir(exist_ok=True)
    with Path(changed).open("a") as file:
        file.write("\n")
    assert "which has changed" in cli(*command).stderr


@pytest.mark.usefixtures("project")
@pytest.mark.parametrize("installed", [False, True])
def test_what_a_module_reads_at_its_import_is_seen(cli, monkeypatch, installed):
    if installed:
        monkeypatch.setattr(needs, "_INSTALLED", f"{Path.cwd()}{os.sep}")
    Path("helper_of_the_source.py").write_text(
        "import numpy\nshift = int(numpy.loadtxt('table.txt'))\n"
        "def make(seed): return numpy.random.PCG64(seed + shift)"
    )
    command = ["run", "helper_of_the_source:make", *SEEDS, "--out", "out", "--resume"]
    assert [cli(*command).returncode for _ in range(2)] == [0, 0]
    Path("table.txt").write_text("9")
    assert "table.txt, which has changed" in cli(*command).stderr


class Shifted:
    def __init__(self, shift):
        self.shift = shift

    def make(self, seed):
        return np.random.PCG64(seed + self.shift)


@pytest.mark.parametrize(
    "source",
    [
        lambda shift: lambda seed: np.random.PCG64(seed + shift),
        lambda shift: lambda seed, by=shift: np.random.PCG64(seed + by),
        lambda shift: partial(lambda by, seed: np.random.PCG64(seed + by), shift),
        lambda shift: Shifted(shift).make,
    ],
    ids=["closure", "default", "partial", "method"],
)
def test_a_value_that_a_function_holds_is_seen(source, tmp_path):
    options = {"seeds": 2, "seed": 1, "max_bytes": 4096, "checks": "frequency", "resume": True}
    for _ in range(2):
        assert rngtest.run_battery(source(0), tasks_dir=tmp_path, **options)
    with pytest.raises(rngtest.InputError, match="differs in source"):
        rngtest.run_battery(source(1), tasks_dir=tmp_path, **options)


@pytest.mark.usefixtures("project")
def test_a_file_that_a_task_writes_itself_is_no_obstacle(cli):
    command = ["run", "source.py:scribbling", *SEEDS, "--out", "out", "--resume"]
    assert [cli(*command).returncode for _ in range(2)] == [0, 0]


@pytest.mark.usefixtures("project")
def test_a_copy_of_the_project_is_judged_by_its_own_files(cli, tmp_path_factory, monkeypatch):
    command = ["run", "source.py:reading", *SEEDS, "--out", "out", "--resume"]
    cli(*command)
    monkeypatch.chdir(shutil.copytree(".", tmp_path_factory.mktemp("other") / "copy"))
    assert cli(*command).returncode == 0
    Path("table.txt").write_text("2")
    assert "table.txt, which has changed" in cli(*command).stderr


@pytest.mark.parametrize("changed", ["draws/2.csv", "draws/3.csv"])
def test_a_change_in_a_folder_of_draws_is_seen(cli, rng, changed):
    Path("draws").mkdir()
    for name in ("draws/1.csv", "draws/2.csv"):
        np.savetxt(name, rng.normal(size=2000), header="mu", comments="")
    Path("rngtest.toml").write_text('[[checks]]\ncommand = "diagnose"\nsubject = "draws"')
    assert cli("gate", "--out", "out").returncode == 0
    np.savetxt(changed, rng.normal(5, size=2000), header="mu", comments="")
    assert "which has changed" in cli("gate", "--out", "out", "--resume").stderr


def test_a_check_that_was_killed_runs_again(cli):
    Path("source.py").write_text(
        "import os\nif os.path.exists('kill'): os.kill(os.getpid(), 9)\ndraw = os.urandom"
    )
    Path("rngtest.toml").write_text(f"[[checks]]\nsubject = 'source.py:draw'\n{SMALL}")
    Path("kill").touch()
    assert "signal 9" in cli("gate", "--out", "out").stdout
    Path("kill").unlink()
    assert cli("gate", "--out", "out", "--resume").returncode == 0


@pytest.fixture(scope="module")
def warm():
    with forks() as started:
        yield started


@pytest.mark.parametrize(
    "command",
    [
        "gate --jobs 1",
        "audit Generator.gamma(a) --target gamma(a) --sweep a=1.0:2.0 -n 300",
        "run sfc64 --seeds 12 --max-bytes 4MiB --checks frequency,gap",
    ],
    ids=lambda command: command.split()[0],
)
def test_a_kill_at_any_moment_changes_no_result(cli, warm, command):
    Path("rngtest.toml").write_text(
        "".join(f"[[checks]]\nsubject = '{name}'\n{SMALL}" for name in ("sfc64", "pcg64"))
    )
    command = [*command.split(), "--seed", "1", "--json", "--out"]
    undisturbed = json.loads(cli(*command, "whole").stdout)
    dates = sorted(path.stat().st_mtime for path in Path("whole/tasks").glob("task-*"))
    moments, left = random.Random(1), set()
    for out in map(Path, map(str, range(20))):
        # After a random number of tasks, and a random part of the time that two more would take.
        done, part = moments.randrange(len(dates)), 2 * moments.random()
        victim = warm.start(
            f"import os, sys, rngtest.cli; os.chdir({str(Path.cwd())!r})\n"
            f"sys.argv[1:] = {[*command, str(out)]}; rngtest.cli.main()",
            os.devnull,
        )
        try:
            while victim.status() != "zombie" and len(list(out.glob("tasks/[ct]*"))) <= done:
                time.sleep(0.005)
            moment = time.monotonic() + part * (dates[-1] - dates[0]) / (len(dates) - 1)
            while victim.status() != "zombie" and (rest := moment - time.monotonic()) > 0:
                time.sleep(min(rest, 0.02))
        finally:
            victim.kill()
            status = warm.wait()
        assert status in (0, -9)
        left.add(len(list(out.glob("tasks/task-*"))))
        assert json.loads(cli(*command, out, "--resume").stdout) == undisturbed
    assert min(left) < len(dates)
    assert len(left) > 1
