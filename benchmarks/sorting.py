"""The birthday and collision checks' own sorting, beside the same counts by NumPy's sort."""

import timeit

import numpy as np

from rngtest.streams.checks.sorting import count_repeated_spacings, count_repeats


def repeats_by_numpy(keys):
    return np.count_nonzero(np.diff(np.sort(keys)) == 0)


def spacings_by_numpy(keys):
    return repeats_by_numpy(np.diff(np.sort(keys)))


rng = np.random.default_rng(1)
for name, size, bits, ours, theirs in (
    ("spacings", 4096, 32, lambda keys: count_repeated_spacings(keys, 32), spacings_by_numpy),
    ("spacings", 165_000, 48, lambda keys: count_repeated_spacings(keys, 48), spacings_by_numpy),
    ("repeats", 1 << 20, 32, count_repeats, repeats_by_numpy),
):
    samples = rng.integers(0, 2**bits, (max(2**21 // size, 1), size), f"u{4 if bits <= 32 else 8}")
    costs = [
        min(timeit.repeat(lambda f=f, s=samples: list(map(f, s)), number=1)) / samples.size * 1e9
        for f in (ours, theirs)
    ]
    print(f"{name}, {size:,} keys: {costs[0]:.1f} ns a key, {costs[0] / costs[1]:.2f} of NumPy's")
