"""A bound on the variance of importance sampling over a reversible chain."""


def variance_bound(max_ratio: float, variance: float, gap: float) -> float:
    """2 A Var / gap: at least the limit of n times the self-normalised estimate's variance.

    The target's density is at most A = `max_ratio` times the proposal's, both normalised.
    `variance` is the function's under the target, and `gap` is 1 less the second largest
    eigenvalue of the proposal's chain, which must be reversible.
    """
    if not (max_ratio >= 1 and variance >= 0 and 0 < gap <= 2):
        raise ValueError("need max_ratio >= 1, variance >= 0 and 0 < gap <= 2")
    return 2 * max_ratio * variance / gap
