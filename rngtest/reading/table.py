"""A table of typed columns, whatever it came from, and the choice among them."""

import re
from collections.abc import Iterator, Sequence
from itertools import chain

import numpy as np

from rngtest.errors import InputError, excerpt
from rngtest.reading.advice import Choice, ReadingError
from rngtest.reading.batches import Batch
from rngtest.reading.cells import Cells, as_cells
from rngtest.reading.columns import Column, Kind
from rngtest.reading.roles import COUNTER_NAME, alike, counts_up, numbers_rows
from rngtest.reading.text.decoding import same_name

Part = Cells | Batch

_SCALED_UNIT = re.compile("[pnu\u00b5\u03bcmckKMG]?i?(s|sec|V|A|W|Hz|m|g|B|Pa)")
_ASIDE = {
    "counter": "the counter",
    "offset": "the times or offsets",
    "date": "the dates or times",
    "label": "the labels",
    "statistic": "the sampler's statistics",
    "empty": "the empty column",
}


class Table:
    """Columns that are read once, from top to bottom.

    Attributes
    ----------
    origin
        What it is written in, such as "text" or "Parquet".
    notes
        What was assumed about its layout.
    header
        What the file says of itself, such as dieharder's ``numbit``.
    listed
        Whether it is one list of values, laid out in rows of any length.
    """

    def __init__(self, name: str, origin: str, columns: list[Column]) -> None:
        self.name, self.origin, self.columns = name, origin, columns
        self.notes: list[str] = []
        self.header: dict[str, str] = {}
        self.listed = False

    def read(self, chosen: Sequence[Column]) -> Iterator[list[Part]]:
        """Stretches of rows, as a part for each chosen column, with points for decimal marks."""
        raise NotImplementedError

    def in_order(self, chosen: Sequence[Column], *, unbroken: bool = False) -> Iterator[Part]:
        """The chosen cells, row by row. With `unbroken`, a cell of any length comes in parts."""
        return map(_interleaved, self.read(chosen))

    def describe(self, chosen: Sequence[Column], *, naming: bool = True) -> str:
        """What was taken and what was set aside, as clauses to append to "Read as"."""
        clauses = []
        if naming and len(chosen) == 1 and (len(self.columns) > 1 or chosen[0].heading):
            clauses.append(f"column {chosen[0].name}")
        elif naming and len(chosen) > 1:
            clauses.append(f"{len(chosen)} columns, row by row")
        taken = {column.index for column in chosen}
        aside = [c for c in self.columns if c.index not in taken and (c.heading or any(c.sample))]
        groups = {what: [c for c in aside if c.role == role] for role, what in _ASIDE.items()}
        if told := [f"{what} {_names(group)}" for what, group in groups.items() if group]:
            clauses.append("without " + " and ".join(told))
        marks = [column.marks for column in chosen if column.kind == "number"]
        clauses += ["decimal commas"] * any(each.decimal == "," for each in marks)
        clauses += sorted({f"digits grouped by {x.thousands!r}" for x in marks if x.thousands})
        return "".join(f", {clause}" for clause in (*clauses, *self.notes))


def _names(columns: Sequence[Column]) -> str:
    names = [column.name if column.heading else f"in column {column.name}" for column in columns]
    return ", ".join(names[:12]) + f" and {len(names) - 12} more" * (len(names) > 12)


