"""Plants biases in kernels, and holds the bound of each pass against the true one.

python benchmarks/kernel_bias.py [KERNELS]
"""

import sys
from collections import Counter

import numpy as np

import rngtest


def planted(rng):
    """A batched kernel for the standard normal law, its dimension, and its true bias."""
    dim, bias = int(rng.choice([1, 2, 5, 20, 100])), 10 ** rng.uniform(-2.5, -0.1)
    where = np.arange(dim) == rng.integers(dim) if rng.random() < 0.7 else np.ones(dim, bool)
    shifted, sign = rng.random() < 0.5, rng.choice([-1, 1])
    mean, sd = sign * bias * where * shifted, 1 + sign * bias * where * (not shifted)
    pace = 10 ** rng.uniform(-3, 0)

    def autoregression(rng, x, pace=pace):
        noise = np.sqrt(1 - (1 - pace) ** 2) * rng.normal(size=x.shape)
        return mean + (1 - pace) * (x - mean) + sd * noise

    def metropolis(rng, x):
        y = x + 2.4 * pace**0.5 * rng.normal(size=x.shape)
        gain = ((x - mean) ** 2 - (y - mean) ** 2) / sd**2 / 2
        return np.where(-rng.exponential(size=x.shape) < gain, y, x)

    def seldom(rng, x):
        return np.where(rng.random((len(x), 1)) < pace, mean + sd * rng.normal(size=x.shape), x)

    def slow_where_biased(rng, x):
        return autoregression(rng, x, np.where(where, pace, 0.9))

    def slow_under_noise(rng, x):
        """Only the coordinates' common part is slow, and only that is shifted."""
        common, fresh = x.mean(axis=1, keepdims=True), rng.normal(size=x.shape)
        fresh_common = fresh.mean(axis=1, keepdims=True)
        kept = bias + (1 - pace) * (common - bias) + np.sqrt(1 - (1 - pace) ** 2) * fresh_common
        return kept + fresh - fresh_common

    kinds = [autoregression, metropolis, seldom, slow_where_biased, slow_under_noise]
    return kinds[rng.integers(len(kinds))], dim, bias


def audit(number):
    rng = np.random.default_rng([1, number])
    step, dim, bias = planted(rng)
    result = rngtest.audit_kernel(
        step,
        lambda rng, size: rng.normal(size=(size, dim)),
        batched=True,
        n=int(10 ** rng.uniform(3, 4.5 - np.log10(dim) / 2)),
        seed=number,
    )
    return result, bias


if __name__ == "__main__":
    verdicts, ratios = Counter(), []
    for number in range(int(sys.argv[1]) if sys.argv[1:] else 300):
        result, bias = audit(number)
        verdicts[result.verdict] += 1
        if result.verdict == "pass":
            ratios.append(result.summary["bias_bound"] / bias)
    print(dict(verdicts), f"bounds below the true bias: {sum(x < 1 for x in ratios)}")
    print(f"bound over bias: least {min(ratios):.2f}, median {np.median(ratios):.1f}")
