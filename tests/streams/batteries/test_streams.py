import copy
import random
import sys

import numpy as np
import pytest

import rngtest
from rngtest.streams.batteries.overlap import find_overlap
from rngtest.streams.sources.mixing import difference, interleaved
from rngtest.streams.sources.stream import Layout, Stream


@pytest.fixture(autouse=True)
def fewer_first_outputs(monkeypatch):
    monkeypatch.setattr("rngtest.streams.batteries.many._FIRST_OUTPUTS", 500)
    monkeypatch.setattr("rngtest.streams.batteries.many._FIRST_OUTPUTS_OF_PROCESSES", 64)


def run(source, **options):
    defaults = {"battery": "quick", "max_bytes": "256KiB", "seed": 1}
    return rngtest.run_battery(source, **defaults | options)


def failed(result):
    return {c.name.partition("/")[0]: c for c in result.checks if c.verdict == "fail"}


def test_workers_that_inherit_one_state():
    parent = np.random.PCG64(1)
    assert "overlap" in failed(run([copy.deepcopy(parent) for _ in range(3)], streams=3))
    assert "overlap" in failed(run(lambda seed: np.random.PCG64(7), streams=3))
    assert "overlap" in failed(run("numpy.random:random", streams=2, split="fork"))


def test_a_source_that_survives_a_fork_passes():
    assert run("urandom", streams=2, split="fork").verdict == "pass"


def test_a_seed_and_its_negative():
    found = failed(run(random.Random, streams=2, seed=5))
    assert "seed 5 and seed -5 start with the same" in found["negated-seed"].reason
    assert "seed -5 and seed 5" in run("random", streams=11, seed=-5).reason


def test_the_first_draw_of_minstd():
    result = run("minstd", streams=2)
    assert result.reason.startswith("first-outputs")
    assert result.tables["points"]["level"].max() < 65536 / 2


@pytest.mark.parametrize(("name", "verdict"), [("pcg64", "fail"), ("pcg64dxsm", "pass")])
def test_a_copy_advanced_by_a_power_of_two(name, verdict):
    result = run(name, streams=2, split="advance:2**64", max_bytes="16MiB", checks="hamming-weight")
    assert [c.verdict for c in result.checks if c.name.startswith("xor")] == [verdict]


@pytest.mark.parametrize("split", [None, "jump"])
def test_numpys_streams_pass_and_the_parent_is_untouched(split):
    parent = np.random.default_rng(3)
    result = run(parent, streams=4, split=split)
    assert [check.verdict for check in result.checks] == ["pass"] * 6
    assert parent.bit_generator.seed_seq.n_children_spawned == 0
    assert parent.random() == np.random.default_rng(3).random()


def test_a_command_gets_each_seed():
    code = "import random, sys; sys.stdout.buffer.write(random.Random({seed} // 2).randbytes(9999))"
    result = run(None, exec=f'{sys.executable} -S -c "{code}"', streams=3, checks="frequency")
    assert "seed 2 and seed 3 start with the same" in result.reason


def test_the_false_alarm_rate_holds(monkeypatch):
    monkeypatch.setattr("rngtest.streams.batteries.many._FIRST_OUTPUTS", 64)
    options = {"streams": 3, "alpha": 0.2, "max_bytes": 4096, "checks": "frequency,runs"}
    verdicts = [run("philox", seed=1 + 100 * i, **options).verdict for i in range(40)]
    assert verdicts.count("fail") <= 17  # Binomial(40, 0.2) exceeds it with probability 3e-4


def test_an_overlap_is_placed_exactly(rng):
    words = rng.integers(2**32, size=3000, dtype=np.uint32)
    other = rng.integers(2**32, size=1000, dtype=np.uint32)
    found = find_overlap([words[:1000], other, words[900:1900]], 2**32)
    assert (found.stream, found.at, found.other, found.other_at) == (2, 0, 0, 900)
    assert find_overlap([words[:1000], other, words[997:1997]], 2**32) is None


@pytest.mark.parametrize("span", [200, 256])
def test_mixing_keeps_values_uniform(span):
    def streams():
        grid = np.indices((span, span), np.uint8).reshape(2, -1)
        return [Stream(Layout(0, span, 8, True, "raw", ""), iter([row])) for row in grid]

    mixed = difference(*streams()).read(np.empty(10**5, np.uint8))
    assert np.bincount(mixed).tolist() == [span] * span
    assert interleaved(streams()).read(np.empty(6, np.uint8)).tolist() == [0, 0, 0, 1, 0, 2]


def test_many_seeds_share_alpha_and_match_single_runs():
    result = run("sfc64", seeds=3, alpha=0.003)
    alone = run("sfc64", seed=2, alpha=0.001)
    assert [check.name for check in result.checks] == ["seed 1", "seed 2", "seed 3"]
    assert result.checks[1].log10_p == min(c.log10_p for c in alone.checks if c.log10_p is not None)
    assert result.summary["bytes"] == 3 * 2**18
    assert [c.verdict for c in run("randu", seeds=3).checks] == ["fail", "skipped", "skipped"]


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        (b"x" * 999, {"streams": 2}, "one stream"),
        (random.Random(1), {"streams": 2}, "takes no seed"),
        ("sfc64", {"streams": 2, "split": "jump"}, "needs a method jumped"),
        ("sfc64", {"streams": 2, "split": "leap"}, "must be seeds"),
        ("sfc64", {"streams": 1}, "--streams"),
        ("sfc64", {"streams": 2, "seeds": 2}, "either"),
        ("sfc64", {"split": "spawn"}, "only with --streams"),
        ("sfc64", {"resume": True}, "only with"),
        ("sfc64", {"seeds": 2, "resume": True}, "needs the --out"),
        ("sfc64", {"seeds": 2, "battery": "deep", "max_bytes": None}, "needs --max-bytes"),
    ],
)
def test_bad_input(source, options, message):
    with pytest.raises(rngtest.InputError, match=message):
        run(source, **options)
