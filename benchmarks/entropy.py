"""`rngtest entropy` beside the tools of usnistgov/SP800-90B_EntropyAssessment, start-up included.

python benchmarks/entropy.py EA_NON_IID EA_IID      # speed and memory
python benchmarks/entropy.py EA_NON_IID --sources 60  # agreement on random sources
"""

import re
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from scipy import signal
from timing import RNGTEST, cost, median_cost

import rngtest

MILLION, IID_FILES = 10**6, 2


def source(rng):
    """Biased, sticky, filtered or periodic, and perhaps with a stuck or a copied stretch."""
    k, n = 2 ** int(rng.choice([1, 1, 2, 3, 4, 6, 8])), int(10 ** rng.uniform(3.7, 5.4))
    x = rng.choice(k, n, p=rng.dirichlet(np.full(k, 10 ** rng.uniform(-1, 2))))
    match rng.integers(5):
        case 0:
            x = x[np.maximum.accumulate(np.arange(n) * (rng.random(n) < rng.uniform(0.05, 1)))]
        case 1:
            noise = signal.lfilter([1], [1, -rng.uniform(-0.9, 0.99)], rng.normal(size=n))
            x = (k / 2 + noise * k / rng.uniform(4, 40)).clip(0, k - 1)
        case 2:
            cycle = np.resize(x[: int(10 ** rng.uniform(0.5, 4))], n)
            x = np.where(rng.random(n) < 10 ** rng.uniform(-3, 0), x, cycle)
    size = int(10 ** rng.uniform(1, 3))
    x[n // 2 : n // 2 + size] = [x[0], x[:size], x[n // 2 : n // 2 + size]][rng.integers(3)]
    return x.astype(np.uint8)


def agreement(tool, path, count):
    gaps = []
    for number in range(count):
        (x := source(np.random.default_rng(number))).tofile(path)
        if not np.ptp(x):
            continue
        text = subprocess.run(
            [tool, "-vv", path], capture_output=True, text=True, check=True
        ).stdout
        found = re.findall(r"(Literal|Bitstring) (.*) Estimate: min entropy = (\S+)", text)
        theirs = {
            (name.removesuffix(" Prediction"), on.lower()): float(value)
            for on, name, value in found
        }
        theirs["assessed"] = float(re.search(r"Assessed min entropy: (\S+)", text)[1])
        result = rngtest.estimate_entropy(path)
        ours = {
            (x.estimator, x.on): x.min_entropy for x in result.tables["estimators"].itertuples()
        }
        ours["assessed"] = result.summary["min_entropy"]
        for key in ours.keys() | theirs.keys():
            gaps.append(abs(ours.get(key, np.inf) - theirs.get(key, -1)))
            if gaps[-1] > 1e-6:
                print(f"source {number}, {key}: {ours.get(key)} against {theirs.get(key)}")
    print(f"{len(gaps):,} figures; the largest gap is {max(gaps):.1g}")


def speed(non_iid, iid, path):
    rng = np.random.default_rng(1)

    def ours(samples, *options, runs=3):
        samples.astype(np.uint8).tofile(path)
        return median_cost([cost([*RNGTEST, "entropy", path, *options]) for _ in range(runs)])

    one = ours(rng.integers(256, size=MILLION))
    peer = cost([non_iid, path]).cpu_seconds
    print(f"non-IID: {one.cpu_seconds:.2f} s against {peer:.1f} s, {one.cpu_seconds / peer:.3f}")
    for name, samples, runs in (
        ("ten million", rng.integers(256, size=10 * MILLION), 1),
        ("constant", np.full(MILLION, 170), 3),
        *((f"period {p}", np.resize(rng.integers(256, size=p), MILLION), 3) for p in (7, 5000)),
    ):
        found = ours(samples, runs=runs)
        print(f"{name}: {found.cpu_seconds / one.cpu_seconds:.2f} times, {found.megabytes:.0f} MB")
    own = peer = 0
    for seed in range(IID_FILES):  # the shuffles that a file needs vary widely
        own += ours(rng.integers(256, size=MILLION), "--iid", f"--seed={seed}", runs=1).cpu_seconds
        peer += cost([iid, path]).cpu_seconds
        print(f"IID, {seed + 1} files: {own:.1f} s against {peer:.1f} s, {own / peer:.2f}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "samples.bin"
        if sys.argv[2] == "--sources":
            agreement(sys.argv[1], file, int(sys.argv[3]))
        else:
            speed(sys.argv[1], sys.argv[2], file)
