"""Random pairs of a sound subject and its true target. Any failure on one is a false alarm.

A law is a mixture of parts. Its draws are made in 64 bits and rounded once, to a type that they
cannot overflow. Nothing here uses the audit's own code to say what the law is.
"""

import math
import tempfile
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import reduce
from pathlib import Path
from types import SimpleNamespace
from typing import Any, NamedTuple

import ml_dtypes
import numpy as np
from scipy import special, stats

import rngtest

# With the names of `math`, so that one formula serves for arrays and for one number.
ARRAYS = SimpleNamespace(exp=np.exp, log=np.log, log1p=np.log1p, lgamma=special.gammaln)


def pick(rng, *options):
    return options[rng.integers(len(options))]


def weighted(rng, weights):
    return str(rng.choice(list(weights), p=np.divide([*weights.values()], sum(weights.values()))))


def between(rng, low, high):
    """Uniform on a log scale, to three digits so that a description gives it exactly."""
    return float(f"{math.exp(rng.uniform(math.log(low), math.log(high))):.3g}")


# Laws


class Table:
    """A law on 0, 1, ... SciPy's `rv_discrete` needs memory for every outcome at every point."""

    def __init__(self, weights):
        self.p = weights / weights.sum()
        self.below = np.append(0, self.p.cumsum()).clip(0, 1)

    def rvs(self, size, random_state):
        return random_state.choice(len(self.p), size, p=self.p)

    def cdf(self, k):
        return self.below[np.searchsorted(np.arange(len(self.p)), k, "right")]

    def log(self, k, m):
        return m.log(self.p[np.clip(np.nan_to_num(k), 0, len(self.p) - 1).astype(int)])

    def support(self):
        return 0, len(self.p) - 1


@dataclass(frozen=True)
class Part:
    """The law of `loc + scale * z`. `log(z, m)` is z's log density, or log mass if `discrete`."""

    name: str
    law: Any
    log: Callable
    discrete: bool = False
    pole: bool = False
    loc: float = 0
    scale: float = 1
    weight: float = 1.0

    def __post_init__(self):
        object.__setattr__(self, "ends", tuple(map(float, self.law.support())))

    def __str__(self):
        return f"{self.weight:.3g} of {self.loc!r} + {self.scale!r} {self.name}"

    @property
    def whole(self):
        return self.discrete and isinstance(self.loc, int) and isinstance(self.scale, int)

    def cdf(self, x):
        if self.name == "atom":
            return 1.0 * (x >= self.loc)
        if self.discrete:
            return self.law.cdf(np.floor((np.floor(x) - self.loc) / self.scale))
        return self.law.cdf((x - self.loc) / self.scale)

    def log_at(self, x, m):
        """The log density or mass at x, but for the factor of `scale`."""
        z, (low, high) = (x - self.loc) / self.scale, self.ends
        inside = (low <= z) & (z <= high) & (z % 1 == 0 if self.discrete else abs(z) < math.inf)
        if m is ARRAYS:
            return np.where(inside, self.log(z, m), -math.inf)
        try:
            return self.log(z, m) if inside else -math.inf
        except (ValueError, OverflowError):  # the logarithm of 0, or a tail beyond the floats
            return -math.inf

    def reach(self):
        """A size that one draw in 1e15 exceeds, at most: far out, a tail is about z f(z)."""
        ends = []
        for end, sign in zip(self.ends, (-1, 1), strict=True):
            if math.isinf(end):
                z = sign * 2.0 ** np.arange(160)
                z = z[abs(z) > abs(self.law.median())]
                with np.errstate(all="ignore"):
                    end = z[np.argmax(self.log(z, ARRAYS) + np.log(abs(z)) < math.log(1e-16))]
            ends.append(abs(self.loc + self.scale * float(end)))
        return max(ends)


def scipy_part(name, shapes, log, **traits):
    text = f"{name}({', '.join(map(str, shapes))})"
    return Part(text, getattr(stats, name)(*shapes), log, **traits)


