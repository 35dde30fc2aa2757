"""A failure may lie in the first few values alone. Try the failed checks without them."""

import math
from bisect import bisect_left
from collections.abc import Sequence

from rngtest.compiled import Array
from rngtest.streams.batteries.feeder import Feeder
from rngtest.streams.batteries.loop import Look, Measurement
from rngtest.streams.batteries.rows import Row
from rngtest_reports.wording import plural

_CLEAN = math.log(1e-4)


def _is_clean(rows: Sequence[Row], words: Array, bits: int) -> bool:
    for row in rows:
        (feeder := Feeder(row, bits)).feed(words, 0)
        if (found := feeder.evidence()) is None or found.log_p <= _CLEAN:
            return False
    return True


def start_hint(run: Measurement, look: Look) -> str | None:
    """For a run that first failed at `look`. The rest must be longer than what that took."""
    rows = [f.row for f in run.feeders if any(each.fails(f.row.name) for each in run.looks)]
    head, bits = run.head, run.layout.bits
    most = min(look.values, len(head) // 4) & ~7  # wide words stay whole
    if run.layout.span < 2**bits or len(head) < max(run.values, 2 * look.values):
        return None
    if not _is_clean(rows, head[most:], bits):
        return None

    def passes_without(count: int) -> bool:
        return _is_clean(rows, head[count : count + look.values], bits)

    wrong = bisect_left(range(most), True, key=passes_without)
    return (
        f"The fault lies at the start: without the first {plural(wrong, 'value')}, the checks that "
        f"failed find nothing in the next {len(head) - most:,}. Look at the seeding, or discard "
        "the first outputs as a warm-up."
    )
