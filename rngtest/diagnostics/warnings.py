"""What keeps a run from passing, whatever R-hat and the effective sample sizes say."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from rngtest.compiled import Array
from rngtest.diagnostics.autocovariance import autocovariance
from rngtest.diagnostics.mixing import LEAST_DRAWS, split
from rngtest.diagnostics.ranks import centred_ranks
from rngtest.errors import excerpt
from rngtest.results.result import CheckResult

MOST_DIVERGENT, LEAST_EBFMI = 0.01, 0.3
_MANY_MOVES, _ENOUGH_MOVES = 20, 40
_MOST_TRIED, _MOST_COMPARED, _LEAST_WOVEN = 4, 256, 400


def hamiltonian(statistics: Mapping[str, Array]) -> tuple[dict[str, Any], list[CheckResult]]:
    """The figures, which are null where unknown, and a check for each that is known."""
    figures: dict[str, Any] = dict.fromkeys(("divergences", "ebfmi", "max_depth_hits"))
    checks = []
    if (diverging := statistics.get("diverging")) is not None:
        figures["divergences"] = count = int(np.count_nonzero(diverging))
        reason = f"{count:,} of {diverging.size:,} transitions diverged, which can bias every mean."
        many = count > MOST_DIVERGENT * diverging.size
        reason = reason if count else "No transition diverged."
        checks.append(
            CheckResult("divergences", "inconclusive" if many else "pass", count, reason=reason)
        )
    energy = statistics.get("energy")
    if energy is not None and energy.shape[1] > 2 and np.ptp(energy, axis=1).min() > 0:
        ebfmi = (np.diff(energy) ** 2).mean(axis=1) / energy.var(axis=1, ddof=1)
        figures["ebfmi"], least = ebfmi.tolist(), float(ebfmi.min())
        reason = f"The E-BFMI is {least:.2g} in chain {ebfmi.argmin() + 1}"
        low = least < LEAST_EBFMI
        reason += (
            f", below {LEAST_EBFMI}: the sampler may miss the tails." if low else ", the least."
        )
        checks.append(CheckResult("ebfmi", "inconclusive" if low else "pass", least, reason=reason))
    if (limited := statistics.get("at_limit")) is not None:
        figures["max_depth_hits"] = count = int(np.count_nonzero(limited))
        reason = f"{count:,} of {limited.size:,} transitions hit the limit on tree depth."
        checks.append(CheckResult("tree-depth", "pass", count, reason=reason))
    return figures, checks


def _stuck(variables: Mapping[str, Array], nested: bool) -> str | None:
    """A rare state may be missed by chance, so one variable counts only if it moves a lot."""
    moved = np.zeros(len(next(iter(variables.values()))), np.bool_)
    for name, x in variables.items():
        moved |= (changes := x[:, 1:] != x[:, :-1]).any(axis=1)
        halves = np.count_nonzero(split(changes), axis=1)
        if not halves.all() and halves.any() and np.median(halves[halves > 0]) >= _MANY_MOVES:
            chain = int(halves.argmin()) // 2
            when = " for half of its length" * bool(changes[chain].any())
            return (
                f"{excerpt(name)} never moves in chain {chain + 1}{when}, while elsewhere it does."
            )
    if moved.any() and not (moved.all() or nested):
        return f"Chain {moved.argmin() + 1} never moves, while others do."
    return None


def _copies(variables: Mapping[str, Array]) -> str | None:
    """Chains with one seed often differ at first and then merge, so the second half decides."""
    tried = [x[:, -min(max(x.shape[1] // 2, 4), 2000) :] for x in variables.values()]
    for x in [x for x in tried if (x[:, 0] != x[:, -1]).any()][:_MOST_TRIED] or tried[:_MOST_TRIED]:
        signs = 1.0 * (x[:, 1:] > x[:, :-1]) - (x[:, 1:] < x[:, :-1])
        few = signs[:_MOST_COMPARED]
        moves = np.abs(few).sum(axis=1)
        most = np.maximum.outer(moves, moves).clip(_ENOUGH_MOVES)
        # Chains that swing up and down in turn agree without a shared seed, also two steps apart.
        alike = (few @ few.T > 0.85 * most) & (few[:, 2:] @ few[:, :-2].T < 0.7 * most)
        pairs = np.argwhere(np.triu(alike, 1)).tolist()
        seen: dict[bytes, int] = {}
        fine = (x % 1).any() and len(np.unique(x)) >= 100  # so that chance repeats no three values
        for chain, row in enumerate(x):
            first = seen.setdefault(row.tobytes(), chain)
            pairs += [[first, chain]] * (first != chain and len(set(row)) > (2 if fine else 8))
        for first, second in pairs[:1]:
            return (
                f"Chains {first + 1} and {second + 1} move as one, as when they share a seed. "
                "They cannot confirm each other: keep one, or run them with different seeds."
            )
    return None


def _by_place(variables: Mapping[str, Array], nested: bool) -> str | None:
    """Many chains show what is common to a place in them, which R-hat cannot."""
    for name, x in list(variables.items())[:_MOST_COMPARED]:
        above = x > np.median(x)
        share = above.mean()
        spread = np.sqrt(share * (1 - share) / len(x))
        if 0.2 < share < 0.8 and np.abs(above.mean(axis=0) - share).max() > 6 * spread:
            return (
                f"The law of {excerpt(name)} depends on a draw's place in its chain: the start is "
                f"not forgotten{', or the axes are swapped (--layout draw,chain)' * (not nested)}."
            )
    return None


def _woven(variables: Mapping[str, Array]) -> str | None:
    """Walkers that take turns in one array are alike at one lag, and hardly at those before it."""
    for name in list(variables)[:_MOST_TRIED]:
        x = variables[name][:_MOST_TRIED, -(1 << 15) :]
        z = centred_ranks(x)
        if not z.any():
            continue
        rho = autocovariance(z)[: x.shape[1] // 8] / (z * z).mean()
        lag = 2 + int(rho[2:].argmax())
        repeats = [(x[:, k:] == x[:, :-k]).mean() for k in (1, lag)]
        spike = lag > 3 and np.abs(rho[1:lag]).max() < rho[lag] / 2
        if (
            rho[lag] > 0.3
            and (spike or repeats[1] > 0.1 + 3 * repeats[0])
            and len(np.unique(z)) > 20
        ):
            return (
                f"{excerpt(name)} is most like itself {lag} draws later, as when walkers take "
                "turns in a flat array. Give the array unflattened, with --layout draw,walker."
            )
    return None


def of_chains(variables: Mapping[str, Array], *, nested: bool) -> list[CheckResult]:
    """Chains that stand still, or are not apart."""
    chains, length = next(iter(variables.values())).shape
    if length < LEAST_DRAWS and not nested:
        return []
    found = {
        "stuck": _stuck(variables, nested),
        "copies": _copies(variables) if chains > 1 else None,
        "axes": _by_place(variables, nested) if chains > length else None,
        "woven": _woven(variables) if length >= _LEAST_WOVEN else None,
    }
    return [CheckResult(name, "inconclusive", reason=why) for name, why in found.items() if why]
