"""The few labelled facts that the terminal and the HTML report both show under the verdict."""

from collections import Counter

from rngtest_reports import Document
from rngtest_reports.wording import format_large, format_number, format_size, integer_of


def _of_draws(summary: Document) -> list[tuple[str, str]]:
    chains, draws = (format_number(summary.get(key)) for key in ("chains", "draws"))
    found = [("Draws", f"{draws} in each of {chains} chains" if chains != "1" else draws)]
    if "variables" in summary:
        found.append(("Variables", format_number(summary["variables"])))
    if isinstance(summary.get("multivariate_ess"), float):
        found.append(("Joint ESS", f"{summary['multivariate_ess']:,.0f}"))
    if summary.get("suggested_burn_in"):
        found.append(("Burn-in", f"{format_number(summary['suggested_burn_in'])} draws suggested"))
    if summary.get("draws_needed"):
        width = format_number(summary.get("precision")) or "sd / 20"
        needed = format_number(summary["draws_needed"])
        found.append(("Needed", f"{needed} draws in all, for intervals of +/- {width}"))
    for key, label in (("divergences", "Diverged"), ("max_depth_hits", "Depth hits")):
        if isinstance(summary.get(key), int) and "ebfmi" in summary:
            found.append((label, format_number(summary[key])))
    if isinstance(ebfmi := summary.get("ebfmi"), list):
        found.append(("E-BFMI", ", ".join(f"{x:.2f}" for x in ebfmi[:16] if isinstance(x, float))))
    return found


def _of_entropy(summary: Document) -> list[tuple[str, str]]:
    repeats, most, window, seed = (
        format_number(summary.get(key))
        for key in (
            "repetition_count_cutoff",
            "adaptive_proportion_cutoff",
            "adaptive_proportion_window",
            "seed_samples",
        )
    )
    health = f"cut-offs: repetition count {repeats}, adaptive proportion {most} of {window}"
    found = [("Health", health), ("256 bits", f"take {seed} samples")]
    return [("Samples", format_number(summary.get("samples"))), *found * bool(seed)]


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
        label = "Runs" if "steps" in summary or "truth" in summary else "Draws"
        label = "Fits" if "raised" in summary else label
        found.append((label, format_number(summary["n"]) + accepted))
    if document["kind"] == "diagnose":
        found += _of_draws(summary)
    if document["kind"] == "entropy":
        found += _of_entropy(summary)
    if document["kind"] == "survey":
        found += [("Version", str(summary["library_version"]))] * bool(
            summary.get("library_version")
        )
        lacking = ", ".join(map(str, summary.get("not_covered") or ()))
        found.append(
            (
                "Table",
                f"{format_number(summary.get('covered'))} samplers"
                + f". Not covered: {lacking}" * bool(lacking),
            )
        )
        found.append(
            (
                "Audits",
                format_number(summary.get("audits"))
                + ", at ordinary parameters only" * bool(summary.get("ordinary")),
            )
        )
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
        origin = ", of a lattice recovered from the output" * ("recovered" in summary)
        found.append(("Merit", f"{summary['min_merit']:.4g} at worst in the spectral test{origin}"))
    if document.get("shortened"):
        found.append(("Left out", "tables and passed checks, to keep the gate's result small"))
    elif counts := Counter(check["verdict"] for check in document["checks"]):
        words = {"fail": "failed", "pass": "passed", "inconclusive": "inconclusive"}
        words["skipped"] = "skipped"
        tally = ", ".join(f"{counts[key]} {word}" for key, word in words.items() if counts[key])
        battery = f"{summary['battery']} battery: " if "battery" in summary else ""
        found.append(("Checks", battery + tally))
    if document.get("alpha") is not None:
        found.append(("Alpha", f"{document['alpha']:g} for the whole run"))
    return found
