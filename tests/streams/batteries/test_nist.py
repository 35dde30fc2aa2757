"""The NIST battery as a user meets it: the reference's figures, the reading, the stops."""

import csv
import io
import signal

import flint
import numpy as np
import pytest

import rngtest
from rngtest.streams.batteries.nist import analysis

SHORT = "length=4000"
# What the reference code prints for e.
OF_E = {
    ("Frequency", ""): 0.953749,
    ("BlockFrequency", "M=128"): 0.211072,
    ("CumulativeSums", "forward"): 0.669886,
    ("Runs", ""): 0.561917,
    ("LongestRun", "M=10000"): 0.718945,
    ("Rank", "32x32"): 0.306156,
    ("FFT", ""): 0.847187,
    ("NonOverlappingTemplate", "m=9 B=000000001"): 0.078790,
    ("OverlappingTemplate", "m=9 M=1032"): 0.110434,
    ("Universal", "L=7 Q=1280"): 0.282568,
    ("ApproximateEntropy", "m=10"): 0.700073,
    ("RandomExcursions", "x=+1"): 0.786868,
    ("RandomExcursionsVariant", "x=-1"): 0.826009,
    ("Serial", "m=16 p1"): 0.766182,
    ("LinearComplexity", "M=500"): 0.826335,
}


def nist(source, parameters=None, **options):
    return rngtest.run_battery(source, battery="nist", parameters=parameters, **options)


def rows(result):
    return result.to_dict()["tables"]["nist"]


def expansion(name):
    """The first million binary digits of e or pi, of which two precede the point."""
    with flint.ctx.workprec(1_000_100):
        number = flint.arb.const_e() if name == "e" else flint.arb.pi()
        return int((number * flint.arb(2) ** 999_998).floor().unique_fmpz()).to_bytes(125_000)


def test_the_known_figures_for_e():
    result = nist(expansion("e"))
    found = {(row["test"], row["parameters"]): row["p_value"] for row in rows(result)}
    assert (result.verdict, len(found)) == ("pass", 188)
    assert {key: found[key] for key in OF_E} == pytest.approx(OF_E, abs=2e-6)


@pytest.mark.parametrize("name", ["e", "pi"])
def test_every_p_value_of_the_reference_code(name, shared):
    with shared("data/nist/expected.csv").open() as file:
        expected = [row for row in csv.DictReader(file) if row["file"] == f"data.{name}"]
    found = rows(nist(expansion(name)))
    assert found == rows(nist(shared(f"data/nist/data.{name}")))
    for ours, theirs in zip(found, expected, strict=True):
        assert (ours["test"], ours["parameters"]) == (theirs["test"], theirs["parameters"])
        assert ours["p_value"] == pytest.approx(float(theirs["p_value"]), abs=2e-6)


def test_every_form_of_the_same_bits_gives_the_same_table(rng):
    data = rng.bytes(1200)
    bits = np.unpackbits(np.frombuffer(data, np.uint8))
    wanted = rows(nist(data, "length=4001"))
    forms = [(data, {"word_bits": width}) for width in (8, 16, 64)] + [
        (data, {"byte_order": "big"}),
        (bits, {}),
        ("".join(map(str, bits)).encode(), {}),
        (data.hex().encode(), {}),
        (np.frombuffer(data, ">u4").astype(np.uint32), {}),
        (bits.reshape(-1, 12) @ (1 << np.arange(12)[::-1]), {"range": (0, 4095)}),
    ]
    assert len(wanted) == 2 * 188
    for source, options in forms:
        assert rows(nist(source, "length=4001", **options)) == wanted


def test_a_generator_is_read_as_its_bytes():
    data = np.random.SFC64(1).random_raw(125).tobytes()
    assert rows(nist(np.random.SFC64(1), SHORT + ",sequences=2")) == rows(nist(data, SHORT))


def test_a_range_that_is_no_power_of_two(rng):
    assert nist(rng.integers(1, 7, 100_000), SHORT, range=(1, 6)).verdict == "pass"
    assert nist(rng.integers(1, 6, 100_000), SHORT, range=(1, 6)).verdict == "fail"


