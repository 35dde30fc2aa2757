"""The HTML report: one file, with no script and nothing to fetch."""

import math
import re
from collections.abc import Mapping, Sequence
from functools import cache
from html import escape
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from rngtest_reports import Document, comparison, csv_files, headings, wording
from rngtest_reports.facts import facts
from rngtest_reports.figures import figures
from rngtest_reports.shown_tables import shown_tables

_MOST_PICTURED = 24
_NUMBER_OR_OPTION = re.compile(r"\b\d(\.\d{1,16})?e-\d{1,12}\b|(?<= )--[a-z-]{1,20}\b")


def _unbroken(text: object) -> str:
    """As markup. Left alone, a browser ends a line at any hyphen, as in 1e-6 or --seed."""
    return _NUMBER_OR_OPTION.sub(r'<span class="whole">\g<0></span>', escape(str(text)))


@cache
def _templates() -> Environment:
    environment = Environment(
        loader=PackageLoader("rngtest_reports"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(
        p=wording.format_p,
        threshold=lambda p: wording.format_p(math.log10(p)) if p and p > 0 else "",
        number=wording.format_number,
        unbroken=_unbroken,
        facts=facts,
        shown_tables=shown_tables,
    )
    environment.globals.update(headings=headings)
    return environment


def page(documents: Sequence[Document], changes: Sequence[Mapping[str, str]] | None = None) -> str:
    """A whole page, with a section for each result, and an overview if there are several."""
    first, alone = documents[0], len(documents) == 1
    results = comparison.leaves(documents)
    overview = [
        entry
        for document in documents
        for entry in (
            document["checks"]
            if document.get("results")
            else [{"name": document["subject"], **document}]
        )
    ]
    pictured = _pictured(overview)
    title = (
        f"{first['verdict'].upper()}: {first['subject']}" if alone else f"{len(results)} results"
    )
    return (
        _templates()
        .get_template("page.j2")
        .render(
            title=title,
            sections=[
                (result, figures(result) if number in pictured else [])
                for number, result in enumerate(results)
            ],
            gate=first if alone and first.get("results") else None,
            overview=overview if not alone or first.get("results") or changes is not None else [],
            matrix=None if alone else comparison.matrix(documents),
            changes=changes and comparison.worded(changes, documents),
            files=_files(first) if alone else [],
        )
    )


def _files(document: Document) -> list[tuple[str, str, list[tuple[str, str]]]]:
    """Each table's CSV file, with its title and the heading for each of its keys."""
    kind, found = document["kind"], []
    for file, name in csv_files.names(document).items():
        keys = dict.fromkeys(key for row in document["tables"][name] for key in row)
        columns = [(key, headings.of_column(kind, name, key).text) for key in keys]
        found += [(file, headings.of_table(kind, name).text, columns)] * bool(keys)
    return found


def _pictured(overview: Sequence[Mapping[str, Any]]) -> set[int]:
    """The sections that get pictures: first of all, those that went wrong."""
    order = sorted(range(len(overview)), key=lambda number: overview[number]["verdict"] == "pass")
    return set(order[:_MOST_PICTURED])


def fragment(document: Document) -> str:
    """The verdict and the failed checks, for a notebook."""
    return _templates().get_template("fragment.j2").render(document=document)
