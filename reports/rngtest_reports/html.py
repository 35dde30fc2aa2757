"""The HTML report: one file, with no script and nothing to fetch."""

from collections.abc import Sequence
from functools import cache

from jinja2 import Environment, PackageLoader, StrictUndefined

from rngtest_reports import Document, wording
from rngtest_reports.facts import facts
from rngtest_reports.shown_tables import shown_tables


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
        p=wording.format_p, number=wording.format_number, facts=facts, shown_tables=shown_tables
    )
    return environment


def page(documents: Sequence[Document]) -> str:
    """A whole page, with a section for each result."""
    from rngtest_reports.figures import figures  # Matplotlib is slow to import

    sections = [(document, figures(document)) for document in documents]
    return _templates().get_template("page.j2").render(sections=sections)


def fragment(document: Document) -> str:
    """The verdict and the failed checks, for a notebook."""
    return _templates().get_template("fragment.j2").render(document=document)
