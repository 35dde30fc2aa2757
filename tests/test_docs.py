"""The examples in the manual and in the docstrings run, and say what they claim."""

import doctest
import re
import shlex
from pathlib import Path

import pytest

import rngtest
from rngtest.cli import commands
from rngtest.streams.batteries.tables import BATTERIES

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(language):
    return [
        pytest.param(code, id=f"{page.stem}-{number}")
        for page in PAGES
        for number, code in enumerate(
            re.findall(f"```{language}\n(.*?)```", page.read_text(), re.S)
        )
    ]


@pytest.mark.parametrize("code", blocks("python"))
def test_python_examples(code, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert "assert" in code
    exec(code, {"__name__": "example"})


@pytest.mark.parametrize("text", blocks("console"))
def test_terminal_examples(text, cli):
    command, _, shown = text.partition("\n")
    printed = cli(*shlex.split(command)[2:]).stdout
    assert doctest.OutputChecker().check_output(shown, printed, doctest.ELLIPSIS), printed


@pytest.mark.parametrize("name", sorted(set(rngtest.__all__) - {"InputError"}))
def test_docstring_examples(name):
    example = doctest.DocTestParser().get_doctest(getattr(rngtest, name).__doc__, {}, name, None, 0)
    outcome = doctest.DocTestRunner().run(example)
    assert outcome.attempted > 0
    assert outcome.failed == 0


def test_every_family_of_checks_is_in_the_manual():
    page = (ROOT / "docs" / "checks.md").read_text()
    families = {row.name.partition("/")[0] for each in BATTERIES.values() for row in each.rows}
    assert [family for family in families if f"`{family}`" not in page] == []


def test_every_command_and_public_name_is_in_the_reference():
    page = (ROOT / "docs" / "reference.md").read_text()
    assert [
        name for name in (*commands.commands, *rngtest.__all__) if f"`{name}`" not in page
    ] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\(([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []
