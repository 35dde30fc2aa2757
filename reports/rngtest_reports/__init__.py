"""Renders a result document as text, HTML, CSV and JUnit XML.

This package sees only the document and never imports `rngtest`, so any saved result renders
again. It is internal: use `Result.save` or ``rngtest report``.
"""

from collections.abc import Mapping
from typing import Any

Document = Mapping[str, Any]


def printable(text: object) -> str:
    """With escapes for the control characters, which could rewrite a screen or forge a line."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in str(text))
