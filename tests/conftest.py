import ctypes
import gc
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

# As in the command. Threads of BLAS would spin on the cores of the other workers.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
gc.set_threshold(200_000)

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=[HealthCheck.too_slow, HealthCheck.function_scoped_fixture],
)
settings.load_profile("seeded")
os.environ.pop("RNGTEST_DEBUG", None)
# Or each of the many processes that the tests start would compile all of our modules again.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
# A shell starts a job in the background with Ctrl-C ignored, and some tests send it.
signal.signal(signal.SIGINT, signal.default_int_handler)

SHARED = Path(__file__).resolve().parents[2] / "shared"


@pytest.fixture(autouse=True, scope="module")
def small_heap():
    """Many tests fork, which takes as long as the process is large. Left alone it grows to GBs."""
    gc.collect(1)
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)


@pytest.fixture
def rng():
    import numpy as np  # after the number of threads is set

    return np.random.default_rng(1)


@pytest.fixture(scope="session")
def shared():
    """Finds a public data file, which is kept beside the checkout and not in it."""

    def find(name):
        if not (SHARED / name).exists():
            pytest.skip(f"the public data file ../shared/{name} is absent")
        return SHARED / name

    return find


@pytest.fixture(scope="session")
def zoo(shared, tmp_path_factory):
    """The program that writes the zoo's generators to a pipe."""
    program = tmp_path_factory.mktemp("zoo") / "zoo"
    try:
        subprocess.run(["cc", "-O2", shared("zoo/zoo.c"), "-o", program], check=True)
    except FileNotFoundError:
        pytest.skip("no C compiler")
    return program


@pytest.fixture
def cli(tmp_path, monkeypatch, capfd):
    """Runs a command line in this process, in an empty folder."""
    from rngtest.cli import invoke

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))

    def run(*arguments):
        capfd.readouterr()
        status = invoke([str(argument) for argument in arguments])
        return subprocess.CompletedProcess(arguments, status, *capfd.readouterr())

    return run
