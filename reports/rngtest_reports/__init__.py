"""Renders a result document as text, HTML, CSV and JUnit XML.

This package sees only the document and never imports `rngtest`, so any saved result renders
again. It is internal: use `Result.save` or ``rngtest report``.
"""

from collections.abc import Mapping
from typing import Any

Document = Mapping[str, Any]
