"""The spectral test, the search and the generators, warm."""

import time
from itertools import repeat
from statistics import median

import numpy as np
from flint import fmpz_mat

import rngtest
from rngtest.streams.generators.names import open_generator

PCG = 0x2360ED051FC65DA44385DF649FCCF645
MMIX = 6364136223846793005
BYTES = 1 << 30


def seconds(work, repeats):
    work()
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return median(times)


def lll_alone(a, m, dims):
    """The baseline: FLINT's reduction of the same lattices, which proves nothing."""
    for d in dims:
        rows = [[-pow(a, i, m) if i else m, *(int(i == j) for j in range(1, d))] for i in range(d)]
        fmpz_mat(rows).lll()


def compare(title, a, m, dims, repeats):
    ours = seconds(lambda: rngtest.spectral_test(a, m, increment=1, dims=dims), repeats)
    baseline = seconds(lambda: lll_alone(a, m, dims), repeats)
    print(f"{title}: {1000 * ours:,.1f} ms, {ours / baseline:.1f} times LLL alone")


compare("d = 2..8, 128 bits", PCG, 2**128, range(2, 9), 50)
compare("d = 2..32, 64 bits", MMIX, 2**64, range(2, 33), 3)
compare("d = 2..40, 64 bits", MMIX, 2**64, range(2, 41), 1)

options = {"modulus": 2**64, "increment": 1, "search": True, "candidates": 20_000, "seed": 1}
each = seconds(lambda: rngtest.spectral_test(jobs=1, **options), 1) / options["candidates"]
whole = seconds(lambda: rngtest.spectral_test(MMIX, 2**64, increment=1), 50)
print(
    f"search: {1 / each:,.0f} multipliers a second on a core, {whole / each:.0f} times whole tests"
)

names = ("lcg69069", "java48", "lcg64", "lcg128", "xorshift32", "xorshift64", "xorshift128")
names += ("xorshift64star", "xorshift128plus", "xorwow", "xoshiro256starstar", "pcg32")


def gibibyte(blocks):
    count = BYTES // next(blocks).nbytes
    return seconds(lambda: sum(next(blocks).size for _ in range(count)), 1)


baseline = gibibyte(map(np.random.PCG64(1).random_raw, repeat(1 << 15)))
for name in names:
    ours = gibibyte(open_generator(name, 1).blocks)
    print(f"{name:20} {1 / ours:5.1f} GiB/s, {baseline / ours:.2f} times NumPy's PCG64")
