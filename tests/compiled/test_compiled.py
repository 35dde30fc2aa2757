"""Bare functions: their arguments, and the files in which their code is kept."""

import ast
import os
import pickle
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import rngtest
import rngtest_samplers
from rngtest.compiled import bare, bare_jit, machine_code, popcount
from rngtest.streams.checks.cells import tally

MODULE = """
import sys
import numpy as np
from rngtest.compiled import bare_jit

@bare_jit
def total(values):
    found = 0
    for value in values:
        found += value
    return found

print(total(np.arange(5)), "numba" in sys.modules)
"""


@bare_jit
def weighted(table, factor):
    total = 0
    for row in range(table.shape[0]):
        for column in range(table.shape[1]):
            total += (row + 2 * column) * np.int64(table[row, column])
    return total * popcount(factor)


@pytest.fixture
def run(tmp_path):
    """Runs MODULE from a folder of its own, with a user's cache of its own."""
    (tmp_path / "code").mkdir()
    script = tmp_path / "code" / "mine.py"
    script.write_text(MODULE)
    environment = os.environ | {"XDG_CACHE_HOME": str(tmp_path / "user"), "NUMBA_CACHE_DIR": ""}
    command = [sys.executable, "-W", "error::RuntimeWarning", script]
    return lambda: subprocess.check_output(
        command, env=environment, cwd=tmp_path, text=True
    ).split()


@pytest.mark.parametrize("dtype", [np.uint8, np.int32, np.uint64])
def test_arrays_of_any_type_and_layout_arrive_whole(dtype):
    table = np.arange(60, dtype=dtype).reshape(6, 10)
    for part in (table, table.T, table[1::2, ::-3], table[:0]):
        rows, columns = np.indices(part.shape)
        expected = ((rows + 2 * columns) * part.astype(int)).sum()
        assert weighted(part, 7) == 3 * expected
        assert weighted(part, np.uint64(2**64 - 1)) == 64 * expected


def test_an_exception_in_a_function_is_not_lost():
    @bare_jit
    def positive(number):
        if number <= 0:
            raise ValueError
        return number

    assert positive(3) == 3
    with pytest.raises(ArithmeticError, match="positive"):
        positive(0)


def test_what_cannot_run_bare_runs_through_numba_with_a_warning():
    @bare_jit
    def halved(number):
        return number / 2

    with pytest.warns(RuntimeWarning, match="needs numba"):
        assert halved(3) == 1.5


def test_a_function_is_pickled_by_name():
    assert pickle.loads(pickle.dumps(tally)) is tally


def test_kept_code_runs_without_numba_unless_it_is_damaged_or_stale(run, tmp_path):
    assert [run(), run()] == [["10", "True"], ["10", "False"]]
    (kept,) = tmp_path.glob("code/__pycache__/*.code")
    kept.write_bytes(kept.read_bytes()[:-9])
    assert run() == ["10", "True"]
    kept.unlink()
    os.mkfifo(kept)
    assert run() == ["10", "True"]
    Path(tmp_path, "code/mine.py").write_text(MODULE.replace("found = 0", "found = 1"))
    assert run() == ["11", "True"]


def test_code_that_disagrees_with_python_is_neither_used_nor_kept(tmp_path, monkeypatch):
    @bare_jit
    def difference(a, b):
        return a - b

    entry = machine_code._entry

    def misplaced(compiled, symbol):  # as if numba's convention had changed
        text = str(entry(compiled, symbol))
        return re.sub(r"(getelementptr [^\n]*, i64) 3\n", r"\1 4\n", text, count=1)

    monkeypatch.setattr(machine_code, "_entry", misplaced)
    bare._try_the_convention.cache_clear()
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    with pytest.warns(RuntimeWarning, match="disagree"):
        assert difference(5, 3) == 2
    assert len(list(tmp_path.rglob("*.code"))) == 1  # numba's own


def test_code_is_kept_by_content_and_versions_and_not_by_date(run, tmp_path):
    script = tmp_path / "code" / "mine.py"
    script.write_text("import llvmlite, os\nllvmlite.__version__ += open('v').read()\n" + MODULE)
    (tmp_path / "v").write_text("")
    run()
    os.utime(script, (0, 0))
    assert run() == ["10", "False"]
    (tmp_path / "v").write_text("+other")
    assert run() == ["10", "True"]


def test_no_function_takes_a_name_from_a_file_that_its_digest_does_not_cover():
    stray = []
    for path in (p for root in (rngtest, rngtest_samplers) for p in _sources(root)):
        tree = ast.parse(path.read_text())
        imported = {
            name.asname or name.name
            for node in tree.body
            if re.match(r"from (rngtest(?!.compiled)|\.)", ast.unparse(node))
            for name in node.names
        }
        for node in ast.walk(tree):
            if any(map(re.compile(r"(bare_)?jit").fullmatch, _decorators(node))):
                used = (n.id for line in node.body for n in ast.walk(line) if hasattr(n, "id"))
                stray += [f"{path.name}: {name}" for name in imported.intersection(used)]
    assert stray == []


def _sources(package):
    return Path(package.__file__).parent.rglob("*.py")


def _decorators(node):
    return map(ast.unparse, getattr(node, "decorator_list", ()))


def test_the_users_cache_serves_an_install_that_cannot_be_written(run, tmp_path):
    (tmp_path / "code" / "__pycache__").touch()  # a file in the way stops even root
    assert [run(), run()] == [["10", "True"], ["10", "False"]]
    assert list(tmp_path.glob("user/rngtest/*.code"))


def test_with_no_cache_at_all_it_compiles_each_time(run, tmp_path):
    (tmp_path / "code" / "__pycache__").touch()
    (tmp_path / "user").touch()
    assert run() == ["10", "True"]


@pytest.mark.parametrize("decorator", ["bare_jit", "jit"])
def test_a_file_that_changes_after_its_import_leaves_no_stale_code(run, tmp_path, decorator):
    current = MODULE.replace("bare_jit", decorator)
    upgrade = f"open(__file__, 'w').write({current!r})\nprint("
    old = current.replace("found = 0", "found = 1").replace("print(", upgrade)
    (tmp_path / "code" / "mine.py").write_text(old)
    assert [run()[0], run()[0]] == ["11", "10"]
