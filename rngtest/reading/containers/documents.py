"""JSON: the arrays in a document, wherever they stand in it."""

import json
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from rngtest.errors import InputError, excerpt
from rngtest.reading.advice import Choice, ReadingError
from rngtest.reading.containers.sheets import as_text
from rngtest.reading.notation import is_number
from rngtest.reading.text.decoding import Piece

MAX_CHARACTERS = 1 << 26

# A plain list of numbers is left to the reader of text, which needs no memory for it.
_START = re.compile(r'\s*(\{\s*"|\[\s*[\[{"])')
# Numbers stay text, which shows how they were rounded.
_DECODER = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str)
_DEEPEST = 32


def looks_like_json(text: str) -> bool:
    """Whether `text` starts as an object does, or as a list of more than numbers."""
    return bool(_START.match(text))


def _cell(value: Any) -> str:
    return "null" if value is None else value if isinstance(value, str) else json.dumps(value)


def _flattened(record: dict[str, Any], prefix: str = "") -> dict[str, str]:
    flat: dict[str, str] = {}
    for key, value in record.items():
        if isinstance(value, dict) and prefix.count(".") < _DEEPEST:
            flat |= _flattened(value, f"{prefix}{key}.")
        elif isinstance(value, list):
            flat |= {f"{prefix}{key}[{i}]": _cell(item) for i, item in enumerate(value)}
        else:
            flat[prefix + key] = _cell(value)
    return flat


@dataclass(frozen=True)
class Document:
    """A parsed document, with its numbers as they were written."""

    value: Any
    name: str

    def arrays(self) -> dict[str, list[Any]]:
        """Each list by its key, or by its path where keys recur."""
        found: dict[tuple[str, ...], list[Any]] = {}

        def visit(value: Any, path: tuple[str, ...]) -> None:
            if isinstance(value, list) and value:
                found[path] = value
            elif isinstance(value, dict) and len(path) < _DEEPEST:
                # pandas writes each column as an object from row to value.
                if len(value) > 1 and list(value) == list(map(str, range(len(value)))):
                    found[path] = list(value.values())
                    return
                for key, item in value.items():
                    visit(item, (*path, key))

        visit(self.value, ())
        short = len({path[-1:] for path in found}) == len(found)
        return {".".join(path[-1:] if short else path): value for path, value in found.items()}

    def without_envelopes(self) -> "Document":
        """Several answers of a service, each with one long array, as one such answer."""
        answers = self.value if isinstance(self.value, list) else []
        if not answers or not all(isinstance(answer, dict) for answer in answers):
            return self
        found = []
        for answer in answers:
            found.append(Document(answer, self.name).arrays())
            if len(found[-1]) != 1 or found[-1].keys() != found[0].keys():
                return self
        [(key, first)] = found[0].items()
        joined = {key: [value for each in found for value in each[key]]}
        return Document(joined, self.name) if len(first) >= 16 else self

    def rows(self, wanted: str | None) -> tuple[Iterator[Piece], str | None]:
        """The document as a table in text, and its key if that is of one array among others."""
        if not (arrays := self.arrays()):
            raise InputError(f"{self.name} is JSON without an array")
        if {"columns", "data"} <= arrays.keys() and isinstance(arrays["data"][0], list):
            return _table([arrays["columns"], *arrays["data"]]), None
        flat = not any(isinstance(array[0], list | dict) for array in arrays.values())
        if flat and len(arrays) > 1 and len(set(map(len, arrays.values()))) == 1:
            return _table([list(arrays), *zip(*arrays.values(), strict=True)]), None
        numeric = [key for key, x in arrays.items() if not isinstance(x[0], str) or is_number(x[0])]
        keys = [wanted] if wanted in arrays else numeric or list(arrays)
        if len(keys) > 1:
            raise ReadingError(
                f"{self.name} has several arrays: {', '.join(map(excerpt, keys[:12]))}",
                [Choice({"column": key}, "for that one") for key in keys[:4]],
            )
        array = arrays[key := str(keys[0])]
        if all(isinstance(item, dict) for item in array):
            records = list(map(_flattened, array))
            headings = list(dict.fromkeys(key for record in records for key in record))
            if len(headings) * len(records) > MAX_CHARACTERS:
                raise InputError(f"the objects in {self.name} have too few keys in common")
            return _table([headings, *([x.get(key) for key in headings] for x in records)]), key
        rows = [_leaves(item) for item in array]
        return _table([["value"], *rows] if max(map(len, rows)) == 1 else rows), key


def _leaves(value: Any) -> list[Any]:
    level = [value]
    while any(isinstance(item, list) for item in level):
        level = [x for item in level for x in (item if isinstance(item, list) else [item])]
    return level


def _table(rows: Sequence[Sequence[Any]]) -> Iterator[Piece]:
    return as_text([_cell(value) or "null" for value in row] for row in rows)


def read_json(text: str, name: str) -> Document:
    """One document, or one on each line."""
    values, at = [], 0
    space = re.compile(r"\s*")
    try:
        while (at := space.match(text, at).end()) < len(text):  # type: ignore[union-attr]
            value, at = _DECODER.raw_decode(text, at)
            values.append(value)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name} is not valid JSON: {error}") from None
    return Document(values[0] if len(values) == 1 else values, name)
