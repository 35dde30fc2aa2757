"""Exit statuses."""

PASS, FAIL, BAD_INPUT, INCONCLUSIVE, INTERRUPTED = 0, 1, 2, 3, 130


def status_of(verdicts: list[str]) -> int:
    """The status for the worst of `verdicts`."""
    return FAIL if "fail" in verdicts else INCONCLUSIVE if "inconclusive" in verdicts else PASS
