"""Reading lines of integers beside `pandas.read_csv`, and memory against the size of the file."""

import argparse
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from timing import RNGTEST, cost

import rngtest

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--lines", type=int, default=10**7)
parser.add_argument("--repeats", type=int, default=5)
arguments = parser.parse_args()

WRITE = """
import sys, numpy as np
rng = np.random.default_rng(1)
with open(sys.argv[1], "w") as file:
    for _ in range(int(sys.argv[2]) // 10**5):
        file.write("".join(map("{}\\n".format, rng.integers(0, 2**32, 10**5).tolist())))
"""


def seconds(work):
    start = time.process_time()
    work()
    return time.process_time() - start


def ours():
    result = rngtest.run_battery(path, checks="frequency")
    assert result.summary["values"] == arguments.lines


with tempfile.TemporaryDirectory() as folder:
    peaks = {"run": [], "audit": []}
    options = {"run": ["--checks", "frequency"], "audit": ["--target", "randint(0, 2**32)"]}
    path = Path(folder, "integers.txt")
    for lines in (4 * arguments.lines, arguments.lines):
        cost([sys.executable, "-c", WRITE, str(path), str(lines)])
        for command, found in peaks.items():
            run = cost([*RNGTEST, command, str(path), *options[command]])
            assert run.status == 0, run.output
            found.append(run.megabytes)
    ours()
    times = [
        (seconds(ours), seconds(lambda: pd.read_csv(path, header=None)))
        for _ in range(arguments.repeats)
    ]

own, peer = np.median(times, axis=0)
print(f"run --checks frequency {own:.2f} CPU s, read_csv {peer:.2f}: {own / peer:.2f} times")
for command, (large, small) in peaks.items():
    print(f"{command:5} peaks at {small:.0f} MB, and {large / small:.2f} of that on 4x the lines")
