"""The result document as strict JSON: writing it, and reading a saved one."""

import json
import math
from collections.abc import Callable, Mapping
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from typing import Any

from rngtest.errors import InputError, excerpt

SCHEMA = 1
MAX_DOCUMENT_BYTES = 1 << 28
VERDICTS = ("pass", "fail", "inconclusive")

_NUMBER = (int, float, type(None))
_FIELDS: dict[str, type | tuple[type, ...]] = {
    "kind": str,
    "subject": str,
    "verdict": str,
    "summary": dict,
    "checks": list,
    "tables": dict,
}
_OPTIONAL_FIELDS = {"alpha": _NUMBER, "reason": str, "explanation": list, "reproduce": str}
_CHECK_FIELDS = {"statistic": (*_NUMBER, str), "p_value": _NUMBER, "log10_p": _NUMBER}


def _text(text: str) -> str:
    """A file name need not be Unicode."""
    return text if text.isascii() else text.encode(errors="backslashreplace").decode()


def jsonable(value: Any) -> Any:
    """`value` with null for NaN and infinity, and strings for fractions and inexact integers."""
    if type(value) is dict:  # tables have many rows, and asking for a Mapping is slow
        return {_text(str(key)): jsonable(item) for key, item in value.items()}
    if hasattr(value, "tolist"):  # NumPy's arrays and scalars
        value = value.tolist()
    if isinstance(value, float):
        return value + 0.0 if math.isfinite(value) else None  # adding zero removes a sign from 0
    if isinstance(value, str):
        return _text(value)
    if isinstance(value, int):
        return value if abs(value) <= 2**53 else str(Decimal(value))  # str() refuses a long one
    if isinstance(value, Mapping):
        return jsonable(dict(value))
    if isinstance(value, list | tuple):
        return [jsonable(item) for item in value]
    if isinstance(value, Fraction):
        return str(Decimal(value.numerator)) + f"/{Decimal(value.denominator)}" * (
            value.denominator > 1
        )
    return value


def dumps(document: Mapping[str, Any]) -> str:
    """The text of ``result.json``: indented, with each table or inner result on one line."""
    compact = json.JSONEncoder(allow_nan=False, separators=(",", ":")).encode
    head = {key: value for key, value in document.items() if key not in ("tables", "results")}
    text = json.dumps(head, allow_nan=False, indent=2)[:-2]
    if "results" in document:
        lines = _fitted(document["results"], compact, (MAX_DOCUMENT_BYTES - len(text)) * 3 // 4)
        results = ",".join(f"\n    {line}" for line in lines)
        text += f',\n  "results": [{results}\n  ]'
    tables = ",".join(
        f"\n    {json.dumps(name)}: {compact(rows)}" for name, rows in document["tables"].items()
    )
    return f'{text},\n  "tables": {{{tables}\n  }}\n}}\n'


def _fitted(results: list[Any], encode: Callable[[Any], str], room: int) -> list[str]:
    """A gate's results. If they would be too large to open, some lose their tables, and then the
    checks that did not fail: first those that went as expected."""
    lines = list(map(encode, results))
    excess = sum(map(len, lines)) - room
    expected = [result["verdict"] == result.get("expect", "pass") for result in results]
    for dull, bare in ((True, False), (True, True), (False, False), (False, True)):
        for i in reversed(range(len(results))):
            if excess > 0 and expected[i] == dull:
                failed = [check for check in results[i]["checks"] if check["verdict"] == "fail"]
                summary = results[i]["summary"].items()
                less = {
                    "tables": {},
                    "checks": failed[:5] if bare else results[i]["checks"],
                    "summary": {k: x for k, x in summary if len(encode(x)) < 1000},
                    "shortened": True,
                }
                shorter = encode(results[i] | less)
                excess, lines[i] = excess - len(lines[i]) + len(shorter), shorter
    return lines


def load(path: Path) -> dict[str, Any]:
    """Read a saved result, or the ``result.json`` in a folder."""
    try:
        path = path / "result.json" if path.is_dir() else path
        with path.open("rb") as file:
            data = file.read(MAX_DOCUMENT_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    if len(data) > MAX_DOCUMENT_BYTES:
        raise InputError(f"{path} is larger than the limit for a result, 256 MiB")
    try:
        document = json.loads(data)  # which detects UTF-16 and a byte-order mark
        _validate(document)
        return dict(jsonable(document))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not a result that can be read: {error}") from None


def _validate(document: Any) -> None:
    if not isinstance(document, dict) or "schema" not in document:
        raise ValueError("it has no 'schema'")
    if document["schema"] != SCHEMA:
        raise ValueError(
            f"it has schema {excerpt(document['schema'])}, and this rngtest reads schema {SCHEMA}"
        )
    present = {key: kind for key, kind in _OPTIONAL_FIELDS.items() if key in document}
    for key, kind in (_FIELDS | present).items():
        if not isinstance(document.get(key), kind):  # type: ignore[arg-type]
            raise ValueError(f"{key!r} is missing or of the wrong type")
    if document["verdict"] not in VERDICTS:
        raise ValueError(f"its verdict is {excerpt(document['verdict'])}")
    for index, check in enumerate(document["checks"], 1):
        if not (
            isinstance(check, dict)
            and isinstance(check.get("name"), str)
            and check.get("verdict") in (*VERDICTS, "skipped")
            and all(isinstance(check.get(key), kind) for key, kind in _CHECK_FIELDS.items())
            and isinstance(check.get("threshold"), _NUMBER)
        ):
            raise ValueError(f"check {index} lacks a name or a verdict, or has a bad number")
    if "results" in document:
        results = document["results"]
        if not isinstance(results, list) or len(results) != len(document["checks"]):
            raise ValueError("its 'results' are not a list with one for each check")
        for result in results:
            _validate(result)
    for name, rows in document["tables"].items():
        if not isinstance(rows, list) or not all(isinstance(row, dict) for row in rows):
            raise ValueError(f"the table {excerpt(name)} is not a list of rows")
