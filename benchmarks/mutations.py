"""How many one-token mutants of plain samplers the audit catches, beside one `kstest`.

Both see the same draws, at the same alpha. `kstest` assumes a continuous law, so discrete draws
reach it through the randomised probability transform, which is exactly uniform for a sound
sampler. A p-value of NaN counts as a catch. Each mutant that passes the audit is then measured on
100 times the draws, against the bound that its pass stated.
"""

import argparse
import ast
import math
import sys
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
import plain_samplers
from plain_samplers import FINITE, TARGETS, WEIGHTS, EndlessError
from scipy import stats

import rngtest

N, ALPHA, MORE = 100_000, 1e-6, 100
NOISE = 1e-3  # the chance that a sound sampler is measured to be beyond noise
SWAPS = {
    ast.Add: [ast.Sub],
    ast.Sub: [ast.Add],
    ast.Mult: [ast.Div, ast.Add],
    ast.Div: [ast.Mult],
    ast.FloorDiv: [ast.Mod],
    ast.Pow: [ast.Mult],
    ast.BitAnd: [ast.BitOr],
    ast.BitOr: [ast.BitAnd],
    ast.Lt: [ast.LtE, ast.Gt],
    ast.LtE: [ast.Lt, ast.Gt],
    ast.Gt: [ast.GtE, ast.Lt],
    ast.GtE: [ast.Gt, ast.Lt],
}


@dataclass(frozen=True)
class Mutant:
    sampler: str
    kind: str
    change: str
    source: str


@dataclass
class Trial:
    """`verdict` is the audit's, or says why there is none."""

    verdict: str
    reason: str = ""
    kstest: bool = False
    bound: float | None = None
    distance: float | None = None
    noise: float | None = None


def changes(node):
    """The kind of each change to this node, the field that it sets, and the new value."""
    if isinstance(node, ast.Constant) and type(node.value) in (int, float):
        yield "constant + 1", "value", node.value + 1
        yield "constant by 10%", "value", node.value * 0.9 or -0.1
        yield "constant by 1%", "value", node.value * 1.01 or 0.01
    elif isinstance(node, ast.BinOp):
        yield from (("operator", "op", op()) for op in SWAPS[type(node.op)])
    elif isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.USub):
        yield "operator", "op", ast.UAdd()
    elif isinstance(node, ast.Compare):
        yield from (("comparison", "ops", [op()]) for op in SWAPS[type(node.ops[0])])


@cache
def mutants():
    """Each sampler as it is, followed by its mutants."""
    found = []
    for function in ast.parse(Path(plain_samplers.__file__).read_text()).body:
        if getattr(function, "name", None) not in TARGETS:
            continue
        function.decorator_list = []
        found.append(Mutant(function.name, "original", "unchanged", ast.unparse(function)))
        for node in (node for statement in function.body for node in ast.walk(statement)):
            for kind, field, value in changes(node):
                before, old = ast.unparse(node), getattr(node, field)
                setattr(node, field, value)
                change = f"{node.lineno}:{node.col_offset + 1}, {before} -> {ast.unparse(node)}"
                found.append(Mutant(function.name, kind, change, ast.unparse(function)))
                setattr(node, field, old)
    return found


def compiled(mutant):
    names = dict(vars(plain_samplers))
    exec(mutant.source, names)

    @np.errstate(all="ignore")
    def sampler(rng, size):
        x = np.asarray(names[mutant.sampler](rng, size))
        if x.shape != (size,) or x.dtype.kind not in "iuf":
            raise ValueError(f"gave {x.dtype} of shape {x.shape}")
        return x

    return sampler


class Recorder:
    """Keeps the draws of the seeded stream. The audit may probe with other generators too."""

    def __init__(self, sampler, seed):
        self.sampler, self.blocks, self.error = sampler, [], None
        self.state = np.random.PCG64(seed).state

    def __call__(self, rng, size):
        bits = rng.bit_generator
        if type(bits) is not np.random.PCG64 or bits.state != self.state:
            return self.sampler(rng, size)
        try:
            x = self.sampler(rng, size)
        except Exception as error:
            self.error = error
            raise
        self.state = bits.state
        self.blocks.append(x.copy())
        return x


def mass(law, x):
    return law.pmf(x) if hasattr(law, "pmf") else 0


@np.errstate(all="ignore")
def kstest_fails(x, law, rng):
    uniform = law.cdf(x) - rng.random(len(x)) * mass(law, x)
    return not stats.kstest(uniform, "uniform").pvalue > ALPHA


@np.errstate(all="ignore")
def measure(x, law, distance):
    """The distance of these draws from the law, and how much of that chance alone could give."""
    x.sort()
    n = len(x)
    # Every 100th order statistic finds Kolmogorov's distance to 1e-5, for a 100th of the CDFs.
    points = np.arange(len(WEIGHTS)) if distance == "total variation" else np.unique(x[::100])
    points = points[~np.isnan(points)]
    below, upto = (np.searchsorted(x, points, side) / n for side in ("left", "right"))
    chance = math.sqrt(math.log(2 / NOISE) / (2 * n))
    if distance == "total variation" and law is FINITE:
        return (WEIGHTS - (upto - below)).clip(0).sum(), chance + math.sqrt(len(points) / n) / 2
    if distance != "Kolmogorov":
        raise ValueError(f"cannot measure the {distance} distance from this law")
    cdf = law.cdf(points)
    gaps = abs(upto - cdf), abs(below - cdf + mass(law, points)), [np.isnan(x).mean()]
    return np.concatenate(gaps).max(), chance


