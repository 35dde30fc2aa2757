"""The second process of a first run."""

import os
import subprocess
import sys

import pytest

from rngtest.compiled import bare_jit
from rngtest.streams.batteries import rehearsal
from rngtest.streams.batteries.tables import BATTERIES
from rngtest.system import processes

ROWS = BATTERIES["quick"].rows


def test_it_compiles_what_a_run_of_that_length_needs(tmp_path):
    def kept_after(*arguments):
        environment = os.environ | dict.fromkeys(("NUMBA_CACHE_DIR", "XDG_CACHE_HOME"), tmp_path)
        subprocess.run([sys.executable, *arguments], env=environment, check=True)
        return {file.name: file.stat().st_mtime_ns for file in tmp_path.rglob("*.code")}

    names = ["frequency", "switches", "binary-rank/1024"]  # the last needs more words
    kept = kept_after("-c", rehearsal._PROGRAM, str(os.getpid()), "quick", "32", "1024", *names)
    assert any("switches" in name for name in kept)
    assert not any("rank" in name for name in kept)
    run = "import rngtest, numpy as np; words = np.random.default_rng(1).integers(0, 2**32, 1024, "
    assert kept_after("-c", run + f"np.uint32); rngtest.run_battery(words, checks={names})") == kept


@pytest.mark.parametrize(("rows", "count"), [(ROWS, 1), (ROWS[:3], 0)])
def test_it_starts_only_when_code_is_missing_and_ends_with_the_run(
    rows, count, tmp_path, monkeypatch
):
    started, start = [], processes.start
    monkeypatch.setattr(processes, "has_spare_python", lambda: True)
    monkeypatch.setattr(
        processes, "start", lambda *a, **k: started.append(start(*a, **k)) or started[-1]
    )
    for name in ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME"):
        monkeypatch.setenv(name, str(tmp_path))
    with rehearsal.compiling_ahead("quick", rows, 32, 1 << 20):
        assert not started
        assert bare_jit(lambda number: number + 1)(1) == 2
    assert [process.returncode is not None for process in started] == [True] * count
