"""Validates random number generators, audits samplers and gates CI, at a stated false-alarm rate.

Start with `run_battery` for a generator, `audit_sampler` for a sampler, and the command
``rngtest gate`` or the pytest fixture ``rngtest_gate`` for CI.

The names in ``__all__`` are the public interface. Every submodule is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from rngtest.version import __version__ as __version__

if TYPE_CHECKING:
    from rngtest.audits.estimator import audit_estimator
    from rngtest.audits.exact.run import exact_law
    from rngtest.audits.fits.run import audit_fit
    from rngtest.audits.kernels.models import BayesianModel
    from rngtest.audits.kernels.run import audit_kernel
    from rngtest.audits.samplers.run import audit_sampler
    from rngtest.audits.targets.densities import Density
    from rngtest.chains.analyze import analyze_chain
    from rngtest.chains.chain import MarkovChain
    from rngtest.chains.rules import LaggedCoupling, UpdateRule
    from rngtest.diagnostics.diagnose import diagnose_draws
    from rngtest.errors import InputError
    from rngtest.results.result import Result
    from rngtest.streams.batteries.run import run_battery
    from rngtest.streams.entropy.run import estimate_entropy
    from rngtest.streams.sources.bit_generator import numpy_generator
    from rngtest.streams.theory.spectral import spectral_test
    from rngtest.surveys.families import Family
    from rngtest.surveys.run import survey

__all__ = [
    "BayesianModel",
    "Density",
    "Family",
    "InputError",
    "LaggedCoupling",
    "MarkovChain",
    "Result",
    "UpdateRule",
    "analyze_chain",
    "audit_estimator",
    "audit_fit",
    "audit_kernel",
    "audit_sampler",
    "diagnose_draws",
    "estimate_entropy",
    "exact_law",
    "numpy_generator",
    "run_battery",
    "spectral_test",
    "survey",
]

# Loaded on first use, so that `rngtest --help` does not wait for NumPy and numba.
_HOMES = {
    "BayesianModel": "audits.kernels.models",
    "audit_kernel": "audits.kernels.run",
    "audit_fit": "audits.fits.run",
    "audit_estimator": "audits.estimator",
    "diagnose_draws": "diagnostics.diagnose",
    "LaggedCoupling": "chains.rules",
    "MarkovChain": "chains.chain",
    "UpdateRule": "chains.rules",
    "analyze_chain": "chains.analyze",
    "exact_law": "audits.exact.run",
    "Density": "audits.targets.densities",
    "audit_sampler": "audits.samplers.run",
    "InputError": "errors",
    "Result": "results.result",
    "run_battery": "streams.batteries.run",
    "estimate_entropy": "streams.entropy.run",
    "numpy_generator": "streams.sources.bit_generator",
    "spectral_test": "streams.theory.spectral",
    "Family": "surveys.families",
    "survey": "surveys.run",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'rngtest' has no attribute {name!r}")
    return getattr(import_module(f"rngtest.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
