"""Draws from a table: a row for each draw, or for each draw of each parameter."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from rngtest.compiled import Array
from rngtest.errors import InputError, excerpt
from rngtest.reading.batches import Batch
from rngtest.reading.cells import as_cells, real
from rngtest.reading.columns import Column
from rngtest.reading.mcmc.draws import Draws, Shaping, by_chain_names, step_statistics
from rngtest.reading.notation import is_missing, is_number
from rngtest.reading.roles import COUNTER_NAME, counts_up, statistics_among
from rngtest.reading.table import Part, Table, refuse_doubt

CHAIN_NAME = re.compile(
    r"(mcmc)?[ ._]?chains?(_*|[ ._]?(id|idx|index|no|nr|num|number))|walker", re.I
)
_WRAPPED = re.compile(r"(\w*\()?\W*\d+\.\d++(?!\.)|(\w*\()?\[[\[ ]*-?\d|(tensor|[aA]rray)\(")
_REMARK = re.compile(r"note|comment|remark|label|^unnamed", re.I)
_PARAMETER = re.compile(r"\.?(param(eter)?s?|par|variables?|var|name|key|term|node)", re.I)
_LONG_VALUE = re.compile(r"\.?(values?|val)", re.I)
_NO_MCMC = {"log_g__": "variational", "log_q__": "laplace", "lp_approx__": "pathfinder"}


@dataclass(frozen=True)
class Loaded:
    """A whole column, of floats or of labels. `problem` names a cell that is no finite number."""

    column: Column
    values: Array
    problem: str | None = None

    @property
    def name(self) -> str:
        """Its heading, or else its place."""
        return self.column.heading or f"column {self.column.index + 1}"

    @property
    def numeric(self) -> bool:
        """Whether it holds floats."""
        return bool(self.values.dtype.kind == "f")


def _floats(part: Part, name: str) -> tuple[Array, str | None]:
    """NaN stands for any cell that is no number."""
    values = part.values.astype(np.float64) if isinstance(part, Batch) else part.at_once(np.float64)
    if values is None:
        values = np.array([_real_or_nan(cell) for cell in as_cells(part).values])
    if (finite := np.isfinite(values)).all():
        return values, None
    cell = as_cells(part).values[row := int(finite.argmin())]
    what = f"is {excerpt(cell)}, not a number" if cell else "has no value"
    what = f"is {values[row]}".replace("nan", "NaN") if is_number(cell) else what
    return values, f"{part.place(row)}: column {excerpt(name)} {what}"


def _real_or_nan(cell: str) -> float:
    try:
        return real(cell)
    except ValueError:
        return np.nan


def _wraps_numbers(column: Column, labels: Sequence[str]) -> bool:
    """Whether cells such as ``tensor(0.3)`` or ``[1, 2]`` are draws, which no pass may omit."""
    named = (name.fullmatch(column.heading) for name in (_REMARK, _PARAMETER, CHAIN_NAME))
    if column.kind != "text" or any(named):
        return False
    distinct = set(labels)
    return 2 * sum(bool(_WRAPPED.match(cell)) for cell in distinct) > len(distinct) > 1


def load(table: Table) -> list[Loaded]:
    """Every column that has anything in it."""
    stretches = list(table.read(table.columns))
    loaded = []
    for column in table.columns:
        parts = [stretch[column.index] for stretch in stretches]
        if column.kind not in ("number", "truth"):
            labels = [cell for part in parts for cell in as_cells(part).values]
            # pandas writes nothing for NaN.
            named = column.heading and not _REMARK.search(column.heading)
            lost = column.kind == "empty" and (any(labels) or named)
            lost = lost and all(is_missing(x) or is_number(x) for x in set(labels))
            if not (lost or _wraps_numbers(column, labels)):
                loaded += [Loaded(column, np.array(labels, object))] * any(labels)
                continue
        refuse_doubt(table, column)
        name = Loaded(column, np.empty(0)).name
        arrays, problems = zip(*(_floats(part, name) for part in parts), strict=True)
        loaded.append(Loaded(column, np.concatenate(arrays), next(filter(None, problems), None)))
    return loaded


def _refuse_other_methods(table: Table) -> None:
    headings = [column.heading for column in table.columns]
    method = table.header.get("method") or next(filter(None, map(_NO_MCMC.get, headings)), None)
    if method not in (None, "sample", "sampling", "generate_quantities"):
        raise InputError(
            f"{table.name} is output of Stan's method {method}, which is no MCMC: its rows are not "
            "a chain, so mixing says nothing about them"
        )


def from_table(table: Table, shaping: Shaping, loaded: Sequence[Loaded] | None = None) -> Draws:
    """Chains are told by a column, or by a counter that starts again."""
    _refuse_other_methods(table)
    source, columns = table.name, list(load(table) if loaded is None else loaded)
    if twice := [name for name, n in Counter(x.name for x in columns).items() if n > 1]:
        raise InputError(f"{source} has several columns named {excerpt(twice[0])}")
    if not any(each.numeric for each in columns):
        raise InputError(f"{source} holds no draws")
    chain = next(
        (x for x in columns[: len(columns) * (len(columns) > 1)] if CHAIN_NAME.fullmatch(x.name)),
        None,
    )
    parameter = _parameter_column([each for each in columns if each is not chain])
    keys = [each for each in (parameter, chain) if each]
    for key in keys:
        if key.problem or (not key.numeric and "" in key.values):
            raise InputError(
                key.problem or f"{source}: column {excerpt(key.name)} has an empty cell"
            )
    rest = [each for each in columns if not any(each is key for key in keys)]
    rows, names, notes = _arranged(source, parameter, chain, len(columns[0].values), shaping)
    counters = [each for each in rest if _is_counter(each, rows, alone=len(rest) == 1)]
    if not counters and (again := next((x for x in rest if _starts_again(x, rows)), None)):
        others = [each for each in rest if each is not again]
        rows, trimmed = _split(source, again, rows, others, shaping)
        counters = [again]
        notes += [f"a new chain where {excerpt(again.name)} starts again", *trimmed]
    for counter in [each for each in counters if COUNTER_NAME.fullmatch(each.name)][:1]:
        rows = np.take_along_axis(rows, counter.values[rows].argsort(), -1)

    roles = [
        replace(x.column, role="counter")
        if any(x is each for each in counters)
        else _as_variable(x)
        for x in rest
    ]
    aside = {x.name for x, column in zip(rest, roles, strict=True) if column.role != "value"}
    numeric = [each for each in rest if each.numeric]
    if not (judged := [each for each in numeric if each.name not in aside]):
        raise InputError(f"{source} has no column of draws")
    told = Table(source, table.origin, roles)
    told.notes = notes + table.notes
    origin = {"text": "delimited text"}.get(table.origin, table.origin)
    origin = "CmdStan CSV" if table.header.get("program") == "CmdStan" else origin
    reading = origin + told.describe([each.column for each in judged], naming=False)
    own = {x.name: x.values[rows[0]] for x in numeric if x.name in aside}
    statistics = step_statistics(own, rows[0].shape, table.header)
    walkers = bool(chain and chain.name.lower() == "walker")
    draws = Draws(source, {}, tuple(reading.split(", ", 1)), statistics, walkers=walkers)
    if parameter:
        return _long(draws, judged, rows, names)
    variables = {each.name: each.values[rows[0]] for each in numeric}
    problems = {each.name: each.problem for each in numeric if each.problem}
    return by_chain_names(
        replace(draws, variables=variables, aside=frozenset(aside), problems=problems)
    )


def _as_variable(each: Loaded) -> Column:
    """A variable that drifts or cycles is what a diagnosis is for, so that sets none aside."""
    role = each.column.role
    if not each.numeric:
        return replace(each.column, role="date" if role == "date" else "label")
    timed = role == "date" and each.column.heading.lower() != "t"
    return replace(each.column, role=role if role == "statistic" or timed else "value")


def _parameter_column(columns: Sequence[Loaded]) -> Loaded | None:
    """The labels that say which parameter a row is of, where one column has the values of all."""
    labels = [x for x in columns if not x.numeric and x.column.kind != "date"]
    labels = [x for x in labels if 2 * len(set(x.values)) <= len(x.values)]
    numeric = [x for x in columns if x.numeric and not COUNTER_NAME.fullmatch(x.column.heading)]
    named = [x for x in (*labels, *numeric) if _PARAMETER.fullmatch(x.name)]
    values = [x for x in numeric if _LONG_VALUE.fullmatch(x.name)]
    if named and (values or (not named[0].numeric and len(numeric) <= 1)):
        return named[0]
    return None


def _groups(values: Array) -> dict[str, Array]:
    """The rows of each label, in the order in which the labels first occur."""
    labels, first, numbers = np.unique(values, return_index=True, return_inverse=True)
    rows = np.split(numbers.argsort(kind="stable"), np.bincount(numbers).cumsum()[:-1])
    return {str(labels[i]).removesuffix(".0"): rows[i] for i in first.argsort()}


def _arranged(
    source: str, parameter: Loaded | None, chain: Loaded | None, count: int, shaping: Shaping
) -> tuple[Array, list[str], list[str]]:
    """The rows as an array (parameter, chain, draw), the parameters' names, and notes."""
    parameters = _groups(parameter.values) if parameter else {"": np.arange(count)}
    order = list(_groups(chain.values)) if chain else [""]
    cells, lengths = [], []
    for name, rows in parameters.items():
        chains = _groups(chain.values[rows]) if chain else {"": np.arange(len(rows))}
        for label in order:
            cells.append(rows[chains.get(label, slice(0))])
            what = [excerpt(name)] * bool(parameter) + [f"chain {label}"] * bool(chain)
            lengths.append((" in ".join(what), len(cells[-1])))
        shaping.length([lengths[0], *lengths[-len(order) :]], f"{source}: ")
    length, trimmed = shaping.length(lengths, f"{source}: ")
    notes = [
        f"{what} by column {excerpt(x.name)}"
        for what, x in (("variables", parameter), ("chains", chain))
        if x
    ]
    rows = np.array([each[:length] for each in cells]).reshape(len(parameters), len(order), -1)
    return rows, list(parameters), notes + trimmed


