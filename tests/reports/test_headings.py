"""No reader meets a raw key, whatever the kind of result."""

import json
import re
import tomllib
from pathlib import Path

import pytest

import rngtest
from rngtest_reports import comparison, figures, headings, html, markdown, terminal
from rngtest_reports.facts import facts

WORDS = tomllib.loads(Path(headings.__file__).with_suffix(".toml").read_text("utf-8"))

RELEASED = sorted(Path(__file__).parents[1].glob("released/*/results/*.json"))


def unnamed(document):
    """The tables and columns with no heading. A sweep's parameters have their user's names."""
    kind, found = document["kind"], set()
    for table, rows in document["tables"].items():
        keys = {key for row in rows for key in row}
        keys -= set(document["summary"]["parameters"] if table == "sweep" else ())
        found |= {table} if headings.of_table(kind, table).text == table else set()
        found |= {f"{table}.{x}" for x in keys if headings.of_column(kind, table, x).text == x}
    return found


def test_every_table_and_column_has_plain_words(every_kind):
    documents = every_kind.values()
    source = "".join(x.read_text("utf-8") for x in Path(rngtest.__file__).parent.rglob("*.py"))
    kinds = set(re.findall(r'Result\(\s+kind="(\w+)"', source)) | {"gate"}
    assert {document["kind"] for document in documents} == kinds
    assert set().union(*map(unnamed, documents)) == set()

    filled = {(x["kind"], name) for x in documents for name, rows in x["tables"].items() if rows}
    assert set(WORDS["tables"]) <= {key for pair in filled for key in (pair[1], "/".join(pair))}
    assert "_" not in str([list(table.values()) for table in WORDS["tables"].values()])


@pytest.mark.parametrize("path", RELEASED, ids=lambda path: path.stem)
def test_a_released_result_has_its_words_and_pictures(path):
    for document in comparison.leaves([json.loads(path.read_text("utf-8"))]):
        assert unnamed(document) == set()
        assert [x.caption for x in figures.figures(document) if not x.svg] == []


def test_a_comparison_has_plain_words_for_its_checks(every_kind):
    before = every_kind["diagnose"]
    now = before | {"checks": [check | {"verdict": "fail"} for check in before["checks"]]}
    documents = [now, every_kind["chain"]]
    changes = comparison.changes(documents, [before])
    assert "rhat" in [row["check"] for row in changes]
    overview = html.page(documents, changes).partition("<main>")[2].partition("</article>")[0]
    for text in (
        overview,
        terminal.comparison(documents, changes),
        markdown.render(documents, changes),
    ):
        assert text.count("Agreement of the chains (R-hat)") == 2
        assert "rhat" not in text


def test_no_raw_key_is_shown(every_kind):
    for name, document in every_kind.items():
        tables = document["tables"]
        keys = {*document["summary"], *tables, *(x for t in tables.values() for r in t for x in r)}
        page = html.page([document]).partition("<main>")[2].partition("<h2>Data</h2>")[0]
        shown = page + terminal.summary(document) + markdown.render([document], None)
        assert {key for key in keys if "_" in key} & set(
            re.findall(r"\w+", shown.replace("\\", ""))
        ) == set(), name
        assert max(len(label) for label, _ in facts(document)) <= 10


def test_every_picture_is_drawn_and_explained(every_kind):
    for draw in figures._DRAWINGS:
        pictures = list(filter(None, map(draw, every_kind.values())))
        assert pictures, draw
        assert all(x.title and x.caption.endswith(".") and "<path" in x.svg for x in pictures), draw


def test_unknown_keys_are_noticed_and_stand_for_themselves(every_kind):
    chain = every_kind["chain"]
    states = [row | {"odd_<b>": 0.125} for row in chain["tables"]["states"]]
    foreign = chain | {"tables": {"states": states, "own_table": [{"own_key": 1}]}}
    assert unnamed(foreign) == {"states.odd_<b>", "own_table", "own_table.own_key"}
    assert re.search(r"odd_<b>\n.* 0\.125\n", terminal.summary(foreign))
    page = html.page([foreign | {"kind": "own_kind"}])
    assert all(text in page for text in ("<th>odd_&lt;b&gt;</th>", "own_table.csv", "own_key"))


def test_numbered_columns_share_a_heading():
    assert (
        headings.of_column("chain", "states", "into_class_12").text == "Chance to end in class 12"
    )


def test_a_wide_table_fits_the_terminal_by_wrapping_its_headings(every_kind):
    lines = terminal.summary(every_kind["reducible"]).splitlines()
    assert max(map(len, lines)) <= 96
    top = next(number for number, line in enumerate(lines) if line.startswith("  State "))
    start = lines[top].rindex("Chance")
    *heading, a, b, c = (line[start:] for line in lines[top : lines.index("", top)])
    assert (" ".join(heading), a, b, c) == ("Chance to end in class 2", "0", "0.5", "1")
