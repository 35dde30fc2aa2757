"""The discrete Fourier transform.

The standard counts the low peaks, and no exact law of that count is known. The check has these
parts, each over the frequencies strictly between zero and the highest:

- The power in a band, over all sequences. It is the squared length of a projection of fair signs,
  so its moment generating function is at most the gamma law's.
- The mean amplitude, which falls when the power is spread unevenly. It is a convex Lipschitz
  function of the signs, so both its tails are sub-Gaussian (Samson, Ann. Probab. 28, 2000). Its
  expectation is within pi / (2 sqrt(n)) of the normal limit, by the Berry-Esseen bound in the
  Wasserstein distance on each direction in the plane.
- The number of sequences whose p-value is below 0.001. The standard's variance is about 5% too
  small, which makes their share about 0.0014. The binomial tail is taken at 0.01.
"""

import math

import numpy as np
from scipy import fft

from rngtest.compiled import Array, jit
from rngtest.laws.combine import bonferroni
from rngtest.laws.tails import binomial_upper, gamma_chernoff
from rngtest.streams.batteries.nist.base import Family, PValues, blocks_of
from rngtest.streams.batteries.nist.parameters import Parameters
from rngtest.streams.checks.base import Evidence, strongest

_THRESHOLD = 2.995732274  # log 20, as the reference code has it
_BANDS = (1, 32, 1024, 32768)
_NORMAL_AMPLITUDE = math.sqrt(math.pi) / 2
REJECTION_LEVEL, REJECTION_BOUND, _REJECTION_LEAST_BITS = 0.001, 0.01, 1000


@jit
def _add_power(waves: Array, n: int, power: Array) -> tuple[int, float]:
    low, amplitudes = 0, 0.0
    for k in range(len(power)):
        square = (waves[k].real ** 2 + waves[k].imag ** 2) / n
        power[k] += square
        low += square < _THRESHOLD
        amplitudes += math.sqrt(square)
    return low, amplitudes


class Spectral(Family):
    name, title = "spectral", "FFT"
    meaning = "The bits carry a periodic signal, or repeat."

    def __init__(self, parameters: Parameters) -> None:
        super().__init__(parameters)
        self._power = np.zeros(self.n // 2 - 1)
        self._amplitudes = 0.0
        self._rejected = 0

    def _measure(self, bits: Array) -> PValues:
        n = self.n
        waves = fft.rfft((2 * bits.view(np.int8) - 1).astype(np.float64), overwrite_x=True)
        low, amplitudes = _add_power(waves[1:], n, self._power)
        low += int(waves[0].real ** 2 < _THRESHOLD * n)
        p_value = math.erfc(abs(low - 0.95 * n / 2) / math.sqrt(n * 0.95 * 0.05 / 2))
        self._amplitudes += amplitudes
        self._rejected += p_value < REJECTION_LEVEL
        return [p_value]

    def evidence(self) -> Evidence:
        parts = [self._band(width) for width in _BANDS if width <= len(self._power)]
        parts.append(self._amplitude())
        if self.n >= _REJECTION_LEAST_BITS:
            log_p = binomial_upper(self._rejected, self.sequences, REJECTION_BOUND)
            finding = (
                f"{self._rejected:,} of {self.sequences:,} sequences have a p-value below "
                f"{REJECTION_LEVEL}"
            )
            parts.append(Evidence(self._rejected, log_p, finding))
        return strongest(parts)

    def _band(self, width: int) -> Evidence:
        bands, shape = blocks_of(self._power, width).sum(1), width * self.sequences
        peak = int(bands.argmax())
        power = float(bands[peak])
        log_p = bonferroni(gamma_chernoff(max(power, shape), shape), len(bands))
        period = self.n / (peak * width + (width + 1) / 2)
        finding = (
            f"oscillations with a period {'of' if width == 1 else 'near'} {period:,.2f} bits have "
            f"{power / shape:,.3f} times the average power"
        )
        return Evidence(power / shape, log_p, finding)

    def _amplitude(self) -> Evidence:
        count = self.sequences * len(self._power)
        mean = self._amplitudes / count
        gap = max(abs(mean - _NORMAL_AMPLITUDE) - math.pi / (2 * math.sqrt(self.n)), 0)
        finding = f"the mean amplitude is {mean:.4f}, where {_NORMAL_AMPLITUDE:.4f} is expected"
        return Evidence(mean, bonferroni(-count * gap * gap / 4, 2), finding)
