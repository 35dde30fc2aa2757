"""Looks up the plain words for a document's keys. A key that has none stands for itself."""

import tomllib
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple


class Heading(NamedTuple):
    """`note` is a sentence for a newcomer, or empty."""

    text: str
    note: str = ""


@cache
def _words() -> dict[str, Any]:
    return tomllib.loads(Path(__file__).with_suffix(".toml").read_text("utf-8"))


def _table(kind: str, table: str) -> dict[str, Any]:
    tables = _words()["tables"]
    return dict(tables.get(f"{kind}/{table}") or tables.get(table, {}))


def _heading(words: str | list[str]) -> Heading:
    return Heading(words) if isinstance(words, str) else Heading(*words)


def of_table(kind: str, table: str) -> Heading:
    """The title of a table."""
    return _heading(_table(kind, table).get("_", table))


def of_column(kind: str, table: str, key: str) -> Heading:
    """The heading of a column."""
    words, stem = _table(kind, table), key.rstrip("0123456789")
    if key in words and key != "_":
        return _heading(words[key])
    if stem != key and f"{stem}#" in words:
        text, note = _heading(words[f"{stem}#"])
        return Heading(text.replace("#", key.removeprefix(stem)), note)
    return Heading(key)


def of_check(kind: str, name: str) -> str:
    """Most checks go by their names, which options take. Those named after a figure do not."""
    return str(_words()["checks"].get(f"{kind}/{name}", name))
