"""A small result of every kind. Between them they have every table and every picture."""

import json

import numpy as np
import pytest

import rngtest
from rngtest.cli import invoke


def _gamma(rng, size, a):
    return rng.standard_gamma(min(a, 50), size)


def _results():
    rng, one = np.random.default_rng(1), {"seed": 1, "jobs": 1}
    model = rngtest.BayesianModel(lambda rng: rng.normal(), lambda rng, mu: rng.normal(mu))
    walk = rngtest.UpdateRule(lambda x, u: min(max(x + u, 0), 3), [-1, 1], bottom=0, top=3)
    library = {"gamma": rngtest.Family(_gamma, "gamma(a)", {"a": 2}, {"a": (10, 100)}), "x": None}
    return {
        "run": rngtest.run_battery(
            "randu", battery="quick", keep_going=True, max_bytes=2**15, **one
        ),
        "seeds": rngtest.run_battery("pcg64", seeds=2, checks="frequency", max_bytes=256, **one),
        "nist": rngtest.run_battery(
            "pcg64", battery="nist", checks="runs", parameters="length=1000,sequences=10", **one
        ),
        "simulations": rngtest.run_battery(
            "r250", battery="simulations", checks="ising,walk", max_bytes="128MiB", **one
        ),
        "entropy": rngtest.estimate_entropy(rng.binomial(3, 0.4, 20_000).astype("u1"), bits=2),
        "search": rngtest.spectral_test(
            modulus=2**16, increment=1, search=True, candidates=20, **one
        ),
        "sweep": rngtest.audit_sampler(_gamma, "gamma(a)", sweep="a=10:100", n=500, **one),
        "perfect": rngtest.audit_sampler("cftp_three_states", n=500, seed=1),
        "density": rngtest.audit_sampler(
            lambda rng, size: rng.normal(size=(size, 2)),
            rngtest.Density(lambda x: np.exp(-(x**2).sum(-1) / 2), dim=2),
            n=2000,
            seed=1,
        ),
        "exact": rngtest.exact_law("naive_shuffle:n=4"),
        "kernel": rngtest.audit_kernel("no_hastings_factor", n=500, seed=1),
        "fit": rngtest.audit_fit(lambda rng, y: rng.normal(y / 2, 0.7, 30), model, runs=40, **one),
        "estimator": rngtest.audit_estimator(lambda rng: rng.random(), 0.5, runs=200, seed=1),
        "chain": rngtest.analyze_chain([["1/2", "1/2", 0], ["1/2", 0, "1/2"], [0, "1/2", "1/2"]]),
        "reducible": rngtest.analyze_chain([[1, 0, 0], [0.5, 0, 0.5], [0, 0, 1]]),
        "simulated": rngtest.analyze_chain(walk, runs=100, seed=1),
        "diagnose": rngtest.diagnose_draws(rng.normal(size=(2, 100, 4)).cumsum(axis=1)),
        "survey": rngtest.survey(library, n=1000, **one),
    }


@pytest.fixture(scope="session")
def every_kind(tmp_path_factory):
    """Documents by name."""
    documents = {name: result.to_dict() for name, result in _results().items()}
    folder = tmp_path_factory.mktemp("kinds")
    (folder / "gate.toml").write_text(
        '[[checks]]\ncommand = "spectral"\nsubject = "randu"\nexpect = "fail"\n'
    )
    small = ["--runs", "20", "--checks", "frequency", "--max-bytes", "256", "--seed", "1"]
    for command in (["calibrate", *small, "--jobs", "1"], ["gate", str(folder / "gate.toml")]):
        invoke([*command, "--out", str(folder / command[0])])
        documents[command[0]] = json.loads((folder / command[0] / "result.json").read_text())
    return documents
