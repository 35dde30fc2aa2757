"""Against trusted draws: Welch's tests on normal scores, with the errors of both sides."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy import special

from rngtest.compiled import Array
from rngtest.diagnostics.evidence import MOST_BATCHES, Evidence, is_drift, log10_f_tail, mean_error
from rngtest.diagnostics.long_run import headline
from rngtest.diagnostics.mixing import LEAST_DRAWS
from rngtest.diagnostics.ranks import mean_ranks
from rngtest.diagnostics.variable import is_constant, standardised
from rngtest.errors import excerpt
from rngtest.results.result import CheckResult

_INDEXED = re.compile(r"(.*?)(?:\[([\d, ]+)\]|\.(\d+(?:\.\d+)*))")
_MOST_PAIRED = 12
_LEAST_ESS = 100


def _keys(names: Iterable[str]) -> dict[str, object]:
    """``a.1``, ``a[1]`` and ``a[0]`` are one variable if each is the first of as many."""
    keys: dict[str, object] = {}
    arrays = defaultdict(list)
    for name in names:
        if found := _INDEXED.fullmatch(name):
            arrays[found[1]].append((name, [*map(int, re.findall(r"\d+", found[2] or found[3]))]))
        else:
            keys[name] = name
    for base, entries in arrays.items():
        first = min(min(place, default=0) for _, place in entries)
        for name, place in entries:
            keys[name] = (base, len(entries), first > 1 and first, *(i - first for i in place))
    return keys


def matched(ours: Iterable[str], theirs: Iterable[str]) -> dict[str, str]:
    """For each of our names, the reference's, if it has that variable."""
    own, other = _keys(ours), {key: name for name, key in _keys(theirs).items()}
    found = {name: other[key] for name, key in own.items() if key in other}
    # Part of an array can be matched only if both count from the same number.
    zero = [any(re.search(r"[\[.,]0\b", name) for name in side) for side in (own, other.values())]
    plain = {re.sub(r"[\[.,] ?", ".", name).rstrip("]"): name for name in other.values()}
    for name in own.keys() - found.keys() if zero[0] == zero[1] else ():
        if (
            same := plain.get(re.sub(r"[\[.,] ?", ".", name).rstrip("]"))
        ) and same not in found.values():
            found[name] = same
    return found


@dataclass(frozen=True)
class Comparison:
    """`gap` is in standard deviations of the scores. Without `evidence`, it cannot be weighed."""

    what: str
    gap: float
    error: float
    evidence: Evidence | None


def _scores(ours: Array, theirs: Array) -> tuple[Array, Array]:
    both = np.append(ours, theirs)
    distinct, place = np.unique(both, return_inverse=True)
    if len(distinct) < len(both) / 100:  # a grid, which the two may have printed differently
        apart = np.diff(distinct) > np.minimum(2e-5 * np.abs(distinct[1:]), 1e-3 * np.ptp(both))
        place = np.append(0, apart.cumsum())[place]
    z = special.ndtri(mean_ranks(place) / (len(both) + 1))
    return z[: ours.size].reshape(ours.shape), z[ours.size :].reshape(theirs.shape)


def _compared(what: str, ours: Array, theirs: Array) -> Comparison:
    sd = float(np.append(ours, theirs).std())
    gap, parts, slow = float(ours.mean() - theirs.mean()) / sd, [], 0.0
    for x in (ours, theirs):
        if x.shape[1] < LEAST_DRAWS:
            x = x.reshape(1, -1)
        if x.size < _LEAST_ESS:
            return Comparison(what, gap, math.inf, None)
        if is_constant(x):
            parts.append((1 / x.size, MOST_BATCHES - 1.0))
            continue
        standard, _, own = standardised(x)
        if not (error := mean_error(standard, headline(standard))):
            return Comparison(what, gap, math.inf, None)
        # A side that saw too few rare values understates its own spread.
        parts.append((error.variance * max(own / sd, 1) ** 2 / x.size, error.freedom))
        slow += parts[-1][0] * (error.times - 1)
    variance = sum(part for part, _ in parts)
    freedom = variance**2 / sum(part**2 / count for part, count in parts)
    t = gap / math.sqrt(variance)
    doubt = "One side may drift so slowly" * is_drift(t, 1 + float(slow / variance))
    return Comparison(
        what, gap, math.sqrt(variance), Evidence(t, log10_f_tail(t * t, 1, freedom), doubt)
    )


def comparisons(pairs: Mapping[str, tuple[Array, Array]]) -> Iterator[Comparison]:
    """The location and the spread of each variable, and the correlations of the first few."""
    first: dict[str, tuple[Array, Array]] = {}
    for name, (ours, theirs) in pairs.items():
        a, b = _scores(ours, theirs)
        if is_constant(np.append(ours, theirs)) or not np.ptp(np.append(a, b)):
            continue
        yield _compared(f"the location of {excerpt(name)}", a, b)
        if len(np.unique(np.append(a, b))) > 2:
            yield _compared(f"the spread of {excerpt(name)}", a * a, b * b)
        first |= {name: (a, b)} if len(first) < _MOST_PAIRED else {}
    for (one, (a, b)), (other, (c, d)) in combinations(first.items(), 2):
        if not is_constant(np.append(a * c, b * d)):
            yield _compared(f"the correlation of {excerpt(one)} and {excerpt(other)}", a * c, b * d)


def reference_check(found: list[Comparison], threshold: float) -> CheckResult:
    """One for all of them."""
    weighed = [(x.evidence, x) for x in found if x.evidence]
    weighed.sort(key=lambda pair: (bool(pair[0].doubt), pair[0].log10_p))
    off = [pair for pair in weighed if pair[0].log10_p <= math.log10(threshold)]
    # A location that is off moves the squares and the products too.
    off.sort(key=lambda pair: (bool(pair[0].doubt), not pair[1].what.startswith("the location")))
    for evidence, worst in off[:1]:
        side = "high" if worst.gap > 0 else "low"
        reason = (
            f"Against the reference, {worst.what} is too {side} (t = {evidence.statistic:.3g})."
        )
        if evidence.doubt:
            reason += f" {evidence.doubt} that a longer run may close the gap."
            return CheckResult("reference", "inconclusive", reason=reason)
        return CheckResult(
            "reference", "fail", evidence.statistic, evidence.log10_p, threshold, reason
        )
    if loose := [x for x in found if x.error > _LEAST_ESS**-0.5]:
        reason = f"There are too few effective draws to compare {loose[0].what} with the reference."
        return CheckResult("reference", "inconclusive", reason=reason)
    if not weighed:
        return CheckResult("reference", "skipped", reason="Both sides have the same constants.")
    evidence = min((pair[0] for pair in weighed), key=lambda each: each.log10_p)
    reason = (
        f"All {len(found):,} comparisons with the reference agree, each with a standard error of "
        f"at most {max(x.error for x in found):.2g} standard deviations."
    )
    return CheckResult("reference", "pass", evidence.statistic, evidence.log10_p, threshold, reason)
