"""The examples in the manual and in the docstrings run, and say what they claim."""

import doctest
import re
import shlex
import tomllib
from pathlib import Path

import pytest

import rngtest
from rngtest.cli import commands
from rngtest.errors import installing
from rngtest.streams.batteries.tables import BATTERIES
from tests.released import record

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


# A block whose first line names a file is part of that file, which the page's commands may use.
FILE = re.compile(r"^```\w+\n# (\w+\.(?:py|toml))\n(.*?)^```", re.S | re.M)


def blocks(language):
    return [
        pytest.param(page, code, id=f"{page.stem}-{number}")
        for page in PAGES
        for number, code in enumerate(
            re.findall(f"```{language}\n(.*?)```", FILE.sub("", page.read_text()), re.S)
        )
    ]


@pytest.mark.parametrize(("page", "code"), blocks("python"))
def test_python_examples(page, code, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert "assert" in code
    exec(code, {"__name__": page.stem})


@pytest.mark.parametrize(("page", "text"), blocks("console"))
def test_terminal_examples(page, text, cli):
    for name, code in FILE.findall(page.read_text()):
        with Path(name).open("a") as file:
            file.write(code)
    command, _, shown = text.partition("\n")
    printed = cli(*shlex.split(command)[2:]).stdout
    assert doctest.OutputChecker().check_output(shown, printed, doctest.ELLIPSIS), printed


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_every_command_that_is_shown_has_its_options(page):
    shown = re.findall(r"(?:`|^|\$ |\| )rngtest ([a-z]+) ([^`\n]*)(?:`|$)", page.read_text(), re.M)
    flags = record.flags()
    assert [
        (name, flag)
        for name, rest in shown
        for flag in re.findall(r"(?<!\S)--[a-z-]+", rest)
        if flag not in {"--help", *(each.split()[0] for each in flags[name])}
    ] == []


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


def test_a_missing_extra_is_answered_with_its_packages():
    extras = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"][
        "optional-dependencies"
    ]
    for name in extras.keys() - {"dev"}:
        packages = [each.partition(">=")[0] for each in extras[name]]
        assert installing(name).endswith(f": pip install {' '.join(packages)}")


def anchors(page):
    headings = re.findall(r"^#+ (.*)", re.sub(r"```.*?```", "", page.read_text(), flags=re.S), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / name if name else page
        assert target.exists()
        assert not anchor or anchor in anchors(target)


def test_the_readme_lists_every_page():
    index = PAGES[0].read_text().partition("\n## Manual\n")[2]
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in index] == []
