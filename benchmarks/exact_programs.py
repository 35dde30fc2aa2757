"""Whether the bounds that `exact_law` proves hold for random programs under a real generator.

python benchmarks/exact_programs.py [PROGRAMS [FIRST_SEED]]
"""

import copy
import math
import random
import re
import sys
from collections import Counter
from fractions import Fraction

import numpy as np

import rngtest
from rngtest.audits.samplers.finite import hashable
from rngtest.laws.tails import binomial_lower, binomial_upper

DRAWS = 5000
PATHS = 400
ALPHA = 1e-9  # for each program

# In a rule, <name> is an expansion of that name. u and v are uniforms, a is an array of two, and k
# is an integer. The first rule of each name leads nowhere deeper than to a constant.
GRAMMAR = {
    name: [rule.strip() for rule in rules.split(";")]
    for name, rules in {
        "u": "u; u; u; v; a[0]; a[1]",
        "fresh": """rng.random(); rng.random(); rng.random(dtype='d'); rng.uniform();
            rng.uniform(-1, <positive>); rng.random(1)[0]; rng.random(())[()];
            rng.uniform([0, 1], 2)[1]; rng.random(1).tolist()[0]""",
        "pair": """rng.random(2); rng.uniform(-1, 2, 2); rng.uniform(0, [1, 2]);
            rng.random((2, 1)).T[0]; np.array([u, v]); np.array([u, 1 - u])""",
        "positive": "0.3; 0.5; 1; 2; 3; 0.75; 1.5; Fraction(2, 3); np.float64(0.7); np.int8(2)",
        "c": "<positive>; <positive>; -<positive>; 0; True; k",
        "point": "<c>; <c>; 0.25; 0.6; math.inf; -math.inf; math.nan; 1e-320; 10**30",
        "op": "<; <=; >; >=; ==; !=",
        "real": """<u>; <u>; <u>; (<real> + <c>); (<c> + <real>); (<real> - <c>); (<c> - <real>);
            (<real> * <c>); (<c> * <real>); (<real> / <positive>); (-<real>); (+<real>);
            abs(<real>); (<real> % <positive>); (<real> % -<positive>); (<u> + 1e4 - 1e4);
            divmod(<real>, <positive>)[1]; min(<real>, <c>); max(<real>, <real>); copy.copy(<u>);
            copy.deepcopy([<real>])[0]; np.abs(<u> - 0.5); np.maximum(<u>, 0.5); a[0].item();
            np.clip(<u>, 0.2, 0.7); <array>[0]; <array>.max(); (<u> * 1e200 / 3e199);
            (<u> * 1e-200 * 2e200); (<real> if <bool> else <real>); rng.choice([u, v])""",
        "array": """a; a; (<array> * 3); (1 - <array>); (<array> + [0.5, -0.25]); (a % 0.4);
            np.abs(a - 0.5); np.sort(<array>); copy.deepcopy(a); a[::-1]; rng.permutation(a);
            (<u> * np.array([1, -2])); np.where(a < 0.5, a, 0.75); np.minimum(a, <u>)""",
        "bool": """(<u> <op> <point>); (<real> <op> <point>); (<point> <op> <real>);
            (<real> <op> <real>); (u <op> u); (2 * u <op> u * 2); (u * 0.3 + 1 <op> 1 + 0.3 * u);
            (u <op> 1 - u); (u <op> u + 0.1); (copy.deepcopy(u) <op> u); (a[0] <op> a[0]);
            bool(<real>); (not <real>); (<real> in [u, 0.5]); (<u> in a); (<array> <op> <u>).any();
            (<array> <op> a).all(); (<bool> and <bool>); isinstance(<real>, float);
            np.isscalar(<u>); isinstance(a[0], np.floating); (<u> == 'u'); a.astype(bool)[0]""",
        "int": """k; int(<real> * 3); math.floor(<real>); math.ceil(<real> * 2); round(<real> * 2);
            math.trunc(<real> - 1); (<real> // <positive>); divmod(<real>, <positive>)[0];
            np.floor(<u> * 3); np.ceil(<u> * 2); np.rint(<u> * 2); np.round(<u> * 3);
            np.trunc(<u> * 3 - 1); (<array> <op> <u>).sum(); np.argmax(<array>); <array>.argmin();
            np.argmax([u, v, u]); np.searchsorted([0.2, 0.5, 0.9], <real>); [v, u].index(u);
            np.searchsorted(np.sort(a), a[0], <side>); np.count_nonzero(<array>);
            ((a[0] < 0.5) + (a[1] < 0.5)); ((u < 0.5) + (v < 0.5)); (~(a[0] < 0.3));
            next(i for i in range(99) if rng.random() < 0.7); <integer>; <integer>; <choice>""",
        "side": "'left'; 'right'",
        "integer": """rng.integers(3); rng.integers(-1, 2); rng.integers(1, 2, endpoint=True);
            rng.integers(2, dtype=bool); rng.integers(2, dtype=int); rng.integers(-1.5, 2.5);
            (rng.integers(254, 256, dtype='u1') >> 1); rng.integers(2**64 - 2, 2**64, dtype='u8');
            rng.integers(k + 1); rng.integers(2, size=())[()]""",
        "p": "None; [0.2, 0.3, 0.5]; [0.5, 0, 0.5]; np.float32([0.1, 0.2, 0.7])",
        "choice": "rng.choice(3, p=<p>); rng.choice([5, 6, 5], p=<p>); rng.choice(range(2))",
        "many": """rng.integers([1, 2], 3); rng.integers(2, size=(1, 2), dtype='i1');
            rng.choice(3, 2, p=<p>); rng.choice(3, 2, False, <p>); rng.choice(list('abc'), p=<p>);
            rng.choice(GRID, axis=1, p=<p>); rng.choice(GRID, 2, False, axis=-1); rng.choice(GRID);
            rng.permutation(3); rng.permutation(GRID, axis=1); rng.permutation(GRID);
            shuffled(rng, [0, 1, 1]); shuffled(rng, GRID.copy(), 1); shuffled(rng, GRID.copy());
            shuffled(rng, list(GRID.copy())); (<array> * 2).astype(int); np.floor(<array> * 2);
            np.round(a * 2); (<array> // 0.5); np.argsort(<array>, kind='stable');
            (<array> <op> <array>); sorted(range(3), key=[u, <real>, u].__getitem__)""",
        "outcome": "<bool>; <bool>; <int>; <int>; <many>",
    }.items()
}


