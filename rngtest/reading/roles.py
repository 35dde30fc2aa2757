"""What a column is for: values, or a counter, a time, a label or a sampler's own statistic."""

import re
from collections.abc import Sequence
from typing import Literal

import numpy as np

from rngtest.compiled import Array

Role = Literal["value", "counter", "offset", "date", "label", "statistic", "empty"]

COUNTER_NAME = re.compile(
    r"[._]?(draw|iter|iteration|step|sample|index|idx|gen|generation|state|row|line|id|no|nr|seq)"
    r"(_*|[ _]?(id|idx|index|no|nr|num|number))\.?|unnamed: \d+|__index_level_\d+__|#|",
    re.I,
)
VALUE_NAME = re.compile(
    r"values?|val|wert|valeur|valor|random|rand|outputs?|results?|rolls?|numbers?|[xu]", re.I
)
_TIME_NAME = re.compile(r"(.*[ _])?(date|datum|day|time|timestamp|epoch|millis|micros|t)\b.*", re.I)
# Those of Turing, PyMC and NumPyro. A model may have a variable of any one of these names.
_STATISTICS = {
    *("n_steps", "num_steps", "is_accept", "acceptance_rate", "accept_prob", "mean_accept_prob"),
    *("mean_tree_accept", "log_density", "energy", "potential_energy", "energy_error"),
    *("max_energy_error", "hamiltonian_energy", "hamiltonian_energy_error", "tree_depth"),
    *("max_hamiltonian_energy_error", "tree_size", "numerical_error", "diverging", "step_size"),
    *("step_size_bar", "nom_step_size", "reached_max_treedepth"),
}
# PyMC ends the names of transformed variables with two underscores as well.
_STAN_STATISTIC = re.compile(
    r"(accept_stat|step_?size|tree_?depth|n_leapfrog|(n_)?divergent|energy|int_time|log_[pgq])__"
)
_LEAST_COUNTED = 8
_LEAST_SORTED = 30  # values with ties are in order by chance far more often than distinct ones


def statistics_among(headings: Sequence[str]) -> set[str]:
    """The columns in which a sampler describes its own steps. The log density is none of them."""
    known = _STATISTICS.intersection(headings)
    return (set(known) if len(known) >= 3 else set()) | {
        heading
        for heading in headings
        if _STAN_STATISTIC.fullmatch(heading) or re.match(r"\(?'?sample_stats", heading)
    }


def counts_up(values: Array) -> bool:
    """Whether the values go by one step, up or down. MrBayes starts 1, 100, 200."""
    if len(values) < _LEAST_COUNTED or not np.isfinite(values).all():
        return False
    with np.errstate(over="ignore", invalid="ignore"):
        steps = np.diff(values)
        even = np.abs(steps[1:] - steps[1]) <= 1e-6 * abs(steps[1])
        return bool(steps[1] and even.all() and 0 < steps[0] / steps[1] < 1.001)


def numbers_rows(values: Array) -> bool:
    """Whether values go 1, 2, 3 or 0, 10, 20, however few they are."""
    steps = set(np.diff(values).tolist()) if np.abs(values).max(initial=0) < 1e15 else set()
    return len(steps) == 1 and min(steps) >= 1 and values[0] in (0, 1, *steps)


def _counts_in_rounds(values: Array) -> bool:
    """1, 2, 3, 1, 2, 3 or 1, 1, 2, 2, 3, 3, as the two counters of a nested loop are."""
    if len(values) < 2 * _LEAST_SORTED or (values % 1).any():
        return False
    steps = np.diff(values)
    if (steps >= 0).all():
        runs = np.diff(np.flatnonzero(steps))
        return len(runs) > 1 and len(set(runs.tolist())) == len(set(steps[steps > 0].tolist())) == 1
    period = int(np.argmax(steps < 0)) + 1
    even = period > 1 and steps[0] > 0 and (steps[: period - 1] == steps[0]).all()
    return bool(even and 2 * period <= len(values) and (values[period:] == values[:-period]).all())


def _is_sorted(values: Array) -> bool:
    steps = np.diff(values)
    changes = np.count_nonzero(steps)
    enough = changes >= 12 or (len(values) >= _LEAST_SORTED and changes >= 4)
    return bool(enough and ((steps >= 0).all() or (steps <= 0).all()))


def numeric_role(heading: str, values: Array, *, first: bool) -> Role:
    """The role of a column of numbers, which may be the `first` such column of its table."""
    values = values[np.abs(values) < 1e100]
    if VALUE_NAME.fullmatch(heading) or len(values) < 2:
        return "value"
    named = bool(heading and COUNTER_NAME.fullmatch(heading))
    if counts_up(values) or _counts_in_rounds(values):
        return "counter"
    if first and numbers_rows(values) and (len(values) >= 5 or values[-1] >= 16):
        return "counter"
    if named and not (values % 1).any() and (np.diff(values) > 0).all():
        return "counter"
    if _TIME_NAME.fullmatch(heading) and _is_sorted(values):
        return "date"
    # A spreadsheet counts days from 1900, and others write 20240131.
    days = ((values > 20_000) & (values < 60_000)) | ((values > 19e6) & (values < 21e6))
    if re.search(r"(?i)\b(date|datum)\b", heading) and days.all():
        return "date"
    clock = any(1e9 * unit < values.min() < 4e9 * unit for unit in (1, 1e3, 1e6, 1e9))
    return "offset" if (first or named or clock) and _is_sorted(values) else "value"


def alike(columns: Sequence[Array], leeway: float = 4) -> bool:
    """Whether columns could be one list of values.

    With the usual `leeway`, such a list is told apart once in 10^13.
    """
    pool = np.sort(np.concatenate(columns))
    for column in filter(len, columns):
        own = np.sort(column)
        gaps = np.searchsorted(own, own, "right") / len(own)
        gaps -= np.searchsorted(pool, own, "right") / len(pool)
        if np.abs(gaps).max() > max(0.15, leeway * (1 / len(own) - 1 / len(pool)) ** 0.5):
            return False
    return True
