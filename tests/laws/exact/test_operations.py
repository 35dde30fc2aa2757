"""Each operation on a lazy uniform or the stand-in generator is exact, or a clear error."""

import copy  # noqa: F401
import math  # noqa: F401
import pickle  # noqa: F401
from fractions import Fraction as F  # noqa: N817

import numpy as np
import pytest

import rngtest
from rngtest import InputError
from rngtest.laws.exact.explore import explore

HALVES = {0: F(1, 2), 1: F(1, 2)}
GRID = np.arange(6).reshape(2, 3)


def of_uniform(text):
    code = compile(text, "<test>", "eval")
    return lambda rng: eval(code, globals() | {"u": rng.random(), "a": rng.random(2), "rng": rng})


@pytest.mark.parametrize(
    "text",
    [
        "u <= u and u >= u and u == u and not (u < u or u > u or u != u)",
        "2 * u == u * 2 and u * 0.3 + 1 >= 1 + 0.3 * u and -(-u) == u / 4 * 4 == +u",
        "u < u + 0.1 and u != 2 * u and u != a[0] and u != 0.5 and u != 'u'",
        "(a <= a).all() and (a == a[0]).sum() == 1 and a[1] in a and u not in list(a)",
        "np.argmax([u, u]) == 0 and np.searchsorted([u], u, 'right') == 1",
        "bool(u) and not u * 0 and str(-u * 0) == '-0.0'",
        "copy.copy(u) == copy.deepcopy(u) == u and (copy.deepcopy(a) == a).all()",
        "isinstance(u, float) and np.isscalar(u) and isinstance(a[0], np.float64)",
        "not (u < math.nan or u >= math.nan or u == math.nan) and u != math.nan",
        "not (a >= np.nan).any() and -math.inf < u < math.inf and u < 10**400",
        "isinstance(u // 1, float) and isinstance(np.floor(u), np.float64)",
        "(a[0] < 1) + (a[1] < 1) == 1 and (u < 1) + (u < 1) == 2",
    ],
)
def test_what_is_always_true(text):
    assert of_uniform(text)(np.random.default_rng(0))
    assert rngtest.exact_law(of_uniform(text)).summary["law"] == {True: 1}


@pytest.mark.parametrize(
    "text",
    [
        "u <= 1 - u",
        "u % 0.25 < 0.125",
        "u % -0.5 > -0.25",
        "divmod(u, 0.5)[0]",
        "F(1, 2) > u",
        "~(a[0] < 0.5)",
        "np.round(a[:1])[0]",
        "(2 * a[:1]).astype(int)[0]",
        "u * 1e200 < 1e200 / 2",
    ],
)
def test_what_is_a_fair_coin(text):
    assert rngtest.exact_law(of_uniform(text)).summary["law"] == HALVES


def caught(operation, kind):
    try:
        return operation()
    except kind:
        return -1


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("u * 3 / 3 == u", "only the rounding"),
        ("u + 1e-17 > u", "only the rounding"),
        ("int(u * 2**60) % 2", "more integers than a double"),
        ("u + 1e17 > 1e17", "loses the uniform's digits"),
        ("u * 1e-320 > 0", "underflow"),
        ("u * 1e308 * 10 < math.inf", "overflow"),
        ("u * math.inf > 0", "infinity"),
        ("a[0] / 0 > 0", "division by 0"),
        ("1 % u < 0.1", "division by it"),
        ("round(u, 1)", "digits"),
        ("str(u)", "text"),
        ("f'{u:.1f}'", "text"),
        ("len(repr(a))", "text"),
        ("pickle.loads(pickle.dumps(u)) == u", "pickling"),
        ("a[0]", "not discrete"),
        ("u * 0 * math.nan", "NaN"),
        ("u < np.float32(0.3)", "float32"),
        ("np.float32(0.3) < u", "float32"),
        ("(np.float32([0.3]) < u).sum()", "float32"),
        ("a.astype(np.float32)[0] < 0.3", "needs its value"),
        ("rng.random(dtype=np.float32) < 0.3", "float32"),
        ("rng.random(out=np.empty(1))[0] < 0.3", "out="),
        ("np.isnan(a).any()", "not supported on rng.random.*isnan"),
        ("u < (0.3 if type(u) is float else 0.4)", "unlike a real double"),
        ("a.dtype == object", "unlike a real double"),
        ("~(a.tolist()[0] < 0.5)", "unlike a real double"),
        ("caught(lambda: u.is_integer(), AttributeError)", "unlike a real double"),
        ("caught(lambda: float(u) < 0.5, BaseException)", "needs its value"),
        ("copy.deepcopy(rng).integers(2)", "copying"),
        ("np.random.Generator.integers(rng, 2)", "a call such as"),
        ("[0, 1][u // 0.5]", "the function raised TypeError"),
    ],
)
def test_what_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        rngtest.exact_law(of_uniform(text))