def _interleaved(parts: list[Part]) -> Part:
    if len(parts) == 1:
        return parts[0]

    def place(index: int) -> str:
        return parts[index % len(parts)].place(index // len(parts))

    arrays = [part.values for part in parts if isinstance(part, Batch)]
    if len(arrays) == len(parts) and len({array.dtype for array in arrays}) == 1:
        return Batch(np.column_stack(arrays).ravel(), place)
    rows = zip(*(as_cells(part).text.split("\n") for part in parts), strict=True)
    return Cells("\n".join(chain.from_iterable(rows)), place)


def value_columns(columns: Sequence[Column], kinds: Sequence[Kind]) -> list[Column]:
    """The columns that hold values of the `kinds`.

    A broken generator may count up or be sorted. So a column that only behaves like a counter is
    set aside only if something else is left, and if no column has lost its values. Beside the
    numbers of the rows alone, it is the labels that were drawn.
    """
    usable = [column for column in columns if column.kind in kinds]
    unnamed = [c for c in usable if not (c.heading and COUNTER_NAME.fullmatch(c.heading))]
    counted = [column for column in unnamed if column.role in ("counter", "offset")]
    if counted[1:] and columns[0].index == counted[0].index and any(c.heading for c in counted[1:]):
        counted = counted[1:]
    numbered = [column.index for column in columns if column.role in ("counter", "offset")] == [0]
    drawn = [c for c in columns if numbered and c.role == "label" and len(set(c.plain)) > 1]
    return (
        [column for column in usable if column.role == "value"]
        or [column for column in columns if column.role == "empty" and column.heading]
        or ([column for column in columns if _hides_numbers(column)] if counted else [])
        or [column for column in drawn if column.kind in kinds]
        or drawn
        or counted
        or [column for column in usable if column.role == "label"]
        or usable
    )


def _hides_numbers(column: Column) -> bool:
    """Whether labels are rather values with something around them, as ``12.3 V`` is."""
    varied = {cell for cell in column.sample if re.search(r"\d", cell)}
    return column.kind == "text" and len(varied) >= 6


def are_alike(columns: Sequence[Column]) -> bool:
    """Whether the columns could be one list of values."""
    if len({column.kind for column in columns}) > 1:
        return False
    pointed = {any("." in cell for cell in column.plain) for column in columns}
    few = min(len(column.plain) for column in columns) < 8
    if few and numbers_rows(columns[0].numbers) and columns[0].numbers.max() > 1:
        return False
    if len({counts_up(column.numbers) for column in columns[:2]}) > 1 and not few:
        return False
    return (len(pointed) == 1 or few) and alike([column.numbers for column in columns])


def choose(
    table: Table, wanted: str | None, kinds: Sequence[Kind], width: int | None = None
) -> list[Column]:
    """The column that the user named, or else those that hold values, `width` to a draw."""
    found = value_columns(table.columns, kinds)
    each = [Choice({"column": _option(table, column)}, "for that one") for column in found[:3]]
    if wanted in (None, "all"):
        _refuse_parts(table, found, each)
    if wanted is not None and (named := _named(table, wanted, each)):
        found = [named]
    elif not found:
        cell = next((cell for column in table.columns for cell in column.sample if cell), "")
        raise InputError(f"{table.name} is {table.origin} without numbers, such as {excerpt(cell)}")
    elif len(found) > 1 and wanted is None and not table.listed and not width:
        pooled = [Choice({"column": "all"}, "for all of them, row by row")] * are_alike(found)
        raise ReadingError(f"{table.name} has several columns: {_listing(found)}", each + pooled)
    for column in found:
        refuse_doubt(table, column)
    return found


def _takes_turns(labels: Column, values: Column) -> bool:
    """Whether a few labels come in a cycle, each with values unlike those of the others."""
    names = labels.sample[len(labels.sample) // 2 :]
    period = len(set(names))
    if not 2 <= period <= len(names) // 8 or names[period:] != names[:-period]:
        return False
    numbers = values.numbers[-len(names) :]
    return len(numbers) > 0 and not alike([numbers[i::period] for i in range(period)])


def _refuse_parts(table: Table, found: Sequence[Column], each: Sequence[Choice]) -> None:
    """Raise if a column that would be set aside has a part of the values, or stands for some."""
    taken = {column.index for column in found}
    for column in table.columns:
        if column.has_values:
            continue
        cells = set(column.plain)
        if cells and cells <= {"...", "\u2026"}:
            raise InputError(f"{table.name} is a shortened print: '...' stands for lost values")
        if len(found) == 1 and _takes_turns(column, found[0]):
            raise ReadingError(
                f"{table.name} has several series that take turns, as column {column.name} shows: "
                + ", ".join(map(excerpt, sorted(cells))),
                [Choice(choice.options, "to judge them as one") for choice in each],
            )
        units = {unit[1] if (unit := _SCALED_UNIT.fullmatch(cell)) else None for cell in cells}
        signs = column.index + 1 in taken and cells == {"+", "-"}
        if signs or (column.index - 1 in taken and len(cells) > len(units) and None not in units):
            raise ReadingError(
                f"{table.name}: column {column.name} may hold the values' "
                f"{'signs' if signs else 'units'}: {', '.join(map(excerpt, sorted(cells)))}",
                [Choice(choice.options, "to judge the numbers without them") for choice in each],
            )


def refuse_doubt(table: Table, column: Column) -> None:
    """Raise if the column's commas can be read in two ways."""
    if column.marks.doubt:
        raise ReadingError(
            f"{table.name}: the comma in {excerpt(column.marks.doubt)} may be a decimal mark or "
            "group the digits",
            [Choice({"decimal": ","}, "for the first"), Choice({"decimal": "."}, "for the second")],
        )


def _listing(columns: Sequence[Column]) -> str:
    shown = [column for column in columns if column.heading or column.plain]
    return ", ".join(
        f"{column.index + 1} ({excerpt(column.heading or column.plain[0], 20)})"
        for column in shown[:12]
    ) + ", ..." * (len(shown) > 12)


def _option(table: Table, column: Column) -> str:
    """A heading, if it is easy to type and names one column."""
    twins = sum(same_name(other.heading, column.heading) for other in table.columns)
    simple = column.heading.isascii() and column.heading.isidentifier() and column.heading != "all"
    return column.heading if simple and twins == 1 else str(column.index + 1)


def _named(table: Table, wanted: str, instead: list[Choice]) -> Column | None:
    """None stands for all."""
    named = [c for c in table.columns if c.heading == wanted]
    named = named or [c for c in table.columns if c.heading and same_name(c.heading, wanted)]
    if len(named) > 1:
        raise ReadingError(
            f"{table.name} has several columns named {excerpt(wanted)}: {_listing(named)}",
            [Choice({"column": str(column.index + 1)}, "for that one") for column in named[:3]],
        )
    if named or wanted == "all":
        return named[0] if named else None
    if wanted.isdecimal() and len(wanted) < 9 and 1 <= int(wanted) <= len(table.columns):
        return table.columns[int(wanted) - 1]
    raise ReadingError(
        f"{table.name} has no column {excerpt(wanted)}. It has {_listing(table.columns)}", instead
    )
