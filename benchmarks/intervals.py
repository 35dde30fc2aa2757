"""How often each estimator's 95% interval holds the mean of a stationary AR(1) chain.

python benchmarks/intervals.py [CHAINS [DRAWS]]
"""

import sys
from collections import defaultdict

import numpy as np
from scipy import signal

from rngtest.diagnostics.long_run import LongRun, headline

PHIS = (-0.5, 0.0, 0.9, 0.99)


def main(chains: int = 1000, draws: int = 100_000) -> None:
    rng, hits = np.random.default_rng(1), defaultdict(lambda: np.zeros(len(PHIS)))
    for place, phi in enumerate(PHIS):
        for _ in range(chains):
            noise = rng.standard_normal((1, draws))
            noise[0, 0] /= np.sqrt(1 - phi**2)
            x = signal.lfilter([1], [1, -phi], noise)
            mean = x.mean()
            x -= mean
            for each in (headline(x), *LongRun(x).estimates()):
                hits[each.method, each.rule][place] += abs(mean) <= each.half_width(draws, 0.95)
    print("| Method | Width | " + " | ".join(f"φ = {phi:g}" for phi in PHIS) + " |")
    print("|---" * (2 + len(PHIS)) + "|")
    for (method, rule), counts in hits.items():
        shares = " | ".join(f"{100 * count / chains:.1f}" for count in counts)
        print(f"| `{method}` | `{rule}` | {shares} |")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
