import json
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

import rngtest
from rngtest import InputError
from rngtest.results import output
from rngtest.results.budget import Budget
from rngtest.results.documents import jsonable


@pytest.fixture(scope="module")
def failing():
    return rngtest.run_battery("randu", seed=2**60 + 1)


def test_the_public_names():
    assert all(getattr(rngtest, name).__doc__ for name in rngtest.__all__)
    assert not any(name.startswith("test") for name in dir(rngtest))
    assert issubclass(rngtest.InputError, ValueError)


def test_the_document_follows_the_contract(failing):
    document = json.loads(json.dumps(failing.to_dict(), allow_nan=False))
    expected = {"schema": 1, "kind": "run", "subject": "randu", "verdict": "fail", "alpha": 1e-6}
    assert document.items() >= expected.items()
    assert document["seed"] == "1152921504606846977"
    assert document["reproduce"] == "rngtest run randu --seed 1152921504606846977"
    for check in document["checks"]:
        assert check.keys() >= {"name", "statistic", "p_value", "log10_p", "verdict", "reason"}
        assert (check["p_value"] is None) == (check["verdict"] == "skipped")


def test_json_holds_nothing_that_another_language_would_misread():
    values = [2**53, -(2**53) - 1, Fraction(1, 3), np.nan, np.float32("inf"), np.arange(2), True]
    assert jsonable(values) == [2**53, "-9007199254740993", "1/3", None, None, [0, 1], True]


def test_save_writes_every_file_and_the_same_figures(failing, tmp_path):
    failing.save(tmp_path / "new" / "folder")
    folder = tmp_path / "new" / "folder"
    tables = {f"{name}.csv" for name in failing.tables}
    assert {path.name for path in folder.iterdir()} == {*output.MAIN_FILES, *tables}
    assert json.loads((folder / "result.json").read_text()) == failing.to_dict()
    pd.testing.assert_frame_equal(pd.read_csv(folder / "evidence.csv"), failing.tables["evidence"])


def test_assert_passed_explains_anything_but_a_pass(failing):
    with pytest.raises(AssertionError, match=r"(?s)FAIL.*bit 0.*--seed"):
        failing.assert_passed()
    with pytest.raises(AssertionError, match="INCONCLUSIVE"):
        rngtest.run_battery("sfc64", max_bytes=8).assert_passed()


def test_a_failed_write_leaves_the_old_file_and_no_other(tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    (tmp_path / "result.json").write_text("old")
    monkeypatch.setattr(output.os, "fsync", full)
    with pytest.raises(InputError, match="No space left"):
        output.write_file(tmp_path / "result.json", "new")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_a_budget_cannot_be_overspent():
    budget = Budget(0.01)
    spent = [5 * budget.spend(5, final=False) for _ in range(51)]
    assert sum(spent) + 3 * budget.spend(3, final=True) == pytest.approx(0.01)
    with pytest.raises(RuntimeError):
        budget.spend(1, final=False)