def test_how_many_sequences_are_read(rng, tmp_path):
    def count(source, parameters=SHORT, **options):
        result = nist(source, parameters, checks="frequency", **options)
        assert result.verdict == "pass"
        return result.summary["sequences"]

    data = rng.bytes(150 * 500 + 100)
    (tmp_path / "bits").write_bytes(data)
    assert count(data) == count(tmp_path / "bits") == count(io.BytesIO(data)) == 150
    assert count(rng) == count(rng.bytes) == count(iter([data])) == 100
    assert count(iter([data]), max_bytes="1GiB") == 150
    assert count(rng, max_bytes=1700, min_bytes=1700) == 3
    assert count(rng, min_bytes=60_001) == 121
    assert count(data, {"length": 4000, "sequences": 7}) == 7


def test_too_little_data_is_no_pass(rng):
    result = nist(rng.bytes(124_996))
    assert result.verdict == "inconclusive"
    assert {check.verdict for check in result.checks} == {"skipped"}
    assert nist(rng.bytes(1000), SHORT + ",sequences=3").verdict == "inconclusive"
    assert nist(rng.bytes(1000), SHORT, min_bytes=1001).verdict == "inconclusive"
    assert nist(rng, SHORT + ",sequences=1", checks="universal").verdict == "inconclusive"


def test_a_test_that_does_not_apply_is_skipped():
    result = nist(np.zeros(4000, bool), SHORT)
    skipped = {check.details["test"] for check in result.checks if check.verdict == "skipped"}
    assert result.verdict == "fail"
    assert skipped == {"Universal", "RandomExcursions", "RandomExcursionsVariant"}
    assert skipped == {row["test"] for row in rows(result) if row["p_value"] is None}


@pytest.mark.parametrize(("error", "stop"), [(OSError, "crash"), (KeyboardInterrupt, "interrupt")])
def test_a_source_that_breaks_off(error, stop, rng):
    def source():
        yield rng.bytes(200_000)
        raise error

    result = nist(source, checks="frequency")
    assert (result.verdict, result.summary["stopped"]) == ("inconclusive", stop)
    assert result.summary["sequences"] == 1


def test_ctrl_c_and_the_clock(rng):
    result = nist(rng, SHORT, progress=lambda *_: signal.raise_signal(signal.SIGINT))
    assert (result.verdict, result.summary["stopped"]) == ("inconclusive", "interrupt")
    options = {"max_time": 0.3, "max_bytes": 2**50, "checks": "frequency"}
    assert nist(rng, **options).verdict == "inconclusive"
    assert nist(rng, **options, min_bytes=1).verdict == "pass"


@pytest.mark.parametrize(
    "given",
    ["lenght=1000", "serial=1", "serial", "length=", "serial=3,serial=4", 7, {"serial": []}],
)
def test_bad_parameters(given):
    with pytest.raises(rngtest.InputError, match="--parameters"):
        nist("sfc64", given)


def test_parameters_are_for_this_battery_alone():
    with pytest.raises(rngtest.InputError, match="only to --battery nist"):
        rngtest.run_battery("sfc64", parameters=SHORT)


def test_several_seeds():
    result = nist("sfc64", {"length": 4000, "block_frequency": 20}, checks="runs", seeds=2, seed=1)
    assert result.verdict == "pass"
    assert "--parameters length=4000,block-frequency=20" in result.reproduce


def test_the_analysis_covers_sequences_that_are_not_listed(monkeypatch, rng):
    monkeypatch.setattr(analysis, "LISTED_SEQUENCES", 3)
    tables = nist(rng, SHORT, checks="runs").tables
    assert (len(tables["nist"]), list(tables["nist_summary"].sequences)) == (3, [100])


def test_the_final_report(cli, tmp_path):
    options = ["--battery", "nist", "--checks", "frequency,universal", "--parameters", SHORT]
    (tmp_path / "bits").write_bytes(bytes(500) * 2 + b"\x0f\xf0" * 250 * 18)
    assert cli("run", "bits", "--format", "raw", *options, "--out", "one").returncode == 1
    text = (tmp_path / "one" / "finalAnalysisReport.txt").read_text()
    assert text.splitlines()[5:9:2] == [
        " C1  C2  C3  C4  C5  C6  C7  C8  C9 C10  P-VALUE  PROPORTION  STATISTICAL TEST",
        "  2   0   0   0   0   0   0   0   0  18  0.000000 *   18/20      Frequency",
    ]
    cli("report", "one", "--out", "two")
    assert (tmp_path / "two" / "finalAnalysisReport.txt").read_text() == text
