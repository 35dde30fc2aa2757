"""Avalanche: the number of bits in which two nearby words differ, as in a weak hash of a counter.

The XOR of a word with the one a fixed lag before brings in a new word each time. So these XORs are
independent and uniform, and their weights are Binomial(bits, 1/2).
"""

from rngtest.streams.checks.hamming_weight import HammingWeight
from rngtest.streams.checks.views import Field


class Avalanche(HammingWeight):
    meaning = (
        "Nearby outputs differ in too many bits or too few: a counter or a Weyl sequence goes "
        "through a hash that mixes too weakly."
    )
    control = "hashed"

    def __init__(self, field: Field, *, unit: int, lag: int) -> None:
        super().__init__(field, unit=unit)
        self._lag = lag
        self.least += field.words_for(lag * unit)
        self.trials = f"weights of the XOR of {unit}-bit words {lag} apart"
