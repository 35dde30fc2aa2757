"""A picture is drawn only where it says something, and what it says is so."""

import re
from xml.etree import ElementTree

import numpy as np
import pytest

import rngtest
from rngtest_reports.figures import chains, figures, fit
from rngtest_reports.figures.picture import AMBER, BLUE, RED
from rngtest_reports.figures.points import plane_normal
from tests.streams.read import read


@pytest.fixture
def document(every_kind):
    return every_kind["run"]


def tree(picture):
    return ElementTree.fromstring(f"<div>{picture.svg}</div>")


def dots(picture, colour):
    """From the upper left of the plot."""
    paths = tree(picture).findall(f".//svg[@viewBox]/path[@stroke='{colour}']")
    return np.array(re.findall(r"M(\d+) (\d+)h0", "".join(x.get("d") for x in paths)), int)


def test_a_report_has_every_picture(document):
    assert ["<svg" in picture.svg for picture in figures(document)] == [True] * 8


@pytest.mark.parametrize(
    ("table", "rows", "title"),
    [
        ("evidence", lambda size: {"bytes": size}, "The evidence as more data was read"),
        ("lattice", lambda d: {"d": d}, "How even the points are in each dimension"),
    ],
)
def test_no_trend_is_drawn_from_one_look(document, table, rows, title):
    def titles(*places):
        own = [document["tables"][table][0] | rows(place) for place in places]
        return [picture.title for picture in figures(document | {"tables": {table: own}})]

    assert title in titles(2, 4)
    assert title not in titles(2)


def test_triples_without_planes_are_not_drawn(document, rng):
    def drawn(points):
        return "cube" in str([x.title for x in figures(document | {"tables": {"points": points}})])

    assert drawn(document["tables"]["points"])
    even, uneven = rng.integers(2**16, size=6000), 2**16 * rng.beta(9, 9, 6000)
    for levels in (even, uneven, np.zeros(6000), np.arange(6000) / 2):
        assert not drawn([{"level": level} for level in levels.tolist()])


def test_a_stuck_source_has_no_scatter_plot(document):
    stuck = document | {"checks": [], "tables": {"points": [{"level": 7}] * 500}}
    assert figures(stuck) == []


def test_a_damaged_table_costs_only_its_picture(document):
    damaged = document | {"tables": document["tables"] | {"bits": [{"words": "many"}]}}
    assert [bool(picture.svg) for picture in figures(damaged)] == [i != 3 for i in range(8)]


@pytest.mark.parametrize(
    ("name", "span", "normal"),
    [("randu", 2**31, [9, -6, 1]), ("randu", 2**32, [9, -6, 1]), ("pcg64", 2**64, None)],
)
def test_triples_are_turned_to_show_planes(name, span, normal):
    values = np.array(read(name, 6000)[0], float) / span
    found = plane_normal(np.lib.stride_tricks.sliding_window_view(values, 3))
    assert (found if found is None else found.tolist()) == normal


def fitted(edges, target, draws, n=1000):
    """A document with the shares of the target and of the draws at or below each edge."""
    rows = [
        {"x": x, "target_below": p, "draws_below": n * q, "draws_above": n - n * q}
        for x, p, q in zip(edges, target, draws, strict=True)
    ]
    return {"summary": {}, "tables": {"fit": rows}}


def test_a_discrete_law_that_fits_lies_on_the_diagonal():
    target = np.arange(1, 7) / 6
    x, y = dots(fit.quantiles(fitted(range(6), target, [*target[:5] - 0.001, 1])), BLUE).T
    assert len(x) == 5
    assert x + y == pytest.approx(2000, abs=1)


@pytest.mark.parametrize("draws", [[0, 0.2, 0.4, 0.5, 0.5, 0.5], [0.2, 0.4, 0.6, 0.8, 1, 1]])
def test_draws_beyond_the_table_are_not_shown_as_if_at_its_end(draws):
    picture = fit.quantiles(fitted(range(6), np.arange(6) / 5, draws))
    assert (len(dots(picture, BLUE)), len(dots(picture, AMBER))) == (3, 1)


def test_only_a_proof_is_drawn_as_one(every_kind):
    refuted = every_kind["exact"]
    forgiven = refuted | {"checks": [x | {"verdict": "pass"} for x in refuted["checks"]]}
    assert [len(dots(chains.law(x), RED)) for x in (refuted, forgiven)] == [24, 0]


def test_runs_that_never_merged_are_not_rounded_away():
    rows = [{"steps": 1, "share": 0.9}, {"steps": 2, "share": 0.099}]
    assert "99.9% " in chains.coalescence({"summary": {}, "tables": {"coalescence": rows}}).caption


def test_users_names_stay_text(rng):
    name = "</svg>&\"'<b>"
    chain = rngtest.MarkovChain([[0.5, 0.5], [0.25, 0.75]], [name, "other"])
    for result in (
        rngtest.analyze_chain(chain),
        rngtest.diagnose_draws({name: rng.normal(size=(2, 100))}),
        rngtest.audit_sampler([name, "other"] * 50, {name: 0.5, "other": 0.5}),
    ):
        pictures = figures(result.to_dict())
        assert name in [text for picture in pictures for text in tree(picture).itertext()]
