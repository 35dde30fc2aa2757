"""`quick` beside SmokeRand's express battery, `--help`, and the first run's compilation."""

import argparse
import tempfile
from statistics import median

from timing import RNGTEST, cost, median_cost

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--smokerand", required=True, help="path of the smokerand program")
parser.add_argument("--generator", required=True, help="path of its sfc64 module")
parser.add_argument("--repeats", type=int, default=9)
arguments = parser.parse_args()

source = [*RNGTEST, "emit", "sfc64", "--seed", "1"]
quick = [*RNGTEST, "run", "-", "--battery", "quick"]
commands = {
    "express": ([arguments.smokerand, "express", arguments.generator], None),
    "quick": (quick, source),
    "--help": ([*RNGTEST, "--help"], None),
}
cost(quick, source)
runs = {name: [] for name in commands}
for _ in range(arguments.repeats):
    for name, command in commands.items():
        runs[name].append(cost(*command))
if failed := [run for run in runs["quick"] if run.status]:
    raise SystemExit(f"quick did not pass:\n{failed[0].output}")
for _ in range(arguments.repeats):
    with tempfile.TemporaryDirectory() as empty:
        own = [*RNGTEST, "run", "sfc64", "--battery", "quick"]  # no writer competes for the cores
        first = cost(own, NUMBA_CACHE_DIR=empty, XDG_CACHE_HOME=empty)
    runs.setdefault("quick, first run", []).append(first)

peer = median_cost(runs["express"]).cpu_seconds
for name, costs in runs.items():
    middle, clock = median_cost(costs), [each.seconds for each in costs]
    print(
        f"{name:18} {middle.cpu_seconds:6.2f} CPU s  {middle.cpu_seconds / peer:5.2f} times express"
        f"  {median(clock):6.2f} s on the clock ({min(clock):.2f} to {max(clock):.2f})"
    )
