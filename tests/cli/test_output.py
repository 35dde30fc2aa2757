"""No state of a standard stream loses a result or turns into a verdict."""

import json
import os
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

SMALL = "--seed 1 --max-bytes 4KiB --checks frequency"


@pytest.fixture
def shell(tmp_path, monkeypatch):
    """The status of a line, in which descriptor 7 is a pipe that nobody reads."""
    monkeypatch.chdir(tmp_path)

    def run(line):
        reading, writing = os.pipe()
        os.close(reading)
        script = f"exec 7>&0 </dev/null; {shlex.quote(sys.executable)} -m rngtest {line}"
        with os.fdopen(writing) as broken:
            return subprocess.run(["bash", "-c", script], stdin=broken).returncode

    return run


@pytest.mark.parametrize("streams", [">&7 2>&7", ">&- 2>&- <&-", "2>/dev/full"])
def test_a_broken_stream_changes_no_status(shell, streams):
    sound = f"run pcg64 {SMALL}"
    lines = ["run nosuch", "run --nosuch", f"{sound} --max-bytes 8", sound, "-h"]
    assert [shell(f"{line} {streams}") for line in lines] == [2, 2, 3, 0, 0]


def test_a_full_standard_output_is_an_error_and_loses_no_file(shell):
    assert shell(f"run pcg64 {SMALL} --out out --junit j.xml >/dev/full 2>said") == 2
    assert "cannot write to standard output" in Path("said").read_text()
    assert json.loads(Path("out/result.json").read_text())["verdict"] == "pass"
    assert Path("j.xml").exists()


@pytest.mark.parametrize("name", ["/dev/stdout", "/dev/fd/3", "log"])
def test_a_log_is_added_to_and_not_replaced(shell, name):
    Path("log").write_text("earlier line\n")
    assert shell(f"run pcg64 {SMALL} --junit {name} >>log 3>>log") == 0
    assert Path("log").read_text().startswith("earlier line\n<?xml")
    assert "PASS  pcg64" in Path("log").read_text()


def test_help_on_a_full_standard_output_is_no_internal_error(shell):
    assert shell("--help >/dev/full") == 2


@pytest.mark.parametrize(
    "places",
    ["--junit x --markdown ./x", "--out o --junit o/result.json", "--markdown data.bin"],
)
def test_an_output_replaces_neither_another_nor_the_input(cli, rng, places):
    Path("data.bin").write_bytes(data := rng.bytes(4096))
    done = cli("run", "data.bin", "--checks", "frequency", *places.split())
    assert (done.returncode, "would replace" in done.stderr) == (2, True)
    assert Path("data.bin").read_bytes() == data


@pytest.mark.parametrize("leave", ["os._exit(0)", "ctypes.CDLL(None).exit(1)"])
def test_code_that_ends_the_process_gives_no_verdict(shell, leave):
    Path("sudden.py").write_text(f"import ctypes, os\ndef draw(n): {leave}")
    assert shell(f"run sudden.py:draw {SMALL} 2>said") == 3
    assert "ended the process" in Path("said").read_text()


@pytest.mark.parametrize("error", [BrokenPipeError(32, "Broken pipe"), SystemExit(0)])
def test_a_stray_exception_is_no_pass(cli, monkeypatch, error):
    def broken(**_):
        raise error

    monkeypatch.setattr("rngtest.streams.batteries.run.run_battery", broken)
    assert cli("run", "pcg64").returncode == 3


@pytest.mark.parametrize("command", ["run", "audit", "chain", "diagnose", "gate", "report", "emit"])
def test_control_characters_in_a_name_stay_text(cli, command):
    Path(name := "e\x1b[31m\nPASS.csv").touch()
    for arguments in ([name], [name, name, f"--{name}"]):
        said = cli(command, *arguments).stderr
        assert "\x1b" not in said
        assert not any(line.startswith("PASS") for line in said.splitlines())


@pytest.mark.parametrize(
    "options",
    [
        "--battery deep --checks frequency,gap",
        "--battery nist --checks frequency --max-bytes 1TB",
        "--battery simulations --max-bytes 1TB",
    ],
)
def test_the_reproduce_line_reads_what_a_timed_run_read(cli, options):
    run = ["run", "pcg64", "--seed", 1, *options.split(), "--json"]
    cli(*run, "--max-bytes", "1MiB")  # compiles
    first = json.loads(cli(*run, "--max-time", 1).stdout)
    assert "--max-time" not in first["reproduce"]
    again = json.loads(cli(*shlex.split(first["reproduce"])[1:], "--json").stdout)
    assert again["summary"]["bytes"] == first["summary"]["bytes"]
    assert [c["log10_p"] for c in again["checks"]] == [c["log10_p"] for c in first["checks"]]


def test_the_reproduce_line_of_timed_seeds_covers_every_part(cli):
    run = ["run", "pcg64", "--seed", 1, "--seeds", 2, "--battery", "deep", "--checks", "frequency"]
    cli(*run, "--max-bytes", "1MiB")
    first = json.loads(cli(*run, "--max-time", 0.3, "--json").stdout)
    assert "--max-time" not in first["reproduce"]
    assert f"--max-bytes {max(c['bytes'] for c in first['checks'])} " in first["reproduce"] + " "


@pytest.mark.parametrize("more", [[], ["--streams", 2], ["--seeds", 2]])
def test_a_negative_seed_is_bad_input(cli, more):
    done = cli("run", "pcg64", "--seed", -3, "--max-bytes", 999, *more)
    assert (done.returncode, "--seed must be at least 0" in done.stderr) == (2, True)