def smooth(rng, name=None):
    a, b, s = between(rng, 0.3, 50), between(rng, 0.5, 20), between(rng, 0.1, 3)
    df = between(rng, 0.5, 8)
    log_beta = float(special.betaln(a, b))
    log_t = math.lgamma((df + 1) / 2) - math.lgamma(df / 2) - math.log(df * math.pi) / 2
    root = math.log(2 * math.pi) / 2
    laws = {
        "norm": ((), lambda z, m: -z * z / 2 - root),
        "laplace": ((), lambda z, m: -abs(z) - math.log(2)),
        "logistic": ((), lambda z, m: -abs(z) - 2 * m.log1p(m.exp(-abs(z)))),
        "gumbel_r": ((), lambda z, m: -z - m.exp(-z)),
        "expon": ((), lambda z, m: -z),
        "uniform": ((), lambda z, m: 0 * z),
        "gamma": ((a,), lambda z, m: (a - 1) * m.log(z) - z - math.lgamma(a)),
        "beta": ((a, b), lambda z, m: (a - 1) * m.log(z) + (b - 1) * m.log1p(-z) - log_beta),
        "lognorm": ((s,), lambda z, m: -((m.log(z) / s + s) ** 2 - s * s) / 2 - math.log(s) - root),
        "cauchy": ((), lambda z, m: -m.log1p(z * z) - math.log(math.pi)),
        "t": ((df,), lambda z, m: log_t - (df + 1) / 2 * m.log1p(z * z / df)),
        "pareto": ((df,), lambda z, m: math.log(df) - (df + 1) * m.log(z)),
    }
    name = name or pick(rng, "norm", *laws)
    pole = name in ("gamma", "beta") and min(laws[name][0]) <= 1
    return scipy_part(name, *laws[name], pole=pole)


def counts(rng, name=None):
    mu, k, p = between(rng, 0.1, 1e5), int(between(rng, 2, 1e4)), between(rng, 1e-3, 0.9)
    r, tail = between(rng, 0.5, 20), between(rng, 1.5, 5)
    log_p, log_q = math.log(p), math.log1p(-p)

    def choose(n, z, m):
        return m.lgamma(n + 1) - m.lgamma(z + 1) - m.lgamma(n - z + 1)

    laws = {
        "poisson": ((mu,), lambda z, m: z * math.log(mu) - mu - m.lgamma(z + 1)),
        "binom": ((k, p), lambda z, m: choose(k, z, m) + z * log_p + (k - z) * log_q),
        "geom": ((p,), lambda z, m: log_p + (z - 1) * log_q),
        "nbinom": ((r, p), lambda z, m: choose(z + r - 1, z, m) + r * log_p + z * log_q),
        "randint": ((0, k), lambda z, m: 0 * z - math.log(k)),
        "dlaplace": ((p,), lambda z, m: math.log(math.tanh(p / 2)) - p * abs(z)),
        # A difference of log gammas would cancel in so long a tail.
        "yulesimon": ((tail,), lambda z, m: math.log(tail) + special.betaln(z, tail + 1)),
    }
    name = name or pick(rng, *laws)
    return scipy_part(name, *laws[name], discrete=True)


def table(name, weights):
    law = Table(np.asarray(weights, float))
    return Part(name, law, law.log, discrete=True)


def width(part):
    return float(part.law.ppf(0.84) - part.law.ppf(0.16)) / 2 * part.scale


def middle(part):
    return part.loc + part.scale * float(part.law.median())


def beside(first, *others):
    """A mixture in which `first` has the weight that is left."""
    return [replace(first, weight=1 - sum(part.weight for part in others)), *others]


def real_law(rng, family, scales, farthest):
    """`farthest` is the largest location in scales."""
    scale = pick(rng, 1.0, between(rng, *scales), between(rng, *scales))
    loc = pick(rng, 0.0, 0.0, between(rng, 0.1, 10), between(rng, 1, farthest)) * pick(rng, 1, -1)
    name = pick(rng, "norm", None) if family in ("mixture", "far mode") else None
    name = pick(rng, "cauchy", "t", "pareto", "lognorm") if family == "heavy tail" else name
    first = replace(smooth(rng, name), loc=loc * scale + 0.0, scale=scale)

    def other(away, narrow, weight):
        loc = middle(first) + pick(rng, 1, -1) * away * width(first)
        return replace(smooth(rng, name), loc=loc, scale=narrow * width(first), weight=weight)

    def atom():
        inside = first.loc + scale * float(first.law.ppf(rng.uniform(0.01, 0.99)))
        loc = pick(rng, first.loc, inside, float(f"{inside:.2g}"))
        return replace(table("atom", [1]), loc=loc, weight=between(rng, 1e-4, 0.3))

    ranges = {
        "mixture": ((0.1, 10), (0.1, 10), (0.01, 0.3)),
        "far mode": ((10, 1e6), (1e-3, 1), (1e-4, 0.3)),
    }
    extra = range(rng.integers(1, 4))
    if family in ranges:
        others = [other(*(between(rng, *ends) for ends in ranges[family])) for _ in extra]
        return beside(first, *others, *([atom()] if rng.random() < 0.1 else []))
    return beside(first, *(atom() for _ in extra if family == "atoms"))


