"""No state of the cache changes a verdict."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests.warm import forks

# A bare function, a plain one, a callback for C, and a function of the reference samplers.
WORK = """
import rngtest
print(rngtest.run_battery("lcg69069", seed=1, checks="frequency", max_bytes="4KiB").checks)
print(rngtest.audit_sampler("cftp_urn", seed=1, n=200).checks)
print(rngtest.numpy_generator("lcg69069", seed=1).random())
"""


@pytest.fixture(scope="module")
def cache(tmp_path_factory):
    return tmp_path_factory.mktemp("cache")


def environment(cache):
    return os.environ | {"NUMBA_CACHE_DIR": str(cache), "XDG_CACHE_HOME": os.devnull}


def work(cache, before=""):
    command = [sys.executable, "-W", "error::RuntimeWarning", "-c", before + WORK]
    return subprocess.check_output(command, env=environment(cache))


@pytest.fixture
def work_in_a_fork(cache, tmp_path):
    def run():
        warm.start(WORK, tmp_path / "out")
        assert warm.wait() == 0
        return (tmp_path / "out").read_bytes()

    with forks(environment(cache)) as warm:
        yield run


@pytest.fixture(scope="module")
def undisturbed(cache):
    return work(cache)


def test_each_file_in_turn_is_cut_or_garbled_and_then_all_are_mended(
    cache, undisturbed, work_in_a_fork, rng
):
    files = sorted(path for path in cache.rglob("*") if path.is_file())
    assert len(files) >= 4
    for number, damaged in enumerate([*([path] for path in files), files]):
        for path in damaged:
            content = bytearray(path.read_bytes())
            place = rng.integers(len(content))
            content[place:] = b"" if number % 2 else [content[place] ^ 1, *content[place + 1 :]]
            path.write_bytes(content)
        assert work_in_a_fork() == undisturbed
    dates = [path.stat().st_mtime_ns for path in files]
    work(cache)
    assert [path.stat().st_mtime_ns for path in files] == dates


def test_files_that_cannot_be_read_or_written(cache, undisturbed, tmp_path):
    for path in cache.rglob("*.code"):
        Path(tmp_path, path.relative_to(cache)).mkdir(parents=True)  # which stops even root
    assert work(tmp_path) == undisturbed


def test_a_disk_that_fills_up(undisturbed, tmp_path):
    limit = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))"
    assert work(tmp_path, f"import sys; sys.dont_write_bytecode = True; {limit}") == undisturbed
    assert {path.stat().st_size for path in tmp_path.rglob("*.code")} == {100}
