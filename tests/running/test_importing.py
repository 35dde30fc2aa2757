"""Users' files that import each other, or helpers of the same name."""

import sys

import pytest

import rngtest

COIN = (
    "import enum\nCoin = enum.Enum('Coin', 'HEADS TAILS')\n"
    "def draw(rng):\n    return Coin.HEADS if rng.random() < 0.5 else Coin.TAILS\n"
    "def heads(x):\n    return int(x is Coin.HEADS)\n"
)


def coin(line):
    return f"{line}\nlaw = {{1: p, 0: 1 - p}}\ndef draw(rng):\n    return int(rng.random() < p)\n"


@pytest.fixture
def write(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))

    def write(files):
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text)

    before = set(sys.modules)
    yield write
    for name in set(sys.modules) - before:
        if str(tmp_path) in repr(sys.modules[name]):
            del sys.modules[name]


@pytest.mark.parametrize(
    ("sampler", "statistic"), [("tossing", "counting"), ("lazy_tossing", "tossing")]
)
def test_a_statistic_shares_the_samplers_classes(write, sampler, statistic):
    write(
        {
            "tossing.py": COIN,
            "counting.py": "from tossing import heads",
            "lazy_tossing.py": "def draw(rng):\n    import tossing\n    return tossing.draw(rng)",
        }
    )
    for heads, expected in ((0.5, "pass"), (0.6, "fail"), (0.5, "pass")):
        law, named = {1: heads, 0: 1 - heads}, f"{statistic}.py:heads"
        result = rngtest.audit_sampler(f"{sampler}.py:draw", law, statistic=named, n=3000, seed=1)
        assert result.verdict == expected


@pytest.mark.parametrize(
    ("model", "line", "helper"),
    [
        ("model.py", "from odds import p", "odds.py"),
        ("model.py", "from between import p", "odds.py"),
        ("model.py", "from loose.odds import p", "loose/odds.py"),
        ("whole/model.py", "from .odds import p", "whole/odds.py"),
    ],
)
def test_a_helper_is_not_taken_from_another_folder(write, model, line, helper):
    for folder, p in (("old", 0.5), ("same", 0.5), ("new", 0.6)):
        files = {model: coin(line), helper: f"p = {p}", "between.py": "from odds import p"}
        files["whole/__init__.py"] = ""
        write({f"{folder}/{name}": each for name, each in files.items()})
    assert rngtest.exact_law(f"old/{model}:draw", f"same/{model}:law").verdict == "pass"
    with pytest.raises(rngtest.InputError, match=r"gets \S+old\S+ in place of \S+new"):
        rngtest.exact_law(f"old/{model}:draw", f"new/{model}:law")


@pytest.mark.parametrize(
    ("first", "also"),
    [("import sys\nsys.path.insert(0, 'inner')", {}), ("", {"inner/__init__.py": ""})],
    ids=["its own folder first", "a package's root first"],
)
def test_a_namesake_that_is_not_meant_does_no_harm(write, tmp_path, first, also):
    sys.path.insert(0, str(tmp_path))
    model = f"{first}\nfrom sure import x\ndef draw(rng):\n    return x\n"
    write({"sure.py": "x = 0", "inner/sure.py": "x = 1", "inner/model.py": model, **also})
    assert rngtest.exact_law("inner/model.py:draw", {0 if also else 1: 1}).verdict == "pass"


@pytest.mark.parametrize(
    ("line", "helper"),
    [
        ("import sys\nsys.path.insert(0, __file__[:-8]+'lib')\nfrom odds import p", "lib/odds.py"),
        ("import importlib\np = importlib.import_module('odds').p", "odds.py"),
    ],
)
def test_a_helper_is_watched_however_it_is_imported(write, line, helper):
    for folder, p in (("old", 0.5), ("same", 0.5), ("new", 0.6)):
        write({f"{folder}/model.py": coin(line), f"{folder}/{helper}": f"p = {p}"})
    assert rngtest.exact_law("old/model.py:draw", "same/model.py:law").verdict == "pass"
    with pytest.raises(rngtest.InputError, match=r"gets \S+old\S+ in place of \S+new"):
        rngtest.exact_law("old/model.py:draw", "new/model.py:law")


@pytest.mark.parametrize("target", ["above:law", "odds:law", "needy.py:law"])
def test_a_target_gets_nothing_from_the_samplers_folder_in_place_of_its_own(write, target):
    uses, needy = coin("from odds import p"), coin("from odds import q as p")
    write({"old/model.py": uses, "old/odds.py": coin("p = 0.5"), "needy.py": needy})
    write({"above.py": uses, "odds.py": coin("p = q = 0.6")})
    with pytest.raises(rngtest.InputError, match=r"gets \S+old.odds.py in place of"):
        rngtest.exact_law("old/model.py:draw", target)


def test_what_a_file_imports_only_as_a_script_does_not_count(write):
    text = coin("p = 0.5") + "if __name__ == '__main__':\n    import plots\n"
    for folder in ("old", "new"):
        write({f"{folder}/model.py": text, f"{folder}/plots.py": f"title = '{folder}'"})
    assert rngtest.exact_law("old/model.py:draw", "new/model.py:law").verdict == "pass"


def test_equal_helpers_that_read_what_lies_beside_them_are_not_shared(write):
    helper = "import pathlib\np = float(pathlib.Path(__file__).with_name('p').read_text())"
    for folder, p in (("old", "0.5"), ("new", "0.6")):
        files = {"model.py": coin("from odds import p"), "odds.py": helper, "p": p}
        write({f"{folder}/{name}": text for name, text in files.items()})
    with pytest.raises(rngtest.InputError, match="in place of"):
        rngtest.exact_law("old/model.py:draw", "new/model.py:law")


def test_a_packages_module_hides_no_helper_of_another_folder(write):
    write({"whole/__init__.py": "", "whole/odds.py": "p = 0.5", "scripts/odds.py": "p = 0.6"})
    write({"whole/model.py": coin("from .odds import p")})
    write({"scripts/model.py": coin("from odds import p")})
    assert rngtest.exact_law("whole/model.py:draw", "scripts/model.py:law").verdict == "fail"


def test_a_name_that_both_a_package_and_its_root_hold_is_refused(write):
    write({"whole/__init__.py": "", "whole/odds.py": "p = 0.5", "odds.py": "p = 0.6"})
    write({"whole/model.py": coin("from odds import p")})
    with pytest.raises(rngtest.InputError, match="in place of"):
        rngtest.exact_law("whole/model.py:draw", {0: 0.5, 1: 0.5})


def test_a_target_may_not_hide_what_the_sampler_imports_later(write):
    late = "def draw(rng):\n    from odds import p\n    return int(rng.random() < p)"
    first = coin("import sys\nsys.path.insert(0, 'new')\np = 0.6")
    write({"old/model.py": late, "old/odds.py": "p = 0.5"})
    write({"new/law.py": first, "new/odds.py": "p = 0.6"})
    with pytest.raises(rngtest.InputError, match=r"gets \S+new\S+ in place of \S+old"):
        rngtest.exact_law("old/model.py:draw", "new/law.py:law")


def test_a_target_that_imports_nothing_may_lie_in_a_package_of_the_same_name(write):
    write(
        {"old/whole/__init__.py": "", "new/whole/__init__.py": "", "old/whole/odds.py": "p = 0.5"}
    )
    write(
        {"old/whole/model.py": coin("from .odds import p"), "new/whole/model.py": coin("p = 0.6")}
    )
    assert rngtest.exact_law("old/whole/model.py:draw", "new/whole/model.py:law").verdict == "fail"
