import gzip
import json
import shlex
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import rngtest
from rngtest import InputError
from rngtest_reports.figures import figures

X = np.random.default_rng(3).gamma(0.5, size=30_000)


def audit(cli, *arguments):
    run = cli("audit", *arguments, "--json")
    assert run.returncode != 2, run.stderr
    return json.loads(run.stdout)


def text(values, form="%r"):
    return "".join(form % value + "\n" for value in values.tolist())


@pytest.mark.parametrize("form", ["%r", "%.6f", "%g", "%.2f", "%.3e", "%.18e", "float32"])
def test_printed_draws_pass_and_still_show_a_fault(form, cli):
    for name, values in (("sound", X), ("flawed", X * 1.25)):
        Path(name).write_text(
            "\n".join(values.astype("f4").astype(str)) if form == "float32" else text(values, form)
        )
    results = [audit(cli, name, "--target", "gamma(a=0.5)") for name in ("sound", "flawed")]
    assert [(r["verdict"], r["summary"]["n"]) for r in results] == [
        ("pass", 30_000),
        ("fail", 30_000),
    ]


def test_every_way_to_save_draws_gives_the_same_checks(cli):
    Path("plain").write_text(text(X))
    table = "Export\nid;Größe\n" + "".join(f"{i};{x!r}\n" for i, x in enumerate(X.tolist()))
    Path("table").write_bytes(
        gzip.compress(table.replace(".", ",").replace("\n", "\r\n").encode("utf-16"))
    )
    np.save("array.npy", X)
    X.astype(">f8").tofile("raw")
    ways = (
        ["plain"],
        ["table", "--column", "Größe"],
        ["array.npy"],
        ["raw", "--dtype", ">f8"],
        ["--exec", "cat plain"],
    )
    found = [
        [c["log10_p"] for c in audit(cli, *way, "--target", "gamma(0.5)")["checks"]] for way in ways
    ]
    assert all(each == pytest.approx(found[0], abs=1e-6) for each in found)


def test_files_of_large_integers_vectors_and_labels(cli, rng):
    Path("odd").write_text(text(rng.integers(0, 2**59, 5000) * 2 + 1))
    assert (
        "100.0000% of the draws are odd"
        in audit(cli, "odd", "--target", "randint(0, 2**60)")["reason"]
    )
    np.savetxt("rows", rng.dirichlet([1, 2, 3], 5000), "%.5f", ",", header="a,b,c", comments="")
    assert audit(cli, "rows", "--target", "dirichlet([1, 2, 3])")["verdict"] == "pass"
    Path("coins").write_text("side\n" + "\n".join(rng.choice(["H", "T"], 5000)))
    assert audit(cli, "coins", "--target", "{'H': 1/2, 'T': 1/2}")["summary"]["n"] == 5000


def test_nan_in_a_file_is_a_failure_and_a_bad_line_an_error(cli):
    Path("nan").write_text(text(X) + "NaN\n")
    Path("bad").write_text(text(X) + "oops\n")
    assert "NaN" in audit(cli, "nan", "--target", "gamma(0.5)")["reason"]
    assert "line 30001" in cli("audit", "bad", "--target", "gamma(0.5)").stderr


def test_too_few_draws_and_a_crash_are_inconclusive(cli):
    Path("draws").write_text(text(X))
    assert audit(cli, "draws", "--target", "gamma(0.5)", "-n", "1e5")["verdict"] == "inconclusive"
    assert (
        "status 3"
        in audit(cli, "--exec", "sh -c 'cat draws; exit 3'", "--target", "gamma(0.5)")["reason"]
    )
    assert rngtest.audit_sampler(X[:5], stats.gamma(0.5)).verdict == "inconclusive"


@pytest.mark.parametrize(
    "arguments",
    [
        ["normal_laplace", "-n", "5000"],
        [
            "mine.py:draw",
            "--target",
            "density:mine.py:density",
            "--support",
            "0:inf",
            "-n",
            "5000",
            "--generator",
            "pcg32",
        ],
        ["mine.py:draw", "--target", "cdf:mine.py:cdf", "-n", "5000"],
        ["mine.py:draw", "--target", "sample:reference.npy", "-n", "5000"],
        [
            "mine.py:draw",
            "--target",
            "expon(scale=1/rate)",
            "--sweep",
            "rate=0.1:10.0",
            "-n",
            "500",
        ],
        ["gamma_small", "--sweep", "shape=0.1:0.9", "-n", "500"],
        [
            "--exec",
            shlex.join(
                [
                    sys.executable,
                    "-c",
                    "import random as r; r.seed({seed}); print(*[r.random() for _ in range({n})])",
                ]
            ),
            "--target",
            "uniform",
            "-n",
            "900",
        ],
    ],
    ids=range(7),
)
def test_the_command_passes_and_repeats_itself(cli, arguments, rng):
    Path("mine.py").write_text(
        "import numpy as np\n"
        "def draw(rng, size, rate=1): return rng.exponential(size=size) / rate\n"
        "def density(x): return np.exp(-x)\n"
        "def cdf(x): return -np.expm1(-np.maximum(x, 0))\n"
    )
    np.save("reference.npy", rng.exponential(size=9000))
    first = audit(cli, *arguments, "--seed", 1, "--out", "out")
    assert (first["kind"], first["verdict"]) == ("audit", "pass")
    assert audit(cli, *shlex.split(first["reproduce"])[2:]) == first
    assert Path("out/report.html").read_text().count("<svg") >= 3


