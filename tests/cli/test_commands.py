import json
import shlex
from pathlib import Path
from xml.etree import ElementTree

import pytest

import rngtest.streams.batteries.single


def test_the_status_is_the_verdict(cli):
    runs = [cli("run", "pcg64", "--max-bytes", size, "--seed", 1) for size in ("64KiB", 8)]
    runs.append(cli("run", "randu"))
    assert [(run.returncode, run.stdout.split()[0], run.stderr) for run in runs] == [
        (0, "PASS", ""),
        (3, "INCONCLUSIVE", ""),
        (1, "FAIL", ""),
    ]


@pytest.mark.parametrize(
    "arguments",
    [
        ["lcg:a=69069,c=1,m=2**32"],
        ["it's a $file.txt", "--range", "-3:3", "--alpha", "1e-3", "--keep-going", "--checks", "*"],
        ["./-dash.txt", "--range=-3:3"],
    ],
)
def test_the_reproduce_line_gives_the_same_result(cli, arguments, rng):
    for name in ("it's a $file.txt", "-dash.txt"):
        Path(name).write_text("\n".join(map(str, rng.integers(-3, 4, 2000))))
    first = json.loads(cli("run", *arguments, "--json").stdout)
    assert json.loads(cli(*shlex.split(first["reproduce"])[1:], "--json").stdout) == first


def test_json_stands_alone_although_the_source_prints(cli):
    Path("noisy.py").write_text(
        "import os, numpy\nprint('hello')\n"
        "def make(seed):\n    os.write(1, b'again')\n    return numpy.random.PCG64(seed)\n"
    )
    run = cli("run", "noisy.py:make", "--max-bytes", "4KiB", "--json", "--out", "out")
    assert json.loads(run.stdout) == json.loads(Path("out/result.json").read_text())
    assert "hello" in run.stderr


def test_report_renders_the_same_files_again(cli):
    first = cli("run", "randu", "--out", "a", "--junit", "xml/a.xml")
    again = cli("report", "a/result.json", "--out", "b")
    assert (again.returncode, again.stdout) == (1, first.stdout.replace("a/report", "b/report"))
    for path in Path("a").iterdir():
        assert path.read_bytes() == Path("b", path.name).read_bytes()
    assert int(ElementTree.parse("xml/a.xml").getroot().get("failures")) > 1
    assert len(json.loads(cli("report", "a", "b", "--json", "--out", "both").stdout)) == 2
    assert Path("both/report.html").read_text().count('class="card fail"') == 2


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("{", "not a result"),
        ("[]", "no 'schema'"),
        ('{"schema": 99}', "schema '99'"),
        ('{"schema": 1, "kind": "run"}', "'subject' is missing"),
        ("[" * 100_000, "not a result"),
    ],
    ids=range(5),
)
def test_report_explains_a_file_that_is_no_result(cli, text, message):
    Path("result.json").write_text(text)
    run = cli("report", "result.json")
    assert run.returncode == 2
    assert message in run.stderr


@pytest.mark.parametrize("option", [("--out", "file"), ("--out", "file/below"), ("--junit", ".")])
def test_an_unwritable_place_is_refused_before_the_run(cli, option):
    Path("file").touch()
    run = cli("run", "--exec", "touch started", *option)
    assert run.returncode == 2
    assert "cannot write" in run.stderr
    assert not Path("started").exists()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["absent.bin"], "no such file"),
        (["empty"], "empty is empty"),
        (["."], "directory"),
        (["long"], "line 1 is too long"),
        (["bad.py:raises"], "raised RuntimeError: broken"),
        (["bad.py:nan"], "NaN"),
        (["bad.py"], "bad.py:NAME"),
        (["--exec", "false"], "status 1"),
        (["--exec", "sleep 600", "--stall-time", "0.2"], "stalled"),
        (["randu"], "both a file and a generator"),
        ([], "either a source or a command"),
        (["--no-such-option"], "No such option"),
    ],
)
def test_bad_input_gets_a_message_and_status_2(cli, arguments, message):
    Path("empty").touch()
    Path("randu").touch()
    Path("long").write_text("7" * 10**7)
    Path("bad.py").write_text(
        "def raises(): raise RuntimeError('broken')\ndef nan(): return float('nan')\n"
    )
    run = cli("run", *arguments)
    assert (run.returncode, run.stdout) == (2, "")
    assert message in run.stderr
    assert "Traceback" not in run.stderr


def test_an_internal_error_is_neither_pass_nor_fail(cli, monkeypatch):
    monkeypatch.setattr(rngtest.streams.batteries.single, "measure", lambda *_: 1 / 0)
    run = cli("run", "pcg64")
    assert run.returncode == 3
    assert "internal error: ZeroDivisionError" in run.stderr


def test_list_shows_the_catalogue(cli):
    sections = json.loads(cli("list", "--json").stdout)
    text = cli("list").stdout
    assert [entry["name"] for entry in sections["batteries"]] == [
        "quick",
        "standard",
        "deep",
        "classic",
        "nist",
        "simulations",
    ]
    assert all(f"\n  {e['name']} " in text for entries in sections.values() for e in entries)
    assert "randu" not in cli("list", "batteries").stdout
