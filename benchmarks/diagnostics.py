"""CPU time of `diagnose_draws`, beside arviz-stats' R-hat, two ESS figures and standard error.

python benchmarks/diagnostics.py [VARIABLES [FOLDER]]

Each variable has 4 AR(1) chains of 10,000 draws. The two take turns, and the medians are printed.
With a folder, the report is written there.
"""

import sys
import time
from pathlib import Path
from statistics import median

import numpy as np
from arviz_stats.base import array_stats
from scipy import signal

import rngtest

REPEATS = 3


def ours(variables: np.ndarray) -> rngtest.Result:
    return rngtest.diagnose_draws(np.moveaxis(variables, 0, -1))


def theirs(variables: np.ndarray) -> dict[str, np.ndarray]:
    return {
        "rhat": array_stats.rhat(variables),
        "ess_bulk": array_stats.ess(variables, method="bulk"),
        "ess_tail": array_stats.ess(variables, method="tail", prob=(0.05, 0.95)),
        "mcse": array_stats.mcse(variables, method="mean"),
    }


def main(count: str = "1000", folder: str | None = None) -> None:
    shape = (int(count), 4, 10_000)
    variables = signal.lfilter([1], [1, -0.5], np.random.default_rng(1).standard_normal(shape))
    seconds, values = {ours: [], theirs: []}, {}
    for function in seconds:
        function(variables[:1])
    for function in [ours, theirs] * REPEATS:
        start = time.process_time()
        values[function] = function(variables)
        seconds[function].append(time.process_time() - start)
    own, peer = map(median, seconds.values())
    print(f"all of diagnose_draws: {own:.2f} s\narviz-stats' four figures: {peer:.2f} s")
    print(f"ratio: {peer / own:.1f}")
    result = values[ours]
    table = result.tables["variables"].set_index("variable")
    table = table.loc[[f"x[{i}]" for i in range(len(variables))]]
    gap = max(np.abs(table[name] / peers - 1).max() for name, peers in values[theirs].items())
    print(f"largest relative difference: {gap:.1e}\nverdict: {result.verdict}")
    if folder:
        result.save(folder)
        print(f"report: {(Path(folder) / 'report.html').stat().st_size / 1e6:.2f} MB")


if __name__ == "__main__":
    main(*sys.argv[1:])
