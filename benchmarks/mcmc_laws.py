"""Sound kernels, fits, estimators and chains, to calibrate the checks that judge them.

rngtest calibrate benchmarks/mcmc_laws.py:FUNCTION --runs 1000 --seed 1

FUNCTION is `kernel_rounds`, `kernels`, `fits`, `estimators` or `diagnostics`. A verdict stands as
the least level at which it was a failure, or as 1.
"""

from functools import partial

import numpy as np
from scipy import signal, stats

import rngtest
from rngtest.audits.kernels.experiment import Experiment
from rngtest.audits.kernels.models import find_kernel

RUNS, STEPS = 600, 4
POSTERIOR_SD = 0.5**0.5


def seed_from(rng):
    return int(rng.integers(2**31))


def failing_level(run):
    """A sequential audit may fail at the smaller level alone, which then counts for both."""
    return next((alpha for alpha in (0.01, 0.05) if run(alpha=alpha).verdict == "fail"), 1)


def metropolis(rng, x):
    y = x + rng.uniform(-2, 2, x.shape)
    stays = np.log(rng.random(len(x))) > (x * x - y * y).sum(axis=1) / 2
    return np.where(stays[:, None], x, y)


def langevin(rng, x):
    """Without an accept step, its standard deviation is 1.05."""
    return 0.6 * x + 0.8 * 1.05 * rng.normal(size=x.shape)


def posterior_step(rng, mu, y):
    return y / 2 + 0.6 * (mu - y / 2) + 0.8 * POSTERIOR_SD * rng.normal(size=mu.shape)


def normal_rows(rng, size):
    return rng.normal(size=(size, 3))


MODEL = rngtest.BayesianModel(
    lambda rng, size=None: rng.normal(size=size),
    lambda rng, mu: rng.normal(mu),
    lambda mu, y: -((y - mu) ** 2) / 2,
)


def batched_kernels(rng):
    """For each: the step, its target and the bias that is tolerated."""
    return {
        "batched": (metropolis, normal_rows, 0),
        "reference draws": (metropolis, normal_rows(rng, 4000), 0),
        "Bayesian model": (posterior_step, MODEL, 0),
        "tolerance": (langevin, normal_rows, 0.05),
    }


def kernel_rounds(rng):
    """The checks of a first round. An audit reports those of its last, which is no fair sample."""
    found = {}
    for name, (step, target, tolerance) in batched_kernels(rng).items():
        seed = seed_from(rng)
        subject = find_kernel(step, target, None, seed, reversible=True, batched=True)
        experiment = Experiment(subject, np.random.default_rng(seed), RUNS, STEPS, tolerance)
        for check, evidence in experiment.round(experiment.runs, None).findings.items():
            if not isinstance(evidence, str):
                found[f"{name}: {check}"] = np.exp(evidence.log_p)
    return found


def kernels(rng):
    """Whole audits, with all their rounds."""
    audit = partial(rngtest.audit_kernel, batched=True, reversible=True, n=RUNS, steps=STEPS)
    return {
        name: failing_level(partial(audit, *pair, bias_tolerance=tolerance, seed=seed_from(rng)))
        for name, (*pair, tolerance) in batched_kernels(rng).items()
    }


def autoregressive(rng, shape, phi):
    """Stationary chains along the second axis, whose draws are standard normal."""
    noise = rng.normal(size=shape)
    noise[:, 1:] *= (1 - phi**2) ** 0.5
    return signal.lfilter([1], [1, -phi], noise, axis=1)


FITS = {
    "independent": lambda rng, y: rng.normal(y / 2, POSTERIOR_SD, 100),
    "correlated": lambda rng, y: y / 2 + POSTERIOR_SD * autoregressive(rng, (1, 500), 0.8)[0],
}


def fits(rng):
    """Each check of 100 fits, and the least `alpha` at which their audit would have failed."""
    found = {}
    for name, fit in FITS.items():
        checks = rngtest.audit_fit(fit, MODEL, runs=100, seed=seed_from(rng)).checks
        ran = {f"{name}: {x.name}": x.p_value for x in checks if x.p_value is not None}
        found |= ran | {f"{name}: (verdict)": min(min(ran.values()) * len(ran), 1)}
    return found


HALF_WIDTH = stats.norm.ppf(0.975)
# Each has the mean 1, and an interval that holds it in exactly 95% of the runs.
ESTIMATORS = {
    "normal": lambda rng: (x := rng.normal(1), x - HALF_WIDTH, x + HALF_WIDTH),
    "skewed": lambda rng: (x := rng.exponential(), x / -np.log(0.025), x / -np.log(0.975)),
}


def estimators(rng):
    """Whole audits, with no tolerance for the coverage."""
    audit = partial(rngtest.audit_estimator, truth=1, runs=500, coverage_tolerance=0)
    return {
        name: failing_level(partial(audit, estimator, seed=seed_from(rng)))
        for name, estimator in ESTIMATORS.items()
    }


def chains(rng, phi=0.5):
    return autoregressive(rng, (4, 1000), phi)


def superchains(rng):
    """Sixteen groups of eight, each of which shares a start and has then forgotten it."""
    starts = np.repeat(3 * rng.normal(size=(16, 1)), 8, axis=0)
    return autoregressive(rng, (128, 10), 0.5) + starts * 0.5 ** np.arange(20, 30)


def weighted(rng):
    """Chains of N(1/2, 1.5^2), with weights that make them standard normal."""
    z = chains(rng)
    return {"draws": (x := 0.5 + 1.5 * z), "log_weights": (z * z - x * x) / 2}


def ensemble(rng):
    """Sixteen walkers that share a third of their variance."""
    own, shared = (autoregressive(rng, (count, 500), 0.5) for count in (16, 1))
    return ((2 * own + 2**0.5 * shared) / 6**0.5).T


DRAWS = {
    # So short that R-hat often exceeds its limit, which leaves the verdict to the F test.
    "R-hat": lambda rng: {"draws": autoregressive(rng, (4, 140), 0.5)},
    "nested R-hat": lambda rng: {"draws": rng.normal(size=(128, 1)), "superchains": 16},
    "known mean": lambda rng: {"draws": chains(rng, 0.9), "mean": 0},
    "skewed mean": lambda rng: {"draws": np.exp(chains(rng)), "mean": np.exp(0.5)},
    "reference": lambda rng: {
        "draws": autoregressive(rng, (4, 1000, 2), 0.5),
        "reference": rng.normal(size=(1000, 2)),
    },
    "superchains": lambda rng: {"draws": superchains(rng), "superchains": 16, "mean": 0},
    "weights": lambda rng: weighted(rng) | {"mean": 0},
    "ensemble": lambda rng: {"draws": ensemble(rng), "layout": "draw,walker", "mean": 0},
}


def diagnostics(rng):
    """The p-value of each known mean, and the verdicts, whose thresholds fall with `alpha`."""
    found = {}
    for name, make in DRAWS.items():
        diagnose, verdict = partial(rngtest.diagnose_draws, **make(rng)), f"{name}: (verdict)"
        found[verdict] = 1
        for alpha in (0.05, 0.01, 1e-3):
            result = diagnose(alpha=alpha)
            means = [x for x in result.checks if x.name.startswith("mean/") and x.p_value]
            found |= {f"{name}: mean": check.p_value for check in means}
            if result.verdict != "fail":
                break
            found[verdict] = alpha
    return found