def expand(rule: str, chooser: random.Random, depth: int = 0) -> str:
    def one(match: re.Match) -> str:
        rules = GRAMMAR[match[1]]
        return expand(rules[0] if depth > 4 else chooser.choice(rules), chooser, depth + 1)

    return re.sub(r"<(\w+)>", one, rule)


def program(seed: int) -> str:
    chooser = random.Random(seed)
    outcomes = ", ".join(["<outcome>"] * chooser.randint(1, 3))
    lines = ("u, v, k = <fresh>, <fresh>, int(rng.integers(2))", "a = <pair>", f"return {outcomes}")
    return expand("\n    ".join(("def draw(rng):", *lines)), chooser)


def shuffled(rng, items, axis=0):
    rng.shuffle(items, axis)
    return items


def compiled(source: str):
    names = {"np": np, "math": math, "copy": copy, "Fraction": Fraction, "shuffled": shuffled}
    exec(source, names := names | {"GRID": np.arange(6).reshape(2, 3)})
    return names["draw"]


def violations(summary, counts: Counter) -> list:
    """Outcomes whose count is beyond the binomial tail of a bound, with Bonferroni's correction."""
    law, rest = summary["law"], summary["unresolved"]
    others = sum(count for outcome, count in counts.items() if outcome not in law)
    cells = [(outcome, counts[outcome], bound) for outcome, bound in law.items()]
    cells.append(("any other", others, 0))
    least = math.log(ALPHA / (2 * len(cells)))
    return [
        (outcome, count / DRAWS, float(bound), float(bound + rest))
        for outcome, count, bound in cells
        if (bound > 1e-12 and binomial_lower(count, DRAWS, float(bound) - 1e-12) < least)
        or binomial_upper(count, DRAWS, min(float(bound + rest) + 1e-12, 1)) < least
    ]


def trial(seed: int) -> tuple[float, list]:
    """The unresolved mass and the violations. A refusal is an `InputError`."""
    draw, rng = compiled(program(seed)), np.random.default_rng(seed)
    summary = rngtest.exact_law(draw, max_paths=PATHS).summary
    counts = Counter(hashable(draw(rng)) for _ in range(DRAWS))
    return float(summary["unresolved"]), violations(summary, counts)


def main(programs: int = 1000, seed: int = 0) -> int:
    rests, wrong, refused = [], 0, 0
    while len(rests) < programs:
        try:
            rest, found = trial(seed)
        except rngtest.InputError as error:
            refused += 1
            print(f"refused {seed}: {error}", flush=True)
        else:
            rests.append(rest)
            wrong += bool(found)
            if found:
                print(f"WRONG {seed}: {found}\n{program(seed)}", flush=True)
        seed += 1
    print(
        f"{programs - wrong} of {programs} programs are within their bounds, and {refused} more "
        f"were refused. The unresolved mass is below 1e-9 in {sum(x < 1e-9 for x in rests)}, and "
        f"below 0.05 in {sum(x < 0.05 for x in rests)}."
    )
    return bool(wrong)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
