import json
import subprocess
import sys
from pathlib import Path

import pytest

import rngtest


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """The example package, installed by pip into a folder of its own."""
    folder = tmp_path_factory.mktemp("site")
    example = Path(__file__).parents[2] / "examples" / "plugin"
    options = ["--quiet", "--no-deps", "--no-index", "--no-build-isolation", "--target", folder]
    subprocess.run([sys.executable, "-m", "pip", "install", *options, example], check=True)
    return folder


@pytest.fixture
def installed(site, cli, monkeypatch):
    monkeypatch.syspath_prepend(site)
    return cli


def test_each_kind_of_plugin_runs(installed):
    assert installed("run", "blake2", "--max-bytes", "64KiB", "--seed", 1).returncode == 0
    assert installed("audit", "larger_of_two", "-n", 5000, "--seed", 1).returncode == 0
    assert installed("audit", "larger_of_two", "--target", "uniform", "-n", 5000).returncode == 1
    assert (
        "odd-words failed" in installed("run", "randu", "--checks", "odd-words", "--seed", 1).stdout
    )
    listed = json.loads(installed("list", "plugins", "--json").stdout)["plugins"]
    assert [entry["name"] for entry in listed] == ["blake2", "larger_of_two", "odd-words"]


def test_a_plugin_check_joins_a_battery_only_by_name(installed):
    def names(checks):
        result = rngtest.run_battery("sfc64", battery="quick", max_bytes=999, checks=checks, seed=1)
        return [check.name for check in result.checks]

    assert set(names("*,odd-words")) - set(names(None)) == {"odd-words"}


def test_a_broken_plugin_is_an_error_only_when_it_is_asked_for(cli, tmp_path, monkeypatch):
    info = tmp_path / "broken-1.dist-info"
    info.mkdir()
    (info / "METADATA").write_text("Name: broken\nVersion: 1\n")
    (info / "entry_points.txt").write_text(
        "[rngtest.generators]\nlost = no_such_module:x\n[rngtest.checks]\nodd = builtins:int\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    listed = cli("list")
    assert (listed.returncode, "warning: the plugin 'lost' is broken" in listed.stderr) == (0, True)
    assert cli("run", "sfc64", "--max-bytes", 999, "--seed", 1).returncode == 0
    for asked in (cli("run", "lost"), cli("run", "sfc64", "--checks", "odd")):
        assert (asked.returncode, "is broken" in asked.stderr) == (2, True)
