"""The few labelled facts that every form of a report shows under the verdict.

A label has at most ten letters, to fit the terminal's column. Where it is a term of art, the value
explains it.
"""

from collections import Counter
from collections.abc import Iterator

from rngtest_reports import Document
from rngtest_reports.wording import format_large, format_number, format_size, integer_of, plural

Facts = Iterator[tuple[str, str]]


def _of_input(summary: Document) -> Facts:
    if "reading" in summary:
        yield "Read as", str(summary["reading"])
    if isinstance(summary.get("bytes"), int):
        values = f" ({format_number(summary['values'])} values)" if "values" in summary else ""
        yield "Data", format_size(summary["bytes"]) + values
    if "target" in summary:
        yield "Target", str(summary["target"])
    if "n" in summary:
        rate = summary.get("acceptance_rate")
        accepted = f" (acceptance rate {rate:.4g})" if isinstance(rate, float) else ""
        label = "Runs" if "steps" in summary or "truth" in summary else "Draws"
        each = " in each audit" * ("parameters" in summary or "audits" in summary)
        yield (
            "Fits" if "raised" in summary else label,
            format_number(summary["n"]) + each + accepted,
        )


def _of_draws(summary: Document) -> Facts:
    chains, draws = (format_number(summary.get(key)) for key in ("chains", "draws"))
    yield "Draws", f"{draws} in each of {chains} chains" if chains != "1" else draws
    if "variables" in summary:
        yield "Variables", format_number(summary["variables"])
    if isinstance(joint := summary.get("multivariate_ess"), float):
        yield "Worth", f"{joint:,.0f} independent draws of all variables together (joint ESS)"
    if burn_in := summary.get("suggested_burn_in"):
        yield (
            "Burn-in",
            f"{format_number(burn_in)} draws suggested, to drop from each chain's start",
        )
    if needed := summary.get("draws_needed"):
        width = format_number(summary.get("precision")) or "1/20 of a standard deviation"
        yield "Needed", f"{format_number(needed)} draws in all, to know each mean within {width}"
    for key, label, meaning in (
        ("divergences", "Diverged", "of the transitions, where the sampler lost its trajectory"),
        ("max_depth_hits", "Cut short", "of the transitions, by the limit on tree depth"),
    ):
        if isinstance(summary.get(key), int) and "ebfmi" in summary:
            yield label, f"{format_number(summary[key])} {meaning}"
    if isinstance(ebfmi := summary.get("ebfmi"), list):
        each = ", ".join(f"{x:.2f}" for x in ebfmi[:16] if isinstance(x, float))
        yield "E-BFMI", f"{each}: how freely each chain changes its energy. Below 0.3 is too little"


def _of_entropy(summary: Document) -> Facts:
    repeats, most, window, seed = (
        format_number(summary.get(key))
        for key in (
            "repetition_count_cutoff",
            "adaptive_proportion_cutoff",
            "adaptive_proportion_window",
            "seed_samples",
        )
    )
    yield "Samples", format_number(summary.get("samples"))
    if seed:
        alarms = (
            f"the device should raise an alarm at {repeats} equal samples in a row (repetition "
            f"count), or at {most} in a window of {window} (adaptive proportion)"
        )
        yield "Health", alarms
        yield "For a seed", f"{seed} samples hold 256 bits of entropy"


def _of_survey(summary: Document) -> Facts:
    if summary.get("library_version"):
        yield "Version", str(summary["library_version"])
    lacking = ", ".join(map(str, summary.get("not_covered") or ()))
    covered = format_number(summary.get("covered"))
    yield "Samplers", f"{covered} covered" + f". Not covered: {lacking}" * bool(lacking)
    ordinary = ", at ordinary parameters only" * bool(summary.get("ordinary"))
    yield "Audits", format_number(summary.get("audits")) + ordinary


def _of_chain(summary: Document) -> Facts:
    gap, left, steps = (summary.get(key) for key in ("spectral_gap", "dobrushin", "mixing_time"))
    if steps is not None:
        time = plural(steps, "step") if isinstance(steps, int) else f"{steps} steps"
        yield "Mixing", f"after {time} from any start, no event's probability is off by over 1/4"
    if gap is not None:
        meaning = "in the long run, each step removes this share of the distance from stationarity"
        yield "Gap", f"{format_number(gap)} (the spectral gap): {meaning}"
    if left is not None:
        meaning = (
            "some two states have no next state in common, so one step alone proves nothing"
            if format_number(left) == "1"
            else "one step leaves at most this share of the distance between two starting laws"
        )
        yield "One step", f"{format_number(left)} (Dobrushin's coefficient): {meaning}"


def _of_theory(summary: Document) -> Facts:
    if "period" in summary:
        period = summary["period"]
        length = format_large(integer_of(period)) if str(period).isdecimal() else "not proved"
        full = summary.get("full_period")
        yield "Period", length + ("" if full is None else " (full)" if full else " (not full)")
    if isinstance(merit := summary.get("min_merit"), float):
        origin = ", of a lattice recovered from the output" * ("recovered" in summary)
        yield "Merit", f"{merit:.4g} at worst in the spectral test{origin}. The best possible is 1"


def _of_checks(document: Document) -> Facts:
    summary = document["summary"]
    if document.get("shortened"):
        yield "Left out", "tables and passed checks, to keep the gate's result small"
    elif counts := Counter(check["verdict"] for check in document["checks"]):
        words = {"fail": "failed", "pass": "passed", "inconclusive": "inconclusive"}
        words["skipped"] = "skipped"
        tally = ", ".join(f"{counts[key]} {word}" for key, word in words.items() if counts[key])
        battery = f"{summary['battery']} battery: " if "battery" in summary else ""
        yield "Checks", battery + tally
    if document.get("alpha") is not None:
        yield (
            "Alpha",
            f"{document['alpha']:g}, the chance of a false alarm allowed for the whole run",
        )


_OF_KIND = {"diagnose": _of_draws, "entropy": _of_entropy, "survey": _of_survey, "chain": _of_chain}


def facts(document: Document) -> list[tuple[str, str]]:
    """Labels and values, for those that the document has."""
    summary, of_kind = document["summary"], _OF_KIND.get(document["kind"], _of_theory)
    return [*_of_input(summary), *of_kind(summary), *_of_checks(document)]
