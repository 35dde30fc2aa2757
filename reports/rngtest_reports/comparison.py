"""Several results side by side, and what changed from a baseline."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from rngtest_reports import Document, headings

_BEST_FIRST = ("skipped", "pass", "inconclusive", "fail")
WHOLE = "(verdict)"


@dataclass(frozen=True)
class Matrix:
    """For each family of checks, the worst verdict of each subject, or nothing if none ran.

    `titles` has the plain words for each row.
    """

    subjects: list[str]
    rows: dict[str, list[str]]
    titles: dict[str, str]


def leaves(documents: Sequence[Document]) -> list[Document]:
    """The results, with those of a gate's checks in the place of the gate."""
    return [leaf for document in documents for leaf in document.get("results") or [document]]


def _labelled(documents: Sequence[Document]) -> dict[str, Document]:
    seen: Counter[str] = Counter()
    found = {}
    for leaf in leaves(documents):
        label = name = str(leaf.get("name", leaf["subject"]))
        while label in found:
            seen[name] += 1
            label = f"{name} ({seen[name] + 1})"
        found[label] = leaf
    return found


def matrix(documents: Sequence[Document]) -> Matrix:
    """Subjects against checks."""
    results = _labelled(documents)
    rows = {WHOLE: [result["verdict"] for result in results.values()]}
    titles = {WHOLE: WHOLE}
    for column, result in enumerate(results.values()):
        for check in result["checks"]:
            family = check["name"].partition("/")[0]
            titles.setdefault(family, headings.of_check(result["kind"], family))
            cells = rows.setdefault(family, [""] * len(results))
            cells[column] = max(cells[column] or "skipped", check["verdict"], key=_BEST_FIRST.index)
    return Matrix(list(results), rows, titles)


def changes(documents: Sequence[Document], baseline: Sequence[Document]) -> list[dict[str, str]]:
    """Each verdict that differs. Results are paired by name; two lone results always are."""
    now, before = _labelled(documents), _labelled(baseline)
    if len(now) == len(before) == 1:
        before = dict(zip(now, before.values(), strict=True))
    found = []
    for label in now | before:
        old, new = (_verdicts(side.get(label)) for side in (before, now))
        for name in new | old if old and new else [WHOLE]:
            if old.get(name) != new.get(name):
                verdicts = {"before": old.get(name, "absent"), "now": new.get(name, "absent")}
                found.append({"subject": label, "check": name} | verdicts)
    return sorted(found, key=lambda row: (row["check"] != WHOLE, "fail" not in row.values()))


def worded(
    changes: Sequence[Mapping[str, str]], documents: Sequence[Document]
) -> list[dict[str, str]]:
    """The changes to `documents`, with plain words for the checks."""
    kinds = {label: result["kind"] for label, result in _labelled(documents).items()}
    return [
        {**row, "check": headings.of_check(kinds.get(row["subject"], ""), row["check"])}
        for row in changes
    ]


def _verdicts(result: Document | None) -> dict[str, str]:
    if result is None:
        return {}
    return {WHOLE: result["verdict"]} | {c["name"]: c["verdict"] for c in result["checks"]}
