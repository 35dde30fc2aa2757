"""Slow, obviously correct versions of what the compiled functions do, on Python lists."""

import numpy as np


def random_words(rng, bits, count):
    dtype = next(f"u{size}" for size in (1, 2, 4, 8) if bits <= 8 * size)
    return rng.integers(0, 2**bits, count, np.uint64).astype(dtype)


def bits_of(words, field):
    bits = []
    for word in words.tolist():
        digits = [word >> i & 1 for i in range(field.word_bits)]
        bits += (
            digits[: field.bits][::-1] if field.mirrored else digits[field.shift :][: field.bits]
        )
    return bits


def groups(items, size):
    return [items[i : i + size] for i in range(0, len(items) - size + 1, size)]


def symbols_of(words, field, width):
    return [
        sum(bit << i for i, bit in enumerate(group))
        for group in groups(bits_of(words, field), width)
    ]


def histogram(cells, size):
    return np.bincount(np.array(cells, np.int64), minlength=size).tolist()


def gf2_rank(rows):
    rows, rank = list(rows), 0
    while rows:
        if pivot := rows.pop():
            rank += 1
            rows = [row ^ pivot if row & pivot & -pivot else row for row in rows]
    return rank


def linear_complexity(bits):
    """Massey's algorithm as published, with polynomials as integers."""
    c, b, length, last, window = 1, 1, 0, -1, 0
    for n, bit in enumerate(bits):
        window = window << 1 | bit
        if (c & window).bit_count() & 1:
            c, before = c ^ b << (n - last), c
            if 2 * length <= n:
                b, length, last = before, n + 1 - length, n
    return length
