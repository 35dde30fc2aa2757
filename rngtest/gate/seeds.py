"""The seed of each check, from the gate's seed and the check's name."""

import hashlib


def derived_seed(seed: int, *names: object) -> int:
    """An odd 31-bit number, which every generator and every C program takes."""
    digest = hashlib.sha256(repr((seed, *map(str, names))).encode()).digest()
    return 2 * (int.from_bytes(digest[:8], "big") % (2**30 - 1)) + 1
