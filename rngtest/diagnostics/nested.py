"""Many short chains in superchains, each of which shares one start (Margossian and others 2024).

The chains are too short for an autocorrelation, so every figure comes from their means.
"""

import math
from typing import Any

import numpy as np
from scipy import special

from rngtest.compiled import Array
from rngtest.diagnostics.evidence import MOST_BATCHES, MOST_SKEWNESS, SKEWED, Evidence, log10_f_tail
from rngtest.diagnostics.long_run import Estimate
from rngtest.diagnostics.mixing import TAILS, least_time, split
from rngtest.diagnostics.ranks import blom_scores, mean_ranks
from rngtest.diagnostics.variable import (
    RHAT_BAD,
    RHAT_GOOD,
    Variable,
    bounded,
    chance_of_doubt,
    is_constant,
    standardised,
)
from rngtest.errors import InputError
from rngtest.notation import parse_integer
from rngtest.reading.arrays import as_array


def superchain_rows(given: Any, chains: int) -> Array:
    """The chains of each superchain, from their number or from a label for each chain."""
    given = given.split(",") if isinstance(given, str) and "," in given else given
    if np.ndim(labels := as_array(given)) == 0:
        labels = np.arange(chains) * parse_integer(given, "--superchains", 2, 10**9) // chains
    sizes = np.unique(labels, return_counts=True)[1]
    if labels.shape != (chains,) or len(sizes) < 2 or sizes.min() < 2 or np.ptp(sizes):
        raise InputError(
            f"--superchains must divide the {chains:,} chains into equal groups of two or more: "
            "give their number, or a label for each chain"
        )
    return labels.argsort(kind="stable").reshape(len(sizes), -1)


def _scores(x: Array) -> Array:
    return blom_scores(mean_ranks(x), x.size)


def _time(x: Array) -> float:
    """Draws for each effective draw."""
    time = x.shape[1] * x.mean(axis=1).var(ddof=1) / x.var(ddof=1) if np.ptp(x) else math.nan
    return float(np.maximum(time, least_time(x.size)))


def study_nested(name: str, x: Array, known: float | None, variables: int, rows: Array) -> Variable:
    """R-hat is the larger of those for the ranks and the folded ranks, of split chains."""
    if is_constant(x):
        return Variable(name, float(x.flat[0]), 0.0, known)
    (groups, size), x = rows.shape, x[rows.ravel()]
    standard, mean, sd = standardised(x)
    parts = split(x) if x.shape[1] >= 4 else x
    bulk, rhats, limits, found = _scores(parts), [], [], []
    for scores in filter(np.ptp, (bulk, _scores(np.abs(parts - np.median(parts))))):
        z, means = (
            scores.reshape(groups, -1, parts.shape[1]),
            scores.reshape(groups, size, -1).mean(axis=2),
        )
        within = z.mean(axis=2).var(axis=1, ddof=1).mean()
        within += z.var(axis=2, ddof=1).mean() if z.shape[2] > 1 else 0
        between, noise = means.mean(axis=1).var(ddof=1), means.var(axis=1, ddof=1).mean() / size
        chance = special.fdtri(groups - 1, groups * (size - 1), 1 - chance_of_doubt(variables))
        rhats.append(math.sqrt(1 + between / within) if within else math.inf)
        limits.append(math.sqrt(1 + chance * noise / within) if within else 1)
        if noise:
            f = float(between / noise)
            found.append(Evidence(f, log10_f_tail(f, groups - 1, groups * (size - 1))))
    tails = [_time(1.0 * (x <= q)) for q in np.quantile(x, TAILS)]
    means = standard.mean(axis=1)
    variance = x.shape[1] * float(
        max(means.var(ddof=1), size * means.reshape(groups, -1).mean(axis=1).var(ddof=1))
    )
    estimate = Estimate("batch_means", "chains", x.shape[1], variance, len(x) - 1)
    rhat, limit = max(rhats, default=math.nan), min(max([RHAT_GOOD, *limits]), RHAT_BAD)
    wrong = None
    if known is not None and variance:
        t = bounded((mean - known) / sd) * math.sqrt(x.size / variance)
        skewness = float((means**3).mean() / means.std() ** 3)
        lopsided = skewness * -np.sign(t) > MOST_SKEWNESS * math.sqrt(len(x))
        doubt = SKEWED if lopsided else "The chains are so short" * (rhat > limit)
        wrong = Evidence(t, log10_f_tail(t * t, 1, min(len(x), MOST_BATCHES) - 1), doubt)
    return Variable(
        name,
        mean,
        sd,
        known,
        rhat=rhat,
        rhat_limit=limit,
        ess_bulk=x.size / max(_time(bulk.reshape(len(x), -1)), variance * (rhat > limit)),
        ess_tail=x.size / float(np.fmax.reduce(tails)),
        estimates=(estimate,),
        disagreement=min(found, key=lambda each: each.log10_p, default=None),
        wrong_mean=wrong,
    )
