"""What every command and function returns."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from rngtest.results import documents, output
from rngtest.version import __version__
from rngtest_reports import csv_files, markdown, nist_text, terminal

if TYPE_CHECKING:
    import pandas as pd

Verdict = Literal["pass", "fail", "inconclusive"]


@dataclass(frozen=True)
class CheckResult:
    """One check's outcome. It fails if its p-value is at most `threshold`.

    `reason` says what was seen or, for a skipped check, what it needed.
    """

    name: str
    verdict: Verdict | Literal["skipped"]
    statistic: float | None = None
    log10_p: float | None = None
    threshold: float | None = None
    reason: str = ""
    details: Mapping[str, Any] = field(default_factory=dict)

    @property
    def p_value(self) -> float | None:
        """Zero where it underflows. `log10_p` stays finite."""
        return None if self.log10_p is None else 10.0**self.log10_p


def worst_check(checks: Sequence[CheckResult]) -> CheckResult | None:
    """The one with the smallest p-value, of those that failed if any did."""
    weighed = [check for check in checks if check.log10_p is not None]
    return min(weighed, key=lambda c: (c.verdict != "fail", c.log10_p or 0), default=None)


class Result:
    """A verdict with its evidence. Results are made by rngtest's functions, not by hand.

    Attributes
    ----------
    verdict
        ``"pass"``, ``"fail"`` or ``"inconclusive"``.
    reason, explanation
        Why, in one sentence and in further paragraphs.
    checks
        Each has a `name`, `verdict`, `statistic`, `p_value`, `log10_p`, `threshold` and `reason`.
    summary
        The main figures, by name.
    kind, subject, alpha, seed, reproduce
        What was judged, at which false-alarm rate, and how to do it again.

    Examples
    --------
    >>> import rngtest
    >>> result = rngtest.run_battery("sfc64", max_bytes="1MiB", seed=1)
    >>> result.assert_passed()
    >>> result.summary["bytes"]
    1048576
    """

    def __init__(
        self,
        *,
        kind: str,
        subject: str,
        verdict: Verdict,
        reason: str,
        explanation: Sequence[str],
        alpha: float | None,
        seed: int | None,
        reproduce: str,
        summary: Mapping[str, Any],
        checks: Sequence[CheckResult],
        tables: Mapping[str, Sequence[Mapping[str, Any]]],
    ) -> None:
        self.kind = kind
        self.subject = subject
        self.verdict = verdict
        self.reason = reason
        self.explanation = tuple(explanation)
        self.alpha = alpha
        self.seed = seed
        self.reproduce = reproduce
        self.summary = dict(summary)
        self.checks = tuple(checks)
        self._rows = dict(tables)

    @cached_property
    def tables(self) -> Mapping[str, "pd.DataFrame"]:
        """The figures behind the report, as data frames by name."""
        import pandas as pd

        return {name: pd.DataFrame(list(rows)) for name, rows in self._rows.items()}

    def to_dict(self) -> dict[str, Any]:
        """The result document, which holds only what strict JSON can."""
        checks = [
            {
                "name": check.name,
                "statistic": check.statistic,
                "p_value": check.p_value,
                "log10_p": check.log10_p,
                "verdict": check.verdict,
                "threshold": check.threshold,
                "reason": check.reason,
                **check.details,
            }
            for check in self.checks
        ]
        document = {
            "schema": documents.SCHEMA,
            "version": __version__,
            "kind": self.kind,
            "subject": self.subject,
            "verdict": self.verdict,
            "reason": self.reason,
            "explanation": self.explanation,
            "alpha": self.alpha,
            "seed": self.seed,
            "reproduce": self.reproduce,
            "summary": self.summary,
            "checks": checks,
            "tables": self._rows,
        }
        return dict(documents.jsonable(document))

    def save(self, dir: str | os.PathLike[str]) -> None:
        """Write ``result.json``, ``report.html``, ``checks.csv`` and a CSV for each table."""
        save_document(self.to_dict(), Path(dir))

    def assert_passed(self) -> None:
        """Raise an `AssertionError` with the explanation, unless the verdict is pass."""
        __tracebackhide__ = True  # pytest then points at the caller
        if self.verdict != "pass":
            raise AssertionError(str(self))

    def __bool__(self) -> bool:
        """True only for a pass, so that ``assert result`` cannot hide a failure."""
        return self.verdict == "pass"

    def __str__(self) -> str:
        return terminal.summary(self.to_dict())

    def __repr__(self) -> str:
        return f"<Result {self.verdict}: {self.subject}: {self.reason}>"

    def _repr_html_(self) -> str:
        from rngtest_reports import html

        return html.fragment(self.to_dict())


def save_document(document: Mapping[str, Any], folder: Path) -> None:
    """Write a result's files. The document comes first, since all else can be made from it."""
    from rngtest_reports import html

    output.write_files(folder, {"result.json": documents.dumps(document)})
    files = csv_files.render(document) | {"report.html": html.page([document])}
    files |= nist_text.render(document)
    if document["kind"] == "gate":
        files["summary.md"] = markdown.render([document], None)
    output.write_files(folder, files)