def test_a_rejection_sampler_reports_its_acceptance_rate():
    rate = rngtest.audit_sampler("normal_laplace", seed=1).summary["acceptance_rate"]
    assert rate == pytest.approx(1 / 1.315489, abs=4 * (0.76 * 0.24 / 1.3e6) ** 0.5)


def test_a_flawed_generator_makes_a_sound_sampler_fail():
    def verdict(generator):
        return rngtest.audit_sampler("normal_polar", generator=generator, seed=1, n=200_000).verdict

    assert [verdict(name) for name in ("lcg:a=5,c=1,m=2**32", "xoshiro256starstar")] == [
        "fail",
        "pass",
    ]


@pytest.mark.parametrize(
    ("sampler", "message"),
    [
        (lambda rng, size: 1 / 0, "raised ZeroDivisionError"),
        (lambda rng, size: sys.exit(0), "raised SystemExit"),
        (lambda: 0.5, r"when called with \(rng, "),
        (lambda rng, size: rng.normal(size=size - 1), r"asked for 4,096 draws.*shape \(4095,\)"),
        (lambda rng, size: rng.normal(), "returned a single float"),
        (lambda rng, size: None, "single NoneType"),
        (lambda rng, size: [[0.5] * (1 + i % 2) for i in range(size)], "--statistic"),
        (lambda rng, size: ["a"] * size, "law of numbers"),
        (lambda rng, size: np.ones(size, complex), "complex"),
        ("normal_poler", "Did you mean 'normal_polar'"),
        ("gamma_small:shap=1", "no parameter"),
        ("Generator.normel()", "Did you mean 'normal'"),
    ],
    ids=range(12),
)
def test_a_sampler_that_misbehaves_gets_a_clear_error(sampler, message):
    with pytest.raises(InputError, match=message):
        rngtest.audit_sampler(sampler, stats.norm())


def wrong_when_small(rng, size, a, b=1.0):
    return rng.gamma(max(a, 0.02), b, size)


def test_a_sweep_brackets_the_start_of_the_fault_within_one_alpha():
    options = {"sweep": {"a": (1e-3, 1e3)}, "n": 20_000, "seed": 1, "alpha": 1e-4}
    result = rngtest.audit_sampler(wrong_when_small, stats.gamma, **options)
    low, high = result.summary["failing_region"]["a"]
    assert (result.verdict, low) == ("fail", 1e-3)
    assert 0.015 < high < 0.02
    assert len({check.details["seed"] for check in result.checks}) == len(result.checks)
    assert (
        sum(check.threshold for check in result.checks) * 13 <= 1e-4
    )  # a point has over 13 checks
    assert (
        rngtest.audit_sampler(wrong_when_small, stats.gamma, jobs=2, **options).to_dict()
        == result.to_dict()
    )


def test_a_sweep_of_two_parameters_and_one_with_a_refused_point():
    sweep = {"a": (1e-3, 1.0), "b": (0.5, 2.0)}
    result = rngtest.audit_sampler(
        wrong_when_small, lambda a, b: stats.gamma(a, scale=b), sweep=sweep, n=2000, seed=1
    )
    assert result.summary["failing_region"]["b"] == [0.5, 2.0]
    assert all(picture.svg for picture in figures(result.to_dict()))
    result = rngtest.audit_sampler(
        "Generator.normal(0, s)", "norm(0, s)", sweep="s=-1.0:3.0", n=500, seed=1
    )
    assert result.verdict == "inconclusive"
    with pytest.raises(InputError, match="two rising ends"):
        rngtest.audit_sampler("Generator.normal(0, s)", "norm(0, s)", sweep="s=3:1")


@pytest.mark.parametrize(
    ("sampler", "target"),
    [
        ("twelve_uniforms", None),
        ("naive_shuffle", None),
        ("Generator.gamma(0.01)", "gamma(0.02)"),
        ("Generator.standard_cauchy()", "norm"),
        ("modulo_bias", None),
    ],
)
def test_every_picture_of_a_failure_is_drawn(sampler, target):
    pictures = figures(rngtest.audit_sampler(sampler, target, seed=1, n=50_000).to_dict())
    assert pictures
    assert all(picture.svg for picture in pictures), pictures
