"""What a check costs in a gate of 20 small audits, beside a gate of one."""

import argparse
import json
import tempfile
from pathlib import Path
from statistics import median

from timing import RNGTEST, cost

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--checks", type=int, default=20)
parser.add_argument("--jobs", type=int, default=1)
parser.add_argument("--repeats", type=int, default=5)
arguments = parser.parse_args()

AUDITS = {
    "of the catalogue": "subject = 'normal_polar'",
    "of a user's file": "subject = 'own.py:draw'\ntarget = 'expon'",
}


def seconds(path: Path) -> tuple[float, float]:
    """CPU time, of all the gate's processes, and time on the clock."""
    run = cost([*RNGTEST, "gate", str(path), "--json", "--seed=1", f"--jobs={arguments.jobs}"])
    if run.status:
        raise SystemExit(f"the gate did not pass: {json.loads(run.output)['explanation']}")
    return run.cpu_seconds, run.seconds


with tempfile.TemporaryDirectory() as folder:
    Path(folder, "own.py").write_text("def draw(rng, size): return rng.exponential(size=size)")
    for name, audit in AUDITS.items():
        gates = {count: Path(folder, f"{count}.toml") for count in (1, arguments.checks)}
        for count, path in gates.items():
            entry = "[[checks]]\nname = '{}'\ncommand = 'audit'\nn = 10_000\n{}\n"
            path.write_text("".join(entry.format(i, audit) for i in range(count)))
        seconds(gates[1])  # compiles
        runs = [[seconds(path) for path in gates.values()] for _ in range(arguments.repeats)]
        for i, clock in enumerate(("CPU", "clock")):
            one, many = (median(run[j][i] for run in runs) for j in (0, -1))
            each = many / arguments.checks
            print(
                f"audits {name}, {clock:5}  a gate of one {one:5.2f} s  "
                f"a check among {arguments.checks} {each:5.2f} s  ratio {each / one:.3f}"
            )
