"""`standard` on a sound 1 GiB pipe, and the steady rate of `deep`, beside PractRand."""

import argparse

from timing import RNGTEST, cost, median_cost

from rngtest.streams.batteries.tables import BATTERIES

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--practrand", required=True, help="path of PractRand 0.94's RNG_test")
parser.add_argument("--repeats", type=int, default=5)
arguments = parser.parse_args()

unshared = ",".join(row.name for row in BATTERIES["standard"].rows if not row.share)
source = [*RNGTEST, "emit", "sfc64", "--seed", "1"]
commands = {
    "rngtest": [*RNGTEST, "run", "-"],
    "rngtest --word-bits 64": [*RNGTEST, "run", "-", "--word-bits", "64"],
    "rows without a share": [*RNGTEST, "run", "-", "--checks", unshared],
    "frequency alone": [*RNGTEST, "run", "-", "--checks", "frequency"],
    "PractRand": [arguments.practrand, "stdin64", "-tlmin", "1KB", "-tlmax", "1GB"],
}
for name in list(commands)[:2]:  # compiles
    cost([*commands[name], "--max-bytes", "64MiB"], source)
runs = {name: [] for name in commands}
for _ in range(arguments.repeats):
    for name, command in commands.items():
        runs[name].append(cost(command, source))
        if runs[name][-1].status:
            raise SystemExit(f"{name} did not pass:\n{runs[name][-1].output}")

peer = median_cost(runs["PractRand"]).cpu_seconds
for name, costs in runs.items():
    middle = median_cost(costs)
    print(
        f"{name:24} {middle.cpu_seconds:6.2f} CPU s  {middle.cpu_seconds / peer:5.2f} of PractRand"
        f"  {middle.megabytes:4.0f} MB"
    )
short, long = (
    cost([*RNGTEST, "run", "-", "--max-bytes", size], source) for size in ("256MiB", "8GiB")
)
print(f"memory at 8 GiB over memory at 256 MiB: {long.megabytes / short.megabytes:.2f}")


def steady_rate(command, low, high):
    """MiB in a CPU second between two sizes in GiB."""
    first, second = (cost(command(size), source).cpu_seconds for size in (low, high))
    return (high - low) * 1024 / (second - first)


ours = steady_rate(lambda n: [*RNGTEST, "run", "-", "--battery=deep", f"--max-bytes={n}GiB"], 4, 16)
theirs = steady_rate(
    lambda n: [arguments.practrand, "stdin64", "-tlmin", f"{n}GB", "-tlmax", f"{n}GB"], 1, 4
)
print(f"steady: deep {ours:.0f} MiB/s, PractRand {theirs:.0f} MiB/s, ratio {ours / theirs:.1f}")