def integer_law(rng, family):
    step = pick(rng, 2, 3, 10, 2 ** int(rng.integers(1, 13)), int(between(rng, 2, 4096)))
    offset = pick(rng, 0, 0, 1, int(rng.integers(-5000, 5000)), int(between(rng, 1e4, 1e12)))
    if family == "table":
        k = int(between(rng, 2, 50_000))
        name, weights = pick(
            rng,
            ("flat Dirichlet", rng.exponential(size=k)),
            ("softmax", np.exp(3 * rng.normal(size=k))),
            ("shuffled Zipf", rng.permutation(np.arange(1, k + 1) ** -1.3)),
            ("with zeros", np.append(rng.random(k - 1) * (rng.random(k - 1) < 0.7), 0.5)),
        )
        return [table(f"table({name}, {k})", weights)]
    if family == "even-odd":
        k, depth = np.arange(int(between(rng, 20, 50_000))), between(rng, 0.005, 0.3)
        name, base = pick(rng, ("flat", 1.0), ("bell", np.exp(-((10 * k / len(k) - 5) ** 2) / 2)))
        part = table(f"even-odd({name}, {len(k)}, {depth})", base * (1 + depth * (-1) ** k))
        return [replace(part, loc=offset)]
    first = replace(counts(rng), loc=offset, scale=1 if family == "counts" else step)
    centre, spread = int(middle(first)), int(width(first)) + step
    if family == "lattice and counts":
        law, weight = stats.randint(0, 4 * spread), between(rng, 0.01, 0.95)
        flat = Part(f"randint(0, {4 * spread})", law, lambda z, m: 0 * z - math.log(4 * spread))
        flat = replace(flat, discrete=True, loc=centre - 2 * spread, weight=weight)
        return beside(first, flat)
    if family == "lattice and density":
        weight = between(rng, 0.05, 0.95)
        return beside(first, replace(smooth(rng), loc=1.0 * centre, scale=spread, weight=weight))
    if family == "far counts":
        first = replace(first, scale=pick(rng, 1, step))
        loc = int(middle(first) + (width(first) + 1) * between(rng, 10, 1e6))
        return beside(first, replace(counts(rng), loc=loc, weight=between(rng, 1e-4, 0.5)))
    return [first]


REAL = {"plain": 12, "heavy tail": 8, "mixture": 12, "far mode": 16, "atoms": 10}
INTEGER = {
    "counts": 6,
    "lattice": 10,
    "lattice and counts": 5,
    "lattice and density": 3,
    "far counts": 4,
    "even-odd": 5,
    "table": 9,
}


def draw(parts, rng, size):
    out = np.empty(size, np.int64 if all(part.whole for part in parts) else float)
    labels = np.zeros(size, int)
    if len(parts) > 1:
        labels = rng.choice(len(parts), size, p=[part.weight for part in parts])
    for label, part in enumerate(parts):
        z = part.law.rvs(size=int((labels == label).sum()), random_state=rng)
        out[labels == label] = part.loc + part.scale * z
    return out


# Rounding


class Form(NamedTuple):
    """How values are kept: the scales and locations that suit it, and the sizes that it holds."""

    weight: float
    scales: tuple[float, float]
    farthest: float
    largest: float
    exact: float  # every integer up to this is kept as it is


FORMS = {
    "native": Form(34, (1e-200, 1e200), 1e12, 1e300, 2**53),
    "float64": Form(6, (1e-200, 1e200), 1e12, 1e300, 2**53),
    "float32": Form(14, (1e-30, 1e30), 1e5, 3e38, 2**24),
    "float16": Form(9, (1e-3, 100), 100, 65_000, 2**11),
    "bfloat16": Form(5, (1e-30, 1e30), 30, 3e38, 2**8),
    "widened bfloat16": Form(5, (1e-30, 1e30), 30, 3e38, 2**8),
    "%.3f": Form(5, (0.01, 1e6), 1e6, 1e60, 2**53),
    "%g": Form(5, (1e-200, 1e200), 1e3, 1e300, 999_999),
    "%.8e": Form(4, (1e-200, 1e200), 1e6, 1e300, 10**9),
    "%r": Form(4, (1e-200, 1e200), 1e12, 1e300, 2**53),
}


