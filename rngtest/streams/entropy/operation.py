"""The restart tests (3.1.4), and the cut-offs of the health tests (4.4)."""

import math
from typing import Any

import numpy as np

from rngtest.compiled import Array
from rngtest.results.result import CheckResult
from rngtest.streams.entropy.assessment import assess, lowest

RESTARTS = 1000
_FALSE_ALARM_BITS, SEED_BITS = 20, 256
_SANITY_LEVEL = 1 - 0.99 ** (1 / (2 * RESTARTS))  # of each row and each column


def _tails(trials: int, chance: float) -> Array:
    """P(X > k) for each k, of a binomial law."""
    k = np.arange(trials + 1)
    factorials = np.append(0, np.log(k[1:]).cumsum())
    logs = factorials[-1] - factorials - factorials[::-1] + k * math.log(max(chance, 1e-300))
    masses = np.exp(logs + k[::-1] * math.log(max(1 - chance, 1e-300)))
    return np.append(masses[:0:-1].cumsum()[::-1], 0)


def in_operation(entropy: float, bits: int) -> dict[str, Any]:
    """For a false alarm in 2^20 samples. Without entropy there is no cut-off, and no seed."""
    window, some = 1024 if bits == 1 else 512, entropy > 0
    critical = int((_tails(window, 2**-entropy) <= 2.0**-_FALSE_ALARM_BITS).argmax())
    return {
        "repetition_count_cutoff": 1 + math.ceil(_FALSE_ALARM_BITS / entropy) if some else None,
        "adaptive_proportion_cutoff": 1 + critical if some else None,
        "adaptive_proportion_window": window,
        "seed_samples": math.ceil(SEED_BITS / entropy) if some else None,
    }


def sanity_cutoff(entropy: float) -> int:
    """The most that a row's commonest value may occur, if as many values as can be are likeliest.

    The standard's formula is for one fixed value, and would fail most sound wide sources.
    """
    likeliest, rest = divmod(1, chance := 2**-entropy)
    beyond = likeliest * _tails(RESTARTS, chance) + _tails(RESTARTS, rest)
    return int((beyond <= _SANITY_LEVEL).argmax())


def restart_tests(
    samples: Array, initial: float, *, iid: bool
) -> tuple[list[CheckResult], dict[str, float]]:
    """Also the estimates by row and by column, if it gets that far. A row is one restart."""
    matrix, cutoff = samples.reshape(RESTARTS, RESTARTS), sanity_cutoff(initial)
    views = {"row": matrix, "column": np.ascontiguousarray(matrix.T)}
    most, place, what = max(
        (int(np.bincount(line).max()), i + 1, what)
        for what, lines in views.items()
        for i, line in enumerate(lines)
    )
    reason = f"one value occurs {most:,} times in {what} {place:,}, where {cutoff:,} are allowed"
    checks = [
        CheckResult("restart/sanity", "pass" if most <= cutoff else "fail", most, reason=reason)
    ]
    found = {}
    for what, lines in views.items() if most <= cutoff else ():
        row = lowest(assess(lines.ravel(), None, iid=iid))
        found[what] = entropy = row.per_sample
        reason = f"by {what}s it has {entropy:.6f} bits, and needs half of {initial:.6f}"
        reason += f" ({row.estimator} saw {row.saw})"
        verdict: Any = "pass" if entropy >= initial / 2 else "fail"
        checks.append(CheckResult(f"restart/{what}s", verdict, entropy, reason=reason))
    return checks, found
