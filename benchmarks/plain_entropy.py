"""The estimators of SP 800-90B step by step, on lists. The tests hold the fast ones to these."""

import math
from collections import Counter, defaultdict
from itertools import pairwise, product

from scipy import optimize, stats

Z = stats.norm.ppf(0.995)


def upper(p, n):
    return min(1, p + Z * math.sqrt(p * (1 - p) / (n - 1)))


def most_common_value(s):
    return -math.log2(upper(max(Counter(s).values()) / len(s), len(s)))


def collision(s):
    waits, seen = [], set()
    for x in s:
        if x in seen:
            waits.append(len(seen) + 1)
        seen = set() if x in seen else seen | {x}
    low = sum(waits) / len(waits) - Z * stats.sem(waits)
    if not 2 < low < 2.5:
        return float(low > 2)
    return -math.log2(optimize.brentq(lambda p: 2 + 2 * p * (1 - p) - low, 0.5, 1))


def markov(s):
    pairs, starts = Counter(pairwise(s)), Counter(s[:-1])
    best = [s.count(x) / len(s) for x in (0, 1)]
    paths = [[a] * 128 for a in (0, 1)] + [[a] + [1 - a] * 127 for a in (0, 1)]
    paths += [[a, 1 - a] * 64 for a in (0, 1)]
    step = {(a, b): pairs[a, b] / max(starts[a], 1) for a, b in product((0, 1), repeat=2)}
    likeliest = max(best[path[0]] * math.prod(map(step.get, pairwise(path))) for path in paths)
    return min(-math.log2(likeliest) / 128, 1)


def compression(s):
    blocks, last, logs = [tuple(s[i : i + 6]) for i in range(0, len(s) - 5, 6)], {}, []
    for i, block in enumerate(blocks, 1):
        logs += [math.log2(i - last.get(block, 0))] * (i > 1000)
        last[block] = i
    v, mean = len(logs), sum(logs) / len(logs)
    low = mean - Z * 0.5907 * math.sqrt(sum(x * x for x in logs) / (v - 1) - mean**2) / v**0.5

    def g(z):
        total = earlier = 0
        for t in range(1, len(blocks) + 1):
            term = math.log2(t) * z * (1 - z) ** (t - 1)
            total, earlier = total + (earlier + term) * (t > 1000), earlier + z * term
        return total / v

    def gap(p):
        return g(p) + 63 * g((1 - p) / 63) - low

    if low <= 0 or gap(1 / 64) <= 0:
        return float(low > 0)
    return -math.log2(optimize.brentq(gap, 1 / 64, 1)) / 6


def tuple_counts(s):
    """For each length at which a tuple repeats."""
    data, length = bytes(s), 1
    while True:
        counts = Counter(data[i : i + length] for i in range(len(s) - length + 1)).values()
        if max(counts) < 2:
            return
        yield length, counts
        length += 1


def t_tuple(s):
    shares = [(max(c) / sum(c)) ** (1 / t) for t, c in tuple_counts(s) if max(c) >= 35]
    return -math.log2(upper(max(shares), len(s))) if shares else None


def longest_repeat(s):
    shares = [
        (sum(math.comb(x, 2) for x in c) / math.comb(sum(c), 2)) ** (1 / w)
        for w, c in tuple_counts(s)
        if max(c) < 35
    ]
    return -math.log2(upper(max(shares), len(s))) if shares else None


def from_guesses(s, rounds, *, patient=False):
    """`rounds` has each symbol's guesses. If `patient`, no guess is no end of a run."""
    scores, winner, right, run, longest, n = Counter(), 0, 0, 0, 0, 0
    for x, guesses in rounds:
        n, right = n + 1, right + (guesses[winner] == x)
        run = run + 1 if guesses[winner] == x else run * (patient and guesses[winner] is None)
        longest = max(longest, run)
        for d in (d for d, guess in enumerate(guesses) if guess == x):
            scores[d] += 1
            winner = d if scores[d] >= scores[winner] else winner
    best = max(upper(right / n, n) if right else 1 - 0.01 ** (1 / n), 1 / len(set(s)))

    def gap(p, r=longest + 1):
        x = 1
        for _ in range(66):
            x = 1 + (1 - p) * p**r * x ** (r + 1)
        return (1 - p * x) / ((r + 1 - r * x) * (1 - p)) * x ** -(n + 1) - 0.99

    local = best < 1 and gap(best) > 0
    return -math.log2(optimize.brentq(gap, best, 1 - 1 / (longest + 3)) if local else best)


def multi_mcw(s):
    def guess(window):
        counts = Counter(window)
        return max(reversed(window), key=counts.get)

    sizes = (63, 255, 1023, 4095)
    rounds = (
        (s[i], [guess(s[i - w : i]) if i >= w else None for w in sizes]) for i in range(63, len(s))
    )
    return from_guesses(s, rounds)


def lag(s):
    return from_guesses(s, ((s[i], s[max(i - 128, 0) : i][::-1]) for i in range(1, len(s))))


def likeliest(followers):
    """The count and the symbol."""
    return max(((count, y) for y, count in followers.items()), default=(0, None))


def multi_mmc(s, most=100_000):
    def rounds():
        tables, entries = [defaultdict(Counter) for _ in range(16)], [0] * 16
        for i in range(2, len(s)):
            for d in range(min(16, i - 1)):
                followers = tables[d][tuple(s[i - d - 2 : i - 1])]
                if s[i - 1] in followers or entries[d] < most:
                    entries[d] += s[i - 1] not in followers
                    followers[s[i - 1]] += 1
            known = (tables[d][tuple(s[i - d - 1 : i])] for d in range(min(16, i - 1)))
            yield s[i], [likeliest(followers)[1] for followers in known]

    return from_guesses(s, rounds(), patient=True)


def lz78y(s, most=65_536):
    def rounds():
        table = {}
        for i in range(17, len(s)):
            for j in range(16, 0, -1):
                if (context := tuple(s[i - j - 1 : i - 1])) in table or len(table) < most:
                    table.setdefault(context, Counter())[s[i - 1]] += 1
            votes = (likeliest(table.get(tuple(s[i - j : i]), {})) for j in range(16, 0, -1))
            yield s[i], [max(votes, key=lambda vote: vote[0])[1]]

    return from_guesses(s, rounds())


OF_BITS = {"Collision": collision, "Markov": markov, "Compression": compression}
OF_ANY = {
    "Most Common Value": most_common_value,
    "t-Tuple": t_tuple,
    "LRS": longest_repeat,
    "MultiMCW": multi_mcw,
    "Lag": lag,
    "MultiMMC": multi_mmc,
    "LZ78Y": lz78y,
}