def rounded(x, form):
    if "bfloat16" in form:
        x = x.astype(float).astype(ml_dtypes.bfloat16)
        return x.astype(np.float32) if "widened" in form else x
    return x if form == "native" else x.astype(form)


def printed(x, form, path):
    lines = [form % value for value in x.tolist()]
    # %g drops the point from six digits. A file of nothing else would claim to be exact integers.
    if x.dtype.kind == "f" and all(line.lstrip("-").isdigit() for line in lines[:100]):
        lines = [f"{value:.5e}" for value in x.tolist()]
    path.write_text("\n".join(lines) + "\n")
    return path


# Targets. Each gives a description and the target, or None if it cannot state this law.


def as_scipy(rng, parts, forms):
    first = parts[0]
    if len(parts) > 1:
        if any(part.name != "norm()" for part in parts):
            return None
        normals = [stats.Normal(mu=part.loc, sigma=part.scale) for part in parts]
        return "SciPy Mixture", stats.Mixture(normals, weights=[part.weight for part in parts])
    if isinstance(first.law, Table):
        p = first.law.p
        if len(p) > 300:
            return None
        return "SciPy rv_discrete", stats.rv_discrete(values=(first.loc + np.arange(len(p)), p))
    if first.discrete and first.scale != 1:
        return None
    placed = {"loc": first.loc} | ({} if first.discrete else {"scale": first.scale})
    return "SciPy law", first.law.dist(*first.law.args, **placed)


def as_cdf(rng, parts, forms):
    @np.errstate(all="ignore")
    def cdf(x):
        return sum(part.weight * part.cdf(x) for part in parts)

    return "CDF", cdf


def as_density(rng, parts, forms):
    discrete = all(part.whole for part in parts)
    if not discrete and any(part.discrete for part in parts):
        return None
    # A density in float32 is the law's only if that type can tell its points apart.
    resolved = all(
        not part.pole and 1e-10 < part.scale < 1e10 and abs(middle(part)) < 100 * width(part)
        for part in parts
        if not discrete
    )
    style = pick(rng, "NumPy", "NumPy", "math", "float32" if resolved and not discrete else "NumPy")
    log = pick(rng, False, True)
    shift = float(rng.uniform(-1, 1)) * (5 if style == "float32" else 1000 if log else 40)
    shift = pick(rng, shift, 0.0 if discrete else -math.log(parts[0].scale))
    factors = [
        shift + math.log(part.weight * (1 if discrete else parts[0].scale / part.scale))
        for part in parts
    ]

    def terms(x, m):
        return [factor + part.log_at(x, m) for factor, part in zip(factors, parts, strict=True)]

    @np.errstate(all="ignore")
    def of_array(x):
        x = np.asarray(x, np.float32 if style == "float32" else float)
        total = reduce(np.logaddexp, terms(x, ARRAYS))
        return total if log else np.exp(total)

    @np.errstate(all="ignore")
    def of_number(x):
        logs = terms(float(x), math)
        if not log:
            return sum(map(math.exp, logs))
        top = max(logs)
        return top + math.log(sum(math.exp(each - top) for each in logs)) if top > -1e308 else top

    ends = [part.loc + part.scale * end for part in parts for end in part.ends]
    options = {"support": (min(ends), max(ends)), "log": log}
    if discrete:
        options["discrete"] = True
    name = f"{'log ' * log}{'mass function' if discrete else 'density'} in {style}"
    return name, rngtest.Density(of_number if style == "math" else of_array, **options)


def listed(parts, forms):
    """Each outcome's probability, if they are few enough and no rounding changes them."""
    exact = min(FORMS[form].exact for form in forms)
    if not all(part.whole and np.ptp(part.ends) <= 50_000 for part in parts):
        return None
    if max(part.reach() for part in parts) > exact:
        return None
    law = {}
    for part in parts:
        z = np.arange(int(part.ends[0]), int(part.ends[1]) + 1)
        masses = part.weight * (part.law.p if isinstance(part.law, Table) else part.law.pmf(z))
        for value, mass in zip((part.loc + part.scale * z).tolist(), masses.tolist(), strict=True):
            law[value] = law.get(value, 0) + mass
    return law


