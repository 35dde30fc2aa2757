"""Reading, verdicts, and the IID, restart and health tests."""

import bz2
import gzip
import json
import shlex
import wave
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import rngtest
from rngtest import InputError, estimate_entropy
from rngtest.streams.entropy import samples
from rngtest.streams.entropy.base import counted
from rngtest.streams.entropy.operation import in_operation, sanity_cutoff
from rngtest.streams.entropy.permutations import STATISTICS, Order

MILLION = 10**6


def failed(result):
    return {check.name for check in result.checks if check.verdict == "fail"}


def test_the_verdict(rng):
    x = rng.random(MILLION) < 0.3
    verdicts = [estimate_entropy(x, claim=claim).verdict for claim in (None, 0.25, 0.52)]
    assert verdicts == ["pass", "pass", "fail"]
    short = estimate_entropy(x[1:], claim=0.52)
    assert (short.verdict, short.alpha, short.kind) == ("inconclusive", None, "entropy")
    assert "certify nothing" in short.explanation[-1]


def test_the_explanation_names_a_lag(rng):
    x = rng.integers(16, size=(2000, 37))
    for row in range(1, len(x)):
        x[row] = np.where(rng.random(37) < 0.5, x[row - 1], x[row])
    assert "the sample 37 back" in estimate_entropy(x).explanation[1]


@pytest.mark.parametrize(
    "values",
    [
        (0, 2),
        (0, 16),
        (0, 64),
        (32, 64),
        (48, 58),
        (65, 91),
        (97, 103),
        (60, 123),
        (65, 66),
        (120, 136),
    ],
)
def test_each_byte_is_a_sample_whatever_it_looks_like(rng, values):
    x = rng.integers(*values, 3001, np.uint8)
    assert estimates_of(x.tobytes()) == estimates_of(x)


def estimates_of(source, **options):
    return estimate_entropy(source, **options).to_dict()["tables"]["estimators"]


def test_files_of_every_kind(rng, tmp_path):
    x = rng.binomial(200, 0.5, 3001).astype(np.uint8)
    files = {
        "lines.txt": "\n".join(map(str, x)).encode() + b"\n",
        "row.txt": ",".join(map(str, x)).encode() + b"\n",
        "table.csv": ("n,adc\n" + "".join(f"{i},{v}\n" for i, v in enumerate(x))).encode("utf-16"),
        "hex.txt": x.tobytes().hex().encode(),
        "raw.gz": gzip.compress(x.tobytes()),
    }
    for name, data in files.items():
        (tmp_path / name).write_bytes(data)
        assert estimates_of(tmp_path / name) == estimates_of(x), name
    assert estimates_of("".join(map(str, x & 1)).encode()) == estimates_of(x & 1)
    assert estimates_of(x.view(np.int8)) == estimates_of(x)


def test_digits_that_could_be_bits_or_numbers_are_asked_about(rng):
    x = rng.integers(256, size=3000)
    text = "".join(f"{value:08b}\n" for value in x).encode()
    with pytest.raises(InputError, match="--format binary"):
        estimate_entropy(text)
    assert estimates_of(text, format="binary") == estimates_of(x) == estimates_of(1.0 * x)
    with pytest.raises(InputError):
        estimate_entropy("".join("HT"[value & 1] + "\n" for value in x).encode())


def test_a_final_line_end_is_no_sample(rng):
    data = rng.integers(2, size=MILLION, dtype=np.uint8).tobytes() + b"\n"
    result = estimate_entropy(data, claim=0.7)
    assert (result.verdict, "line end" in result.reason) == ("inconclusive", True)


def test_wide_samples_are_reduced_to_the_bits_that_are_named(rng, tmp_path):
    wave_form = 2048 + 1500 * np.sin(np.arange(5000) / 900) + rng.normal(0, 6, 5000)
    x = wave_form.astype(np.int16) << 2
    with wave.open(str(tmp_path / "adc.wav"), "wb") as file:
        file.setparams((1, 2, 8000, 0, "NONE", ""))
        file.writeframes((x - 8192).tobytes())
    for source, options in ((x, {}), (x.tobytes(), {"dtype": "int16"}), (tmp_path / "adc.wav", {})):
        with pytest.raises(InputError, match="--bits 2-6"):
            estimate_entropy(source, **options)
        assert estimates_of(source, bits="2-5", **options) == estimates_of(x >> 2 & 15)
    assert estimates_of(x, bits=[2, 4]) == estimates_of(x >> 2 & 1 | x >> 3 & 2)
    assert "--dtype uint16" in " ".join(estimate_entropy(x.tobytes()).explanation)


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        (b"", {}, "is empty"),
        (b"no such device\n", {}, "text without numbers"),
        (b"\x01", {}, "fewer than 2"),
        (bytes([1, 2, 3, 17]), {"bits": 4}, "sample 4: 17 does not fit into 4 bits"),
        (bytes(range(99)), {"bits": 12}, "1 to 8 bits"),
        (bytes(range(99)), {"bits": "0-8"}, "names 9 bits"),
        (bytes(range(99)), {"bits": "4-9"}, "has no bit 9"),
        (bytes(range(99)), {"claim": 9}, "--claim"),
        (bytes(range(99)), {"restarts": True}, "1,000 restarts"),
        (bytes(1001), {}, "over 1,000 samples"),
    ],
)
def test_refusals(source, options, message, monkeypatch):
    monkeypatch.setattr(samples, "MAX_SAMPLES", 1000)
    with pytest.raises(InputError, match=message):
        estimate_entropy(source, **options)


