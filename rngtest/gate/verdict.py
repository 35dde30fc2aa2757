"""The document of a gate, from the results of its checks."""

from collections.abc import Mapping, Sequence
from typing import Any

from rngtest.results import documents
from rngtest.version import __version__

Document = dict[str, Any]
_EXPLAINED = 5


def unfinished(kind: str, subject: str, reason: str, reproduce: str = "") -> Document:
    """The result of a check that gave none."""
    return {
        "schema": documents.SCHEMA,
        "kind": kind,
        "subject": subject,
        "verdict": "inconclusive",
        "reason": reason,
        "reproduce": reproduce,
        "summary": {},
        "checks": [],
        "tables": {},
    }


def _check(result: Mapping[str, Any]) -> Document:
    outcome, reason = result["verdict"], result["reason"]
    verdict = outcome
    if result["expect"] == "fail" and outcome == "fail":
        verdict, reason = "pass", f"Failed, as this control should: {reason}"
    elif result["expect"] == "fail" and outcome == "pass":
        verdict, reason = "fail", "This control should fail, but it passed."
    weighed = [check for check in result["checks"] if check["log10_p"] is not None]
    worst: Document = min(weighed, key=lambda c: (c["verdict"] != "fail", c["log10_p"]), default={})
    return {
        "name": result["name"],
        **{key: worst.get(key) for key in ("statistic", "p_value", "log10_p")},
        "verdict": verdict,
        "threshold": worst.get("threshold"),
        "reason": reason,
        "expect": result["expect"],
        "outcome": outcome,
        **{key: result.get(key) for key in ("kind", "subject", "alpha", "seed", "reproduce")},
    }


def gate_document(
    results: Sequence[Document], subject: str, alpha: float, seed: int, reproduce: str
) -> Document:
    """Each result also has the `name` of its check, and what to `expect`."""
    checks = list(map(_check, results))
    controls = sum(check["expect"] == "fail" for check in checks)
    verdict, reason = "pass", f"{len(checks)} of {len(checks)} checks went as expected."
    explanation: list[str] = []
    for bad, verb in (("inconclusive", "gave no verdict"), ("fail", "failed")):
        if found := [check for check in checks if check["verdict"] == bad]:
            verdict, reason = bad, f"{len(found)} of {len(checks)} checks {verb}."
            lines = [f"{check['name']}: {check['reason']}" for check in found[:_EXPLAINED]]
            more = len(found) - len(lines)
            explanation[:0] = lines + [f"{more} more {verb}."] * bool(more)
    document = {
        "schema": documents.SCHEMA,
        "version": __version__,
        "kind": "gate",
        "subject": subject,
        "verdict": verdict,
        "reason": reason,
        "explanation": explanation,
        "alpha": alpha,
        "seed": seed,
        "reproduce": reproduce,
        "summary": {"entries": len(checks), "controls": controls},
        "checks": checks,
        "tables": {},
        "results": results,
    }
    return dict(documents.jsonable(document))