def probabilities(rng, p):
    """Perhaps in float32, where they sum to 1 only as nearly as that type can."""
    p = np.array(p, pick(rng, np.float64, np.float32))
    return p / p.sum()


def as_dictionary(rng, parts, forms):
    if not (law := listed(parts, forms)):
        return None
    p = probabilities(rng, list(law.values()))
    return f"dictionary of {p.dtype}", dict(zip(law, p, strict=True))


def as_vector(rng, parts, forms):
    if not (law := listed(parts, forms)) or min(law) < 0 or max(law) > 100_000:
        return None
    p = probabilities(rng, [law.get(k, 0) for k in range(max(law) + 1)])
    return f"probability vector of {p.dtype}", p


TARGETS = (as_scipy, as_scipy, as_cdf, as_density, as_density, *(as_dictionary, as_vector) * 2)


def pair(seed, folder):
    """A description, a subject, a target and keywords for `audit_sampler`. Files go in `folder`."""
    rng, subject_rng, reference_rng = np.random.default_rng([seed, 1]).spawn(3)
    family = weighted(rng, REAL | INTEGER)
    n = 300_000 if rng.random() < 0.03 else int(between(rng, 2000, 50_000))
    weights = {name: form.weight for name, form in FORMS.items()}
    forms = [weighted(rng, weights)]
    if rng.random() < 0.22:
        # `precision` speaks of the subject, so a reference has no way to say that it was widened.
        other = weighted(rng, weights | {"native": 10, "widened bfloat16": 0})
        forms.append(pick(rng, other, other, forms[0].removeprefix("widened ")))
    limits = [FORMS[form] for form in forms]
    scales = max(form.scales[0] for form in limits), min(form.scales[1] for form in limits)
    while True:
        if family in REAL:
            parts = real_law(rng, family, scales, min(form.farthest for form in limits))
        else:
            parts = integer_law(rng, family)
        # An integer law is shifted in int64 and has its CDF in float64, so both must hold it.
        largest = min(form.largest for form in limits)
        if all(part.reach() < (min(largest, 2**53) if part.whole else largest) for part in parts):
            break

    def source(form, stream, size, role):
        if form.startswith("%"):
            path = Path(folder) / f"{role}-{seed}.txt"
            return f"file of {form}", printed(draw(parts, stream, size), form, path)
        if rng.random() < 0.3:
            return f"{form} array", rounded(draw(parts, stream, size), form)
        return f"{form} sampler", lambda rng, size: rounded(draw(parts, rng, size), form)

    subject_name, subject = source(forms[0], subject_rng, n, "subject")
    if len(forms) > 1:
        size = int(between(rng, 500, 4 * min(n, 50_000)))
        name, target = source(forms[1], reference_rng, size, "reference")
        target_name = f"reference {name}" + ("" if callable(target) else f" ({size})")
        target = f"sample:{target}" if isinstance(target, Path) else target
    else:
        while not (found := pick(rng, *TARGETS)(rng, parts, forms)):
            pass
        target_name, target = found
    keywords = {"seed": seed} | ({"n": n} if callable(subject) else {})
    if forms[0] == "widened bfloat16":
        keywords["precision"] = "bfloat16"
    law = "; ".join(map(str, parts))
    return (
        f"{family}: {subject_name} ({n}) against {target_name} [{law}]",
        subject,
        target,
        keywords,
    )


class Outcome(NamedTuple):
    """`verdict` is the audit's, or "error"."""

    case: int | str
    description: str
    verdict: str
    reason: str

    def __str__(self):
        return f"{self.verdict.upper()} {self.case}  {self.description}\n    {self.reason}"


def audit_pair(seed):
    description = "the pair could not be made"
    with tempfile.TemporaryDirectory() as folder:
        try:
            description, subject, target, keywords = pair(seed, folder)
            result = rngtest.audit_sampler(subject, target, **keywords)
        except Exception as error:
            return Outcome(seed, description, "error", f"{type(error).__name__}: {error}")
    return Outcome(seed, description, result.verdict, result.reason)
