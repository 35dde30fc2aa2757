"""CPU time of R-hat, both ESS figures and the standard error, beside arviz-stats.

python benchmarks/diagnostics.py [VARIABLES [FOLDER]]

Each variable has 4 AR(1) chains of 10,000 draws. With a folder, the report is written there.
"""

import sys
import time
from pathlib import Path

import numpy as np
from arviz_stats.base import array_stats
from scipy import signal

import rngtest
from rngtest.diagnostics.long_run import headline
from rngtest.diagnostics.mixing import mixing
from rngtest.diagnostics.variable import rescaled, standardised


def ours(variables: np.ndarray) -> np.ndarray:
    rows = []
    for x in variables:
        mixed, (standard, _, sd) = mixing(rescaled(x)[0]), standardised(x)
        error = sd * headline(standard).sigma / np.sqrt(x.size)
        rows.append((mixed.rhat, mixed.ess_bulk, mixed.ess_tail, error))
    return np.array(rows).T


def theirs(variables: np.ndarray) -> np.ndarray:
    return np.array(
        [
            array_stats.rhat(variables),
            array_stats.ess(variables, method="bulk"),
            array_stats.ess(variables, method="tail", prob=(0.05, 0.95)),
            array_stats.mcse(variables, method="mean"),
        ]
    )


def timed(label, function, argument):
    start = time.process_time()
    value = function(argument)
    print(f"{label}: {time.process_time() - start:.2f} s", flush=True)
    return value


def main(count: str = "1000", folder: str | None = None) -> None:
    noise = np.random.default_rng(1).standard_normal((int(count), 4, 10_000))
    variables = signal.lfilter([1], [1, -0.5], noise)
    del noise
    for function in (ours, theirs):
        function(variables[:1])
    ratio = timed("rngtest", ours, variables) / timed("arviz-stats", theirs, variables)
    print(f"largest relative difference: {np.abs(ratio - 1).max():.1e}")
    result = timed("all of diagnose_draws", rngtest.diagnose_draws, np.moveaxis(variables, 0, -1))
    print(f"verdict: {result.verdict}")
    if folder:
        result.save(folder)
        print(f"report: {(Path(folder) / 'report.html').stat().st_size / 1e6:.2f} MB")


if __name__ == "__main__":
    main(*sys.argv[1:])