def run(seed):
    mutant = mutants()[seed]
    sampler, law = compiled(mutant), TARGETS[mutant.sampler]
    recorder = Recorder(sampler, seed)
    # As a dictionary, a finite law gets a bound in total variation.
    target = dict(enumerate(WEIGHTS)) if law is FINITE else law
    try:
        result = rngtest.audit_sampler(recorder, target, n=N, seed=seed, alpha=ALPHA)
    except Exception as error:
        if recorder.error is None:
            return Trial("error", f"{type(error).__name__}: {error}")
    if recorder.error is not None:
        return Trial("hangs" if isinstance(recorder.error, EndlessError) else "raises")
    x, rng = np.concatenate(recorder.blocks)[:N], np.random.default_rng([seed, 1])
    if len(x) < N:
        return Trial("error", f"only {len(x):,} of the audit's draws were recorded")
    trial = Trial(result.verdict, result.reason, kstest_fails(x, law, rng))
    if result.verdict == "pass" and mutant.kind != "original":
        try:
            blocks = [sampler(rng, N) for _ in range(MORE)]
        except Exception as error:  # too seldom for the audit to have met it
            return Trial("hangs" if isinstance(error, EndlessError) else "raises")
        trial.bound = result.summary["distance_bound"]
        found = measure(np.concatenate(blocks), law, result.summary["distance"])
        trial.distance, trial.noise = map(float, found)
    return trial


def report(done, verbose):
    """Print the findings, and say whether all that must hold did."""
    originals = [trial for mutant, trial in done if mutant.kind == "original"]
    passed = sum(trial.verdict == "pass" for trial in originals)
    print(f"{passed} of {len(originals)} unmutated samplers pass.")
    done = [(mutant, trial) for mutant, trial in done if mutant.kind != "original"]
    counts = Counter(trial.verdict for _, trial in done)
    ran = [each for each in done if each[1].verdict in ("pass", "fail", "inconclusive")]
    print(
        f"{len(done)} mutants: {len(ran)} run, {counts['raises']} raise, {counts['hangs']} hang. "
        f"The audit was inconclusive on {counts['inconclusive']} and broke on {counts['error']}."
    )

    def null(trial):
        return trial.verdict == "pass" and trial.distance <= trial.noise

    kinds = sorted({mutant.kind for mutant, _ in ran})
    rows = {kind: [trial for mutant, trial in ran if mutant.kind == kind] for kind in kinds}
    rows["all"] = [trial for _, trial in ran]
    rows["all but those within noise"] = [trial for trial in rows["all"] if not null(trial)]
    print(f"\nn = {N:,}, alpha = {ALPHA:g}. kstest gets discrete draws as randomised uniforms.\n")
    print("| Change | Mutants | Audit catches | kstest catches | Survivors within noise of 0 |")
    print("|---|---|---|---|---|")
    for name, trials in rows.items():
        caught = sum(t.verdict == "fail" for t in trials), sum(t.kstest for t in trials)
        shares = " | ".join(f"{count} ({count / max(len(trials), 1):.1%})" for count in caught)
        print(f"| {name} | {len(trials)} | {shares} | {sum(map(null, trials))} |")
    survivors = [(mutant, trial) for mutant, trial in ran if trial.verdict == "pass"]
    exceeded = sum(trial.distance > trial.bound for _, trial in survivors)
    worst = max((trial.distance / trial.bound for _, trial in survivors), default=0)
    print(
        f"\nOf {len(survivors)} survivors, measured on {N * MORE:,} draws, {exceeded} exceed their "
        f"bound. The largest distance is {worst:.2f} of its bound."
    )
    for mutant, trial in survivors:
        note = "BOUND EXCEEDED" if trial.distance > trial.bound else "only kstest" * trial.kstest
        if note or (verbose and not null(trial)):
            print(
                f"{note or 'survivor'}: {mutant.sampler}, {mutant.change}: "
                f"distance {trial.distance:.5f}, bound {trial.bound:.5f}"
            )
    return passed == len(originals) and not exceeded and not counts["error"]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("--every", type=int, default=1, metavar="K", help="every Kth mutant only")
    parser.add_argument("--survivors", action="store_true", help="list those beyond noise")
    arguments = parser.parse_args()
    seeds = [
        seed
        for seed, mutant in enumerate(mutants())
        if mutant.kind == "original" or seed % arguments.every == 0
    ]
    start, done = time.perf_counter(), []
    with ProcessPoolExecutor(arguments.jobs) as pool:
        for seed, trial in zip(seeds, pool.map(run, seeds), strict=True):
            mutant = mutants()[seed]
            done.append((mutant, trial))
            spurious = mutant.kind == "original" and trial.verdict != "pass"
            if spurious or trial.verdict in ("inconclusive", "error"):
                print(f"{trial.verdict}: {mutant.sampler}, {mutant.change}: {trial.reason}")
    sound = report(done, arguments.survivors)
    print(f"{time.perf_counter() - start:.0f} s")
    return int(not sound)


if __name__ == "__main__":
    sys.exit(main())
