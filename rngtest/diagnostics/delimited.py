"""Draws from delimited text with a row for each draw, CmdStan's CSV included."""

import math
import re
from dataclasses import replace
from statistics import mode

import numpy as np

from rngtest.compiled import Array
from rngtest.diagnostics.draws import CHAIN_COLUMN, Draws, from_columns
from rngtest.errors import InputError, excerpt
from rngtest.reading.dialect import Dialect, TextOptions, find_dialect, is_grouped, is_number, tidy

Line = tuple[int, str]

STAN_MARK = re.compile(r"^# *(stan_version_major|model) *=", re.M)
_PROBE_LINES = 200
_MISSING = re.compile(r"n/?a|null|none|#.*[!?]|#n/a|", re.I)
_TRUTH = {"true": "1", "false": "0"}


def content_lines(raw: list[str]) -> list[Line]:
    """The numbered lines that are neither comments nor empty."""
    tidied = enumerate(map(tidy, raw), 1)
    return [line for line in tidied if line[1].strip().strip(',;"\t |-')]


def _cells(dialect: Dialect, text: str) -> list[str]:
    if dialect.decimal == "." and not dialect.thousands and text.isascii() and "'" not in text:
        return dialect.fields(text) if '"' in text else text.split(dialect.delimiter)
    return [dialect.plain(cell) for cell in dialect.fields(text)]


def _as_number(cell: str) -> str | None:
    cell = _TRUTH.get(cell.strip().lower(), cell.strip())
    return cell if is_number(cell) else None


