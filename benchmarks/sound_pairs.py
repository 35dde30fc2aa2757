"""False alarms: audits of random sound pairs, or of SciPy's test laws against their own `rvs`."""

import argparse
import sys
import time
import warnings
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
from scipy import stats
from scipy.stats._distr_params import distcont, distdiscrete

import rngtest

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
from tests.audits.samplers.sound_pairs import Outcome, audit_pair

LAWS = [*distcont, *distdiscrete]
SCIPY_DRAWS = 100_000
TARGET_SECONDS = 30
# Where `rvs` inverts a CDF numerically, one draw at a time. The sizes are listed, not timed, so
# that every machine audits the same draws.
SLOW = {
    "gausshyper": 3000,
    "ksone": 3000,
    "kstwo": 3000,
    "rel_breitwigner": 3000,
    "studentized_range": 100,
}


def audit_law(index):
    name, shapes = LAWS[index]
    law = (getattr(stats, name) if isinstance(name, str) else name)(*shapes)
    name = name if isinstance(name, str) else "rv_discrete"
    n = SLOW.get(name, SCIPY_DRAWS)
    description = f"{name}({', '.join(map(str, shapes))}), n = {n:,}"
    try:
        with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
            result = rngtest.audit_sampler(law, law, n=n, seed=index, target_time=TARGET_SECONDS)
    except Exception as error:
        return Outcome(index, description, "error", f"{type(error).__name__}: {error}")
    return Outcome(index, description, result.verdict, result.reason)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--audits", type=int, default=3000)
    parser.add_argument("--first", type=int, default=0, help="the first seed, or SciPy law")
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("--scipy", action="store_true", help="audit distcont and distdiscrete")
    arguments = parser.parse_args()
    cases = range(arguments.first, arguments.first + arguments.audits)
    if arguments.scipy:
        cases = range(len(LAWS))[cases.start : cases.stop]

    start, counts = time.perf_counter(), Counter()
    with ProcessPoolExecutor(arguments.jobs) as pool:
        for outcome in pool.map(audit_law if arguments.scipy else audit_pair, cases):
            counts[outcome.verdict] += 1
            if outcome.verdict != "pass":
                print(outcome, flush=True)
    shares = (
        f"{counts[verdict]:,} {verdict} ({counts[verdict] / max(len(cases), 1):.1%})"
        for verdict in ("pass", "inconclusive", "fail", "error")
    )
    print(f"{len(cases):,} audits in {time.perf_counter() - start:.0f} s: {', '.join(shares)}")


if __name__ == "__main__":
    main()
