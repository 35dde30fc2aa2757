import os
import subprocess
import sys

import pytest

CODE = """
import numpy
from rngtest.system import blas
counts = [(count := blas._controls()[0])()]
with blas.one_thread():
    with blas.one_thread():
        pass
    counts.append(count())
print(*counts, count())
"""


@pytest.mark.skipif(len(os.sched_getaffinity(0)) < 2, reason="OpenBLAS needs two cores for two")
def test_the_number_of_threads_is_put_back():
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "2"}
    assert subprocess.check_output([sys.executable, "-c", CODE], env=environment) == b"2 1 2\n"