class _Layout:
    """The dialect, the kinds of column, the headings and the first line of draws."""

    def __init__(self, raw: list[str], lines: list[Line], options: TextOptions, name: str) -> None:
        self._name = name
        probe = lines[:_PROBE_LINES]
        body = probe[len(probe) // 2 :]
        self.dialect = find_dialect(body[:40], options, name)
        if self.dialect.decimal == "," and not options.decimal:
            cells = [cell for _, text in body for cell in self.dialect.fields(text)]
            if is_grouped(cells, ","):
                raise InputError(f"{name}: its commas may group digits. If not, pass --decimal ,")
        rows = [_cells(self.dialect, text) for _, text in body]
        self.width = mode(map(len, rows))
        columns = list(zip(*[row for row in rows if len(row) == self.width][:40], strict=True))
        self.numeric = [any(map(_as_number, column)) for column in columns]
        if not any(self.numeric):
            number, text = body[0]
            raise InputError(f"{name} holds no draws: line {number} is {excerpt(text.strip())}")
        self.start = next(i for i, (_, text) in enumerate(probe) if self._is_data(text, i))
        self.headings = self._headings(raw, lines)

    def _is_data(self, text: str, place: int) -> bool:
        row = [cell.strip() for cell in _cells(self.dialect, text)]
        if place == 0 and row == ["", *map(str, range(self.width - 1))]:
            return False  # pandas numbers its unnamed columns
        if place == 0 and self.width > 2 and row == list(map(str, range(self.width))):
            return False
        cells = [cell for cell, used in zip(row, self.numeric, strict=False) if used and cell]
        values = sum(bool(_as_number(cell) or _MISSING.fullmatch(cell)) for cell in cells)
        if self.dialect.delimiter is None and values < len(cells) and not _as_number(row[0]):
            return False  # a title may have a number among its words
        return values > 0 and 2 * values >= len(cells)

    def _headings(self, raw: list[str], lines: list[Line]) -> list[str]:
        first = lines[self.start][0]
        unnamed = [f"column {i + 1}" for i in range(self.width)]
        if self.start:
            number = lines[self.start - 1][0]
            text = raw[number - 1]
        elif first > 1:  # NumPy writes its headings as a comment
            number, text = first - 1, raw[first - 2].lstrip("#/ \t")
        else:
            return unnamed
        text = text.replace("\ufeff", "").replace("\u200b", "")
        found = [text.strip().strip('"')] if self.width == 1 else self.dialect.fields(text)
        if len(found) > self.width and self.dialect.delimiter == ",":  # unquoted x[1,2]
            found = [cell.strip() for cell in re.split(r",(?![^\[]*\])", text)]
        if len(found) == self.width - 1 and '"' in text and self.dialect.delimiter != ",":
            found.insert(0, "")  # R gives its row names no heading
        while len(found) < self.width and not self.numeric[len(found)]:
            found.append("")
        while len(found) > self.width and not found[-1]:
            found.pop()
        if len(found) == self.width:
            return [x or (unnamed[i] if i else "") for i, x in enumerate(found)]
        if self.start and (len(found) > 1 or self.width == 1):
            raise InputError(
                f"{self._name}, line {number} has {len(found)} headings, but line {first} "
                f"has {len(_cells(self.dialect, lines[self.start][1]))} values"
            )
        return unnamed

    def columns(self, lines: list[Line]) -> list[tuple[str, Array]]:
        """Each column of numbers, and the labels of any other."""
        used = [i for i in range(self.width) if self.numeric[i]]
        labels: dict[int, list[str]] = {i: [] for i in range(self.width) if not self.numeric[i]}
        values = np.empty((len(lines), len(used)))
        for row, (number, text) in enumerate(lines):
            cells = _cells(self.dialect, text)
            if len(cells) <= used[-1] or any(map(str.strip, cells[self.width :])):
                cut = row == len(lines) - 1 and len(cells) < self.width
                raise InputError(
                    f"{self._name}, line {number} has {len(cells)} of {self.width} values"
                    + ": the last line is cut short" * cut
                )
            for i, found in labels.items():
                found.append(cells[i].strip() if i < len(cells) else "")
            try:
                values[row] = [float(cells[i]) for i in used]
            except ValueError:
                values[row] = [self._value(cells[i], i, number) for i in used]
        for i, found in labels.items():
            named = self.headings[i] not in ("", f"column {i + 1}")
            lost = (any(found) and all(map(_MISSING.fullmatch, found))) or not any(found)
            if named and (lost or (CHAIN_COLUMN.fullmatch(self.headings[i]) and not all(found))):
                self._value("", i, lines[found.index("") if "" in found else 0][0])
            if any(map(_as_number, found)) and not CHAIN_COLUMN.fullmatch(self.headings[i]):
                row = next(row for row, cell in enumerate(found) if not _as_number(cell))
                self._value(found[row], i, lines[row][0])
        numbers = [(self.headings[i], values[:, place]) for place, i in enumerate(used)]
        return numbers + [(self.headings[i], np.array(x)) for i, x in labels.items() if any(x)]

    def _value(self, cell: str, column: int, line: int) -> float:
        if (number := _as_number(cell)) is None:
            what = f"is {excerpt(cell.strip())}, not a number" if cell.strip() else "has no value"
            heading = excerpt(self.headings[column])
            raise InputError(f"{self._name}, line {line}: column {heading} {what}")
        return float(number)


def _stan_draws(raw: list[str], lines: list[Line], name: str) -> list[Line]:
    """The lines after the warm-up. CmdStan ends every line, so one without an end is cut."""
    head = "\n".join(raw[: lines[0][0] - 1])
    settings = dict(re.findall(r"^# *(\w+) *= *(\w+)", head, re.M)[::-1])
    if lines[-1][0] == len(raw):
        raise InputError(f"{name}, line {len(raw)}: the last line is cut short")
    ends = (i for i, text in enumerate(raw, 1) if text.startswith("# Adaptation terminated"))
    if (end := next(ends, None)) is not None:
        lines = [line for line in lines if line[0] > end]
    elif settings.get("save_warmup", "0").lower() in ("1", "true"):
        warm_up, thin = (
            settings.get("num_warmup", settings.get("warmup")),
            settings.get("thin", "1"),
        )
        if not (warm_up and warm_up.isdecimal() and thin.isdecimal() and int(thin)):
            raise InputError(f"{name} holds warm-up draws, but does not say how many")
        if settings.get("algorithm") != "fixed_param":
            lines = lines[math.ceil(int(warm_up) / int(thin)) :]
    if not lines:
        raise InputError(f"{name} holds no draws after its warm-up")
    return lines


def read_delimited(text: str, options: TextOptions, name: str) -> Draws:
    """The chain or chains in one file."""
    raw = text.split("\n")
    if declared := re.fullmatch(r"sep=(.)", raw[0].strip("\ufeff ")):
        options, raw[0] = replace(options, delimiter=options.delimiter or declared[1]), ""
    if not (lines := content_lines(raw)):
        raise InputError(f"{name} holds no draws")
    layout = _Layout(raw, lines, options, name)
    lines, note = lines[layout.start :], "delimited text"
    if "lp__" in layout.headings and STAN_MARK.search(text, 0, 4096):
        lines, note = _stan_draws(raw, lines, name), "CmdStan CSV, without warm-up"
    note += ", decimal commas" * (layout.dialect.decimal == ",")
    return from_columns(layout.columns(lines), name, note, lambda row: f"line {lines[row][0]}")
