"""``finalAnalysisReport.txt``, in the layout that readers of NIST's reference code expect."""

from rngtest_reports import Document, printable

_RULE, _DASHES = "-" * 78, " ".join("-" * 41)
_TITLE = "RESULTS FOR THE UNIFORMITY OF P-VALUES AND THE PROPORTION OF PASSING SEQUENCES"
_BINS = [f"C{number}" for number in range(1, 11)]


def _line(row: Document) -> str:
    stars = {key: "*" if key in row["flagged"] else " " for key in ("uniformity", "proportion")}
    bins = "".join(f"{row[name]:3d} " for name in _BINS)
    uniformity, proportion = "    ----    ", " ------     "
    if row["uniformity"] is not None:
        uniformity = f" {row['uniformity']:8.6f} {stars['uniformity']} "
    if row["sequences"]:
        proportion = f"{row['passed']:4d}/{row['sequences']:<4d} {stars['proportion']}  "
    return bins + uniformity + proportion + printable(row["test"])


def _minimum_rates(rows: list[Document]) -> list[str]:
    lines = []
    for excursions, tests in (
        (False, "all tests but the random excursions"),
        (True, "the random excursion tests"),
    ):
        group = [row for row in rows if row["test"].startswith("RandomExcursions") == excursions]
        if group and (row := max(group, key=lambda row: row["sequences"]))["sequences"]:
            lines.append(
                f"Minimum pass rate for {tests}: {row['needed']:d} of {row['sequences']:d}."
            )
    return lines


def render(document: Document) -> dict[str, str]:
    """The file by its name, if the document has the table for it."""
    if not (rows := document["tables"].get("nist_summary")):
        return {}
    try:
        body, rates = [_line(row) for row in rows], _minimum_rates(rows)
    except (AttributeError, KeyError, TypeError, ValueError):
        return {}  # an edited or foreign table costs this file, not the report
    heading = "".join(f"{name:>3} " for name in _BINS) + " P-VALUE  PROPORTION  STATISTICAL TEST"
    subject = f"   generator is <{printable(document['subject'])}>"
    verdict = f"rngtest's verdict, which does not rest on the stars above: {document['verdict']}."
    lines = [_RULE, _TITLE, _RULE, subject, _RULE, heading, _RULE, *body, "", ""]
    lines += [_DASHES, *rates, "", verdict, _DASHES, ""]
    return {"finalAnalysisReport.txt": "\n".join(lines)}