def test_a_bare_except_cannot_end_a_path_that_was_put_aside():
    def draw(rng):
        return caught(lambda: next(k for k in range(999) if rng.integers(4) > 0), BaseException)

    assert -1 not in rngtest.exact_law(draw).summary["law"]


def test_a_chain_may_describe_a_uniform_and_compare_it_with_a_float32():
    found = explore(lambda rng: (u := rng.random()) < np.float32(0.5) and f"{u}", 0, 10, 10)
    assert found.law == {"any number from 0 to 0.5": F(1, 2), False: F(1, 2)}


@pytest.mark.parametrize(
    "draw",
    [
        lambda r: r.random() > 1 - 2**-53,
        lambda r: 0 < r.random() < 1e-20,
        lambda r: r.choice(3, p=[0.5, 1e-30, 0.5]) == 1,
    ],
)
def test_what_no_double_reaches_refutes_nothing(draw):
    assert rngtest.exact_law(draw, {False: 1}).verdict == "pass"


def test_a_rare_outcome_that_doubles_reach_is_proved():
    assert rngtest.exact_law(lambda r: r.random() < 1e-14, {False: 1}).verdict == "fail"


def test_rounding_beyond_the_stated_limit_counts_as_unresolved():
    def draw(rng):
        return rng.random() + 2**20 < 2**20 + 0.5

    real = F(1, 2) - F(1, 2**33)  # doubles are 2^-32 apart there, and the sum goes to the nearest
    result = rngtest.exact_law(draw, {True: real, False: 1 - real})
    bound, rest = result.summary["law"][True], result.summary["unresolved"]
    assert result.verdict == "pass"
    assert bound <= real <= bound + rest
    assert "--tolerance" in rngtest.exact_law(draw, tolerance=1e-11).reason


@pytest.mark.parametrize(
    "call",
    [
        "integers(300, dtype='u1')",
        "integers(2**64)",
        "integers(2, dtype=float)",
        "integers(3, 3)",
        "integers(3, 3, size=0)",
        "integers(2, dtype=bool)",
        "integers(2, dtype=int)",
        "integers(2, size=())",
        "integers([[1], [2]], [3, 4], dtype='i2')",
        "random(dtype=int)",
        "random(-1)",
        "uniform(1, 0)",
        "uniform(0, math.inf)",
        "choice(2.5)",
        "choice(3)",
        "choice(3, ())",
        "choice([1, 2], ())",
        "choice([], 0)",
        "choice(2, 3, False)",
        "choice(2, p=[])",
        "choice(2, p=[0.5, math.nan])",
        "choice(3, p=np.float32([0.1, 0.2, 0.7]))",
        "choice(GRID, (1, 2), axis=1)",
        "choice(GRID, axis=2)",
        "permutation(2.0)",
        "permutation(-1)",
        "permutation(GRID, -1)",
        "shuffle((1, 2))",
        "shuffle([[1], [2]], 1)",
    ],
)
def test_errors_types_and_shapes_are_numpys_own(call):
    def draw(rng):
        try:
            value = eval(f"rng.{call}", globals() | {"rng": rng})
        except Exception as error:
            return type(error)
        return type(value), np.shape(value), np.asarray(value).dtype

    assert rngtest.exact_law(draw).summary["law"] == {draw(np.random.default_rng(0)): 1}