def _whole_numbers(each: Loaded, rows: Array) -> Array | None:
    usable = each.numeric and not each.problem and not (each.values % 1).any()
    return each.values[rows].reshape(-1, rows.shape[-1]) if usable else None


def _is_counter(each: Loaded, rows: Array, *, alone: bool) -> bool:
    if alone or (counts := _whole_numbers(each, rows)) is None:
        return False
    if COUNTER_NAME.fullmatch(each.column.heading) and (
        each.column.heading or not each.column.index
    ):
        distinct = np.diff(np.sort(counts)).all()
        if distinct and (
            each.column.heading or (len(counts[0]) >= 3 and (np.diff(counts) > 0).all())
        ):
            return True
    return all(map(counts_up, counts))


def _starts_again(each: Loaded, rows: Array) -> bool:
    """Whether a column counts through the same numbers several times, in turn or side by side."""
    counts = _whole_numbers(each, rows)
    if counts is None or not COUNTER_NAME.fullmatch(each.column.heading):
        return False
    distinct, steps = np.unique(counts[0]), np.diff(counts[0])
    return len(distinct) >= 8 and counts_up(distinct) and bool((steps < 0).sum() <= len(steps) / 8)


def _split(
    source: str, counter: Loaded, rows: Array, others: Sequence[Loaded], shaping: Shaping
) -> tuple[Array, list[str]]:
    """Rounds of a counter are chains, unless another column may make them parameters."""
    counts = counter.values[rows[0, 0]]
    ends = np.flatnonzero(np.diff(counts) < 0) + 1
    rounds = np.split(rows[0, 0], ends) if len(ends) else [rows[0, 0][counts == counts[0]]]
    for each in others:
        apart = [len(set(each.values[part])) for part in rounds]
        by_round = len(ends) and max(apart) == 1 < len(set(each.values))
        if by_round or (not len(ends) and apart[0] == len(set(each.values)) == len(rounds[0]) > 1):
            raise InputError(
                f"{source}: {excerpt(counter.name)} repeats for each {excerpt(each.name)}. Name "
                "that column 'chain' or 'parameter', to say which it is."
            )
    if not len(ends) or rows.shape[1] > 1 or not counter.column.heading:
        raise InputError(
            f"{source}: the counter {excerpt(counter.name)} repeats, and no column says why. If "
            "this is a CODA file, its index must lie beside it."
        )
    lengths = [(f"chain {i}", len(part)) for i, part in enumerate(rounds, 1)]
    length, trimmed = shaping.length(lengths, f"{source}: ")
    return rows[:, 0, np.append(0, ends)[:, None] + np.arange(length)], trimmed


def _long(draws: Draws, judged: Sequence[Loaded], rows: Array, names: Sequence[str]) -> Draws:
    value = next((each for each in judged if _LONG_VALUE.fullmatch(each.name)), judged[0])
    variables = dict(zip(names, value.values[rows], strict=True))
    bad = [name for name, values in variables.items() if not np.isfinite(values).all()]
    others = [excerpt(each.name) for each in judged if each is not value]
    aside = statistics_among(names)
    return replace(
        draws,
        variables=variables,
        notes=(*draws.notes, *[f"without {', '.join(others[:12])}"] * bool(others)),
        statistics=step_statistics({x: variables[x] for x in aside}, rows[0].shape)
        | {**draws.statistics},
        aside=frozenset(aside),
        problems={name: f"{value.problem}, and {excerpt(name)} has such a cell" for name in bad},
    )
