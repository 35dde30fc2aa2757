import csv
import io
import re
from xml.etree import ElementTree

import pytest

import rngtest
from rngtest_reports import csv_files, html, junit, printable, terminal, wording

HOSTILE = '=1+1;@x <script>alert(1)</script> "&" $\\frac{ \x1b[2J\x00'


@pytest.fixture(scope="module")
def document():
    return rngtest.run_battery("randu", seed=1).to_dict()


@pytest.fixture
def hostile(document):
    check = document["checks"][0] | {"name": HOSTILE, "reason": HOSTILE, "verdict": "fail"}
    texts = {"subject": HOSTILE, "reason": HOSTILE, "reproduce": HOSTILE, "explanation": [HOSTILE]}
    tables = document["tables"] | {"../" + HOSTILE: [{HOSTILE: HOSTILE}], "checks": []}
    return document | texts | {"checks": [check], "tables": tables}


def test_users_text_stays_text_in_html(hostile):
    for page in (html.page([hostile, hostile]), html.fragment(hostile)):
        assert "<script" not in page
        assert "&lt;script&gt;" in page


def test_users_text_stays_text_in_csv(hostile):
    files = csv_files.render(hostile)
    assert len(files) == len(hostile["tables"]) + 1
    assert not any("/" in name for name in files)
    row = next(csv.DictReader(io.StringIO(files["checks.csv"])))
    assert row["name"] == row["subject"] == "'" + printable(HOSTILE).replace(";@", ";'@")
    assert float(row["log10_p"]) == hostile["checks"][0]["log10_p"] < 0


def test_csv_holds_no_live_control_character():
    text = csv_files.table([{"name": "a\x1b[2J\x9b\x00\u202e"}])
    assert text.splitlines()[1] == r'"a\x1b[2J\x9b\x00\u202e"'


@pytest.mark.parametrize("delimiter", ",;\t| ")
def test_no_delimiter_makes_a_formula_of_users_text(delimiter):
    names = [f"x{before}{start}SUM(A1)" for before in ",;\t| \n" for start in "=+-@"]
    text = csv_files.table([{"name": name, name: -1.5} for name in names])
    cells = [cell for row in csv.reader(io.StringIO(text), delimiter=delimiter) for cell in row]
    assert [cell for cell in cells if re.match(r"\s*[-=+@]SUM", cell)] == []


def test_junit_keeps_to_the_schema_of_jenkins(document):
    # The required and the optional attributes in junit-10.xsd, of those that could be of use.
    counts = {"name", "tests", "failures", "errors"}
    schema = {
        "testsuites": (set(), counts | {"time"}),
        "testsuite": (counts, {"skipped", "time"}),
        "testcase": ({"name"}, {"classname", "time"}),
        **dict.fromkeys(("failure", "error", "skipped"), (set(), {"message", "type"})),
    }
    root = ElementTree.fromstring(junit.render([document, document | {"verdict": "inconclusive"}]))
    assert {element.tag for element in root.iter()} == schema.keys()
    for element in root.iter():
        required, optional = schema[element.tag]
        assert required <= element.attrib.keys() <= required | optional


def test_users_text_stays_text_in_xml_and_on_a_terminal(hostile):
    root = ElementTree.fromstring(junit.render([hostile]))
    assert (root.get("tests"), root.get("failures")) == ("2", "2")
    assert "<script>" in root.find("testsuite").get("name")
    assert "\x1b" not in terminal.summary(hostile)


def test_the_summary_leads_with_the_verdict_and_the_reason(document):
    first, second, *_ = terminal.summary(document).splitlines()
    assert first == "FAIL  randu"
    assert document["reason"].startswith(second.strip())


def test_wording():
    logs = (0, -1, -5.3, -5.0001, -41234.5)
    assert list(map(wording.format_p, logs)) == ["1", "0.1", "5.0e-6", "1.0e-5", "1e-41235"]
    assert list(map(wording.format_size, (1, 1023, 1536, 2**30))) == [
        "1 byte",
        "1,023 bytes",
        "1.5 KiB",
        "1 GiB",
    ]
