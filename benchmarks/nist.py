"""`--battery nist` beside NIST's reference code, on the same file in the same run."""

import argparse
import json
import resource
import subprocess
import tempfile
from collections import defaultdict
from pathlib import Path

import numpy as np
from timing import RNGTEST, cost, median_cost

TESTS = (
    "Frequency BlockFrequency CumulativeSums Runs LongestRun Rank FFT NonOverlappingTemplate "
    "OverlappingTemplate Universal ApproximateEntropy RandomExcursions RandomExcursionsVariant "
    "Serial LinearComplexity"
)

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--assess", required=True, type=Path, help="NIST's program, beside templates/")
parser.add_argument("--sequences", type=int, default=100)
parser.add_argument("--repeats", type=int, default=3)
parser.add_argument("--keep", type=Path, help="a new folder in which to leave both outputs")
arguments = parser.parse_args()


def reference_seconds(folder: Path, experiments: Path) -> float:
    """The answers to its prompts: a file, all tests, standard parameters, binary."""
    program = arguments.assess.resolve()
    (folder / "templates").symlink_to(program.parent / "templates")
    for test in TESTS.split():
        (experiments / test).mkdir(parents=True)
    answers = f"0\nbits.bin\n1\n0\n{arguments.sequences}\n1\n"
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run([program, "1000000"], input=answers.encode(), cwd=folder, capture_output=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


with tempfile.TemporaryDirectory() as temporary:
    folder = arguments.keep or Path(temporary)
    folder.mkdir(exist_ok=True)
    experiments = folder / "experiments" / "AlgorithmTesting"
    np.random.SFC64(1).random_raw(arguments.sequences * 15625).tofile(folder / "bits.bin")
    theirs = reference_seconds(folder, experiments)
    print(f"reference {theirs:7.2f} CPU s", flush=True)

    command = [*RNGTEST, "run", str(folder / "bits.bin"), "--battery", "nist"]
    cost([*command, "--out", str(folder / "ours")])  # also compiles
    ours = median_cost([cost(command) for _ in range(arguments.repeats)])
    if ours.status:
        raise SystemExit(f"rngtest did not pass:\n{ours.output}")
    print(f"rngtest   {ours.cpu_seconds:7.2f} CPU s, 1/{theirs / ours.cpu_seconds:.1f} of that")

    found = defaultdict(list)
    for row in json.loads((folder / "ours" / "result.json").read_text())["tables"]["nist"]:
        found[row["test"]].append(row["p_value"] or 0.0)  # the reference's mark for "not applied"
    gaps = np.concatenate(
        [abs(np.loadtxt(experiments / test / "results.txt") - found[test]) for test in found]
    )
    print(f"{len(gaps):,} p-values differ by at most {gaps.max():.1e}")
    tables = [
        (place / "finalAnalysisReport.txt").read_text().splitlines()[7:195]
        for place in (experiments, folder / "ours")
    ]
    same = sum(a == b for a, b in zip(*tables, strict=True))
    print(f"{same} of 188 lines of the final analysis are identical")
