"""Gap test: the waiting times between values that fall into the lowest 2^-width of the range.

The gaps are independent and geometric (Knuth, TAOCP vol. 2, 3.3.2 D).
"""

import numpy as np

from rngtest.compiled import Array
from rngtest.streams.checks.cells import RenewalCheck
from rngtest.streams.checks.views import Field, pack_flags


class Gap(RenewalCheck):
    meaning = "Small values come back at the wrong intervals, as in a lagged or short recurrence."
    control = "smoothed"
    first_outcome = 0

    def __init__(self, field: Field, *, width: int) -> None:
        hit, longest = 0.5**width, 8 << width
        gaps = np.arange(longest + 1)
        probabilities = (1 - hit) ** gaps * np.where(gaps < longest, hit, 1)
        super().__init__(field, width, probabilities, np.minimum(gaps + 1, longest))
        self.trials = f"gaps between zeros among {width}-bit symbols"

    def update(self, words: Array) -> None:
        symbols = self.symbols(words)
        self.count_waits(pack_flags(symbols == 0), len(symbols))
