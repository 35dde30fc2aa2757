"""What `--out` adds to a `quick` run, and `report` on ten results beside the same run."""

import argparse
import statistics
import tempfile
from pathlib import Path

from timing import RNGTEST, cost

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--repeats", type=int, default=11)
arguments = parser.parse_args()

SUBJECTS = ("pcg64", "sfc64", "randu", "minstd", "mt19937", "xorshift32", "java", "r250")
SUBJECTS += ("mrg32k3a", "philox")


def quick(subject: str, *options: object) -> list[str]:
    return [*RNGTEST, "run", subject, "--battery", "quick", "--seed", "1", *map(str, options)]


def seconds(command: list[str]) -> tuple[float, float]:
    """Of the processor, and on the clock, which also counts the wait for the disk."""
    run = cost(command)
    if run.status not in (0, 1):
        raise SystemExit(f"{' '.join(command)} ended with the status {run.status}")
    return run.cpu_seconds, run.seconds


with tempfile.TemporaryDirectory() as name:
    folder = Path(name)
    for subject in SUBJECTS:
        seconds(quick(subject, "--out", folder / subject))
    saved = [str(folder / subject) for subject in SUBJECTS]
    commands = {
        "quick": quick("sfc64"),
        "quick --out": quick("sfc64", "--out", folder / "out"),
        "report of ten": [*RNGTEST, "report", *saved, "--out", str(folder / "ten")],
    }
    rounds = [[seconds(command) for command in commands.values()] for _ in range(arguments.repeats)]

print(f"{'':14} {'CPU s':>6} {'clock s':>8} {'CPU, over quick':>16}")
for number, name in enumerate(commands):
    cpu, clock = (statistics.median(each[number][k] for each in rounds) for k in (0, 1))
    ratio = statistics.median(each[number][0] / each[0][0] for each in rounds)
    print(f"{name:14} {cpu:6.2f} {clock:8.2f} {ratio:16.2f}")
cpu, clock = (statistics.median(each[1][k] - each[0][k] for each in rounds) for k in (0, 1))
print(f"{'--out adds':14} {cpu:6.2f} {clock:8.2f}")
