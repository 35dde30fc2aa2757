"""Programs written against a release keep working, and what it stored still opens."""

import json
import shutil
from pathlib import Path

import pytest

from tests.released import record

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/interface.json"))


def promised(release, part):
    return json.loads((release / "interface.json").read_text())[part]


def each(part):
    return [
        pytest.param(release, key, value, id=f"{release.name}-{key}")
        for release in RELEASES
        for key, value in promised(release, part).items()
    ]


def keeps_calls(then, now):
    """Whether every call that fitted the old parameters fits the new, and means the same."""
    positional = [each for each in then if "POSITIONAL" in each]
    added = set(now) - set(then)
    return (
        now[: len(positional)] == positional
        and set(then) <= set(now)
        and not any(each.endswith(" required") and " VAR_" not in each for each in added)
    )


def test_a_changed_signature_is_noticed():
    then = record.parameters(lambda a, b=1, *, c=2: None)
    assert keeps_calls(then, record.parameters(lambda a, b=1, d=0, *, c=2, e=3: None))
    for changed in (
        lambda a, d=0, b=1, *, c=2: None,
        lambda a, b=2, *, c=2: None,
        lambda a, b=1: None,
        lambda a, b=1, *, c=2, e: None,
    ):
        assert not keeps_calls(then, record.parameters(changed))


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
def test_names_and_parameters(release):
    now = record.names()
    assert [
        name
        for name, then in promised(release, "names").items()
        if name not in now or not keeps_calls(then, now[name])
    ] == []


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
@pytest.mark.parametrize("part", ["flags", "catalogue"])
def test_flags_and_catalogue_names(release, part):
    now = getattr(record, part)()
    assert [
        name
        for name, then in promised(release, part).items()
        if name not in now or not set(then) <= set(now[name])
    ] == []


@pytest.mark.parametrize(("release", "name", "digest"), each("streams"))
def test_catalogue_streams(release, name, digest):
    assert record.stream(name) == digest


def holds(now, then):
    """Whether `now` has all that `then` has. Documents may gain keys."""
    if isinstance(then, dict):
        return all(key in now and holds(now[key], value) for key, value in then.items())
    if isinstance(then, list):
        return len(now) == len(then) and all(map(holds, now, then))
    return now == then


@pytest.mark.parametrize(
    "path",
    [path for release in RELEASES for path in sorted(release.glob("results/*.json"))],
    ids=lambda path: f"{path.parents[1].name}-{path.stem}",
)
def test_a_stored_result_opens_whole_and_renders(path, cli):
    then = json.loads(path.read_text())
    done = cli("report", path, "--out", "out", "--junit", "j.xml", "--markdown", "m.md")
    assert done.returncode == {"pass": 0, "fail": 1, "inconclusive": 3}[then["verdict"]]
    assert done.stdout.startswith(then["verdict"].upper())
    assert holds(json.loads(Path("out/result.json").read_text()), then)
    for file in ("out/report.html", "j.xml"):
        assert then["checks"][0]["name"] in Path(file).read_text()


def outline(document):
    return document["verdict"], [(check["name"], check["verdict"]) for check in document["checks"]]


@pytest.mark.parametrize(("release", "name", "arguments"), each("campaigns"))
def test_an_unfinished_campaign_resumes(release, name, arguments, cli):
    shutil.copytree(release, ".", dirs_exist_ok=True)
    out = Path("campaigns", name)
    saved = {path: path.stat().st_mtime_ns for path in out.glob("tasks/task-*.json")}
    done = cli(*arguments, "--out", out, "--resume", "--json")
    assert done.returncode == 0, done.stderr
    then = json.loads(Path("results", f"{name}.json").read_text())
    assert outline(json.loads(done.stdout)) == outline(then)
    assert len(list(out.glob("tasks/task-*.json"))) == len(saved) + 1 > 1
    assert saved == {path: path.stat().st_mtime_ns for path in saved}


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
def test_a_stored_gate_file_runs(release, cli):
    shutil.copytree(release, ".", dirs_exist_ok=True)
    then = json.loads(Path("results/gate.json").read_text())
    assert outline(json.loads(cli("gate", "gate.toml", "--json").stdout)) == outline(then)