@pytest.mark.parametrize(
    ("entropy", "bits", "cutoff"),
    [(0.2, 1, 941), (0.6, 1, 748), (1, 1, 589), (0.5, 8, 410), (2, 8, 177), (4, 8, 62), (8, 8, 13)],
)
def test_the_cutoffs_of_the_standards_table(entropy, bits, cutoff):
    assert in_operation(entropy, bits)["adaptive_proportion_cutoff"] == cutoff


def test_the_repetition_cutoff_and_the_seed():
    found = in_operation(2.0, 8)
    assert (found["repetition_count_cutoff"], found["seed_samples"]) == (11, 128)


def test_the_statistics_of_the_standards_examples():
    def statistic(name, values):
        x = np.array(values, np.uint8)
        return STATISTICS[name](Order(x, counted(x)))

    rising, mixed = [2, 2, 2, 5, 7, 7, 9, 3, 1, 4, 4], [5, 15, 12, 1, 13, 9, 4]
    waits = [2, 1, 1, 2, 0, 1, 0, 1, 1, 2]
    assert statistic("excursion", [2, 15, 4, 10, 9]) == 6
    names = ("directional-runs", "longest-directional-run", "increases")
    assert [statistic(name, rising) for name in names] == [3, 6, 8]
    assert [statistic(name, mixed) for name in ("median-runs", "longest-median-run")] == [5, 2]
    assert [statistic(name, waits) for name in ("mean-collision", "longest-collision")] == [3, 4]
    assert statistic("periodicity/2", [2, 1, 2, 1, 0, 1, 0, 1, 1, 2]) == 5
    assert statistic("covariance/2", [5, 2, 6, 10, 12, 3, 1]) == 164
    assert statistic("compression", [144, 21, 139, 0, 0, 15]) == len(
        bz2.compress(b"144 21 139 0 0 15")
    )


@pytest.mark.parametrize("chances", [[0.7, 0.3], [0.4, 0.3, 0.2, 0.1]])
def test_iid_sources_are_rejected_about_once_in_fifty(rng, chances):
    results = [
        estimate_entropy(rng.choice(len(chances), 2000, p=chances), iid=True, seed=seed)
        for seed in range(40)
    ]
    assert stats.binom.sf(sum(not x.summary["iid"] for x in results) - 1, 40, 0.022) > 1e-4
    for result in filter(lambda x: x.summary["iid"], results):
        assert {*result.tables["estimators"].estimator} == {"Most Common Value"}


def test_each_iid_test_has_a_source_that_it_rejects(rng):
    def rejected(x):
        result = estimate_entropy(x, iid=True, seed=1)
        assert result.summary["min_entropy"] == estimate_entropy(x).summary["min_entropy"]
        return failed(result)

    x = rng.integers(8, size=20_000)
    assert "independence" in rejected(x[np.arange(len(x)) // 2])
    assert "goodness-of-fit" in rejected(np.where(np.arange(len(x)) < 300, 0, x))
    assert rejected(x[np.r_[:19_000, 50:80]]) == {"longest-repeat"}
    echo = np.where(rng.random(len(x)) < 0.15, np.roll(x, 16), x)
    assert rejected(echo) & {"permutation/periodicity/16", "permutation/covariance/16"}


@pytest.mark.parametrize("kinds", [2, 16])
def test_the_sanity_cutoff_against_a_simulation(rng, kinds):
    most = rng.multinomial(1000, np.full(kinds, 1 / kinds), 400_000).max(axis=1)
    cutoff = sanity_cutoff(np.log2(kinds))
    assert stats.poisson.sf((most > cutoff).sum() - 1, 2) > 1e-4
    assert cutoff - np.quantile(most, 1 - 5e-5) < 12


def test_restarts(rng):
    first, matrix = rng.integers(2, size=MILLION), rng.integers(2, size=(1000, 1000))
    result = estimate_entropy(first, restarts=matrix)
    keys = ("initial_entropy", "row_entropy", "column_entropy")
    assert (result.verdict, result.summary["min_entropy"]) == (
        "pass",
        min(map(result.summary.get, keys)),
    )
    mirrored = matrix[np.arange(1000) // 2] ^ np.arange(1000)[:, None] % 2
    assert "restart/columns" in failed(
        estimate_entropy(first, restarts=mirrored[np.arange(1000) % 200])
    )
    matrix[:, 0] = 1
    for result in estimate_entropy(first, restarts=matrix), estimate_entropy(matrix, restarts=True):
        assert (result.verdict, result.summary["min_entropy"]) == ("fail", 0)
        assert "1,000 times in column 1," in result.reason


def test_the_command_its_report_and_a_gate(cli, rng):
    (rng.random(MILLION) < 0.3).astype(np.uint8).tofile("noise.bin")
    first = cli("entropy", "noise.bin", "--claim", 0.25, "--json", "--out", "out")
    document = json.loads(first.stdout)
    assert json.loads(cli(*shlex.split(document["reproduce"])[1:], "--json").stdout) == document
    page = Path("out/report.html").read_text()
    assert (first.returncode, page.count("<figure"), "Not drawn" in page) == (0, 4, False)
    Path("rngtest.toml").write_text(
        '[[checks]]\ncommand = "entropy"\nsubject = "noise.bin"\nclaim = 0.9\nexpect = "fail"\n'
    )
    assert cli("gate").returncode == 0


def test_run_points_here_only_for_what_looks_like_noise(rng):
    def points(source):
        result = rngtest.run_battery(source, seed=1, battery="quick")
        assert result.verdict == "fail"
        return "rngtest entropy" in " ".join(result.explanation)

    assert points(rng.normal(128, 20, 20_000).astype(np.uint8).tobytes())
    assert points(rng.random(50_000) < 0.3)
    assert not points("randu")
    assert not points(np.tile(rng.integers(256, size=4096, dtype=np.uint8), 9).tobytes())
