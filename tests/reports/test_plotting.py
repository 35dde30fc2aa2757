import re
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from rngtest_reports.plotting import Axis, Plot, markup

FINITE = st.floats(allow_nan=False, allow_infinity=False)


def parsed(plot):
    return ElementTree.fromstring(f"<div>{markup([plot], wide=False)}</div>")


def pieces(plot):
    """Of each mark, its corners as shares of the width and the height, from the lower left."""
    return [
        [
            [(int(x) / 2000, 1 - int(y) / 2000) for x, y in re.findall(r"(-?\d+) (-?\d+)", piece)]
            for piece in path.get("d").split("M")[1:]
        ]
        for path in parsed(plot).findall(".//svg[@viewBox]/path")
    ]


def texts(axis, values, length=400):
    return [text for _, text in axis.fitted(np.array(values, float)).chosen(length, across=True)]


def test_marks_lie_where_their_values_say():
    plot = Plot(Axis("", 10, 0), Axis("", 1, 10_000, log=True))
    plot.line([10, 5, np.nan, 0], [1, 100, 1, 10_000], "red")
    plot.boxes(5, 0, 10, 1000, "red")
    plot.level(100, "red")
    plot.points([7.5, 11, 5], [1000, 10, 0], "red")  # the last two are outside
    line, box, [[left, right]], points = pieces(plot)
    assert line == [[(0, 0), (0.5, 0.5)], [(1, 1)]]
    assert box == [[(0.5, 0.25), (1, 0.25), (1, 0.75), (0.5, 0.75)]]
    assert left[0] > 1 > 0 > right[0]
    assert left[1] == right[1] == 0.5
    assert points == [[(0.25, 0.75)]]


def test_a_tick_stands_at_its_value():
    plot = Plot(Axis("", 0, 8, ticks=[(2, "x")]), Axis("", 0, 8, ticks=[(2, "y")]))
    root = parsed(plot)
    assert {tick.get("x") for tick in root.findall(".//svg[text='x']")} == {"25.00%"}
    assert [text.get("y") for text in root.iter("text") if text.text == "y"] == ["75.00%"]


@pytest.mark.parametrize(
    ("axis", "values", "expected"),
    [
        (Axis(), [0, 1], ["0", "0.2", "0.4", "0.6", "0.8", "1"]),
        (Axis(whole=True), [0, 2], ["0", "1", "2"]),
        (Axis(), [-1e200, 1e200], ["-1e200", "-5e199", "0", "5e199", "1e200"]),
        (Axis(log=True), [1e-9, 1], ["1e-8", "1e-6", "0.0001", "0.01", "1"]),
        (Axis(log=True), [1, 10], ["1", "2", "5", "10"]),
        (Axis(linear_within=1), [-100, 100], ["-100", "-10", "0", "10", "100"]),
        (
            Axis(ticks=[(k, f"tick {k}") for k in range(9)]),
            [0, 8],
            [f"tick {k}" for k in range(0, 9, 2)],
        ),
    ],
)
def test_ticks_are_round_and_fit(axis, values, expected):
    assert texts(axis, values) == expected


def test_values_that_differ_late_are_labelled_by_their_differences():
    values = np.array([1e15 - 100, 1e15 + 300])
    assert Axis("x").fitted(values).label == "x, less 1e15"
    assert Axis("x").fitted(-values).label == "x, plus 1e15"
    assert texts(Axis("x"), values, 300) == ["-100", "0", "100", "200", "300"]


@given(FINITE, FINITE, st.sampled_from([Axis(), Axis(log=True), Axis(linear_within=2)]))
@example(-1.7e308, 1.7e308, Axis())
@example(5e-324, 1.7e308, Axis(log=True))
@example(5e-324, 1e-323, Axis())
@example(1e18, 1e18 + 128, Axis(log=True))
@example(1.0, 1 + 2e-16, Axis())
@example(0.0, 0.0, Axis())
def test_any_values_are_drawn_inside_the_frame(a, b, axis):
    values = [abs(a) or 1, abs(b) or 1] if axis.log else [a, b]
    plot = Plot(axis, axis)
    plot.points(values, values, "red")
    assert len(pieces(plot)[0]) == 2
    assert not re.search("nan|inf", markup([plot], wide=True), re.I)


def test_users_text_stays_text():
    text = "</text><script>&\"'"
    plot = Plot(Axis(text, names=[text]), Axis(text, names=[text]), title=text)
    plot.points(0, 0, "red", text)
    root = parsed(plot)
    assert root.find(".//script") is None
    assert list(root.itertext()) == [text] * 7
