"""The few labelled facts that the terminal and the HTML report both show under the verdict."""

from collections import Counter

from rngtest_reports import Document
from rngtest_reports.wording import format_large, format_number, format_size, integer_of


def facts(document: Document) -> list[tuple[str, str]]:
    """Labels and values, for those that the document has."""
    summary = document["summary"]
    found = []
    if "reading" in summary:
        found.append(("Read as", str(summary["reading"])))
    if isinstance(summary.get("bytes"), int):
        values = f" ({format_number(summary['values'])} values)" if "values" in summary else ""
        found.append(("Data", format_size(summary["bytes"]) + values))
    if "target" in summary:
        found.append(("Target", str(summary["target"])))
    if "n" in summary:
        rate = summary.get("acceptance_rate")
        accepted = f" (acceptance rate {rate:.4g})" if isinstance(rate, float) else ""
        found.append(("Draws", format_number(summary["n"]) + accepted))
    if document["kind"] == "chain":
        names = {"spectral_gap": "Gap", "dobrushin": "Dobrushin", "mixing_time": "Mixing"}
        found += [
            (
                label,
                format_number(summary[key])
                + " steps to a distance of 1/4" * (key == "mixing_time"),
            )
            for key, label in names.items()
            if summary.get(key) is not None
        ]
    elif "period" in summary:
        period = summary["period"]
        length = format_large(integer_of(period)) if str(period).isdecimal() else "not proved"
        full = {True: " (full)", False: " (not full)"}.get(summary.get("full_period"), "")
        found.append(("Period", length + full))
    if isinstance(summary.get("min_merit"), float):
        found.append(("Merit", f"{summary['min_merit']:.4g} at worst in the spectral test"))
    if counts := Counter(check["verdict"] for check in document["checks"]):
        words = {"fail": "failed", "pass": "passed", "inconclusive": "inconclusive"}
        words["skipped"] = "skipped"
        tally = ", ".join(f"{counts[key]} {word}" for key, word in words.items() if counts[key])
        battery = f"{summary['battery']} battery: " if "battery" in summary else ""
        found.append(("Checks", battery + tally))
    if document.get("alpha") is not None:
        found.append(("Alpha", f"{document['alpha']:g} for the whole run"))
    return found
