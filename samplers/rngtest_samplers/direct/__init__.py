"""Direct samplers: exact, independent draws, built from a generator's uniforms.

A sampler is a callable ``sampler(rng, size)`` that returns `size` draws, one a row. The functions
here take the parameters of a law and return its sampler.

Examples
--------
>>> import numpy as np
>>> gamma(2.5)(np.random.default_rng(1), 4).shape
(4,)
"""

from ._adaptive import adaptive_rejection
from ._beta import beta_gammas, beta_rejection
from ._combinatorial import fisher_yates, permutation_ranks, reservoir, reservoir_from
from ._composition import composition, laplace
from ._counts import binomial_inversion, binomial_trials, poisson_inversion, poisson_product
from ._gamma import chi_square, gamma, log_gamma, student_t
from ._gaussian import (
    normal_from_covariance,
    normal_from_precision,
    normal_pair,
    stationary_gaussian,
)
from ._geometric import uniform_ball, uniform_set, uniform_sphere
from ._inversion import (
    cauchy_inversion,
    discrete_bisection,
    discrete_search,
    exponential,
    inversion,
)
from ._markov import markov_path
from ._normal import (
    contaminated_normal,
    normal_box_muller,
    normal_laplace,
    normal_polar,
    normal_ratio,
)
from ._protocol import Sampler
from ._ratio import cauchy_ratio, ratio_of_uniforms
from ._rejection import EnvelopeError, Piece, RejectionSampler, piecewise_rejection, rejection

__all__ = [
    "EnvelopeError",
    "Piece",
    "RejectionSampler",
    "Sampler",
    "adaptive_rejection",
    "beta_gammas",
    "beta_rejection",
    "binomial_inversion",
    "binomial_trials",
    "cauchy_inversion",
    "cauchy_ratio",
    "chi_square",
    "composition",
    "contaminated_normal",
    "discrete_bisection",
    "discrete_search",
    "exponential",
    "fisher_yates",
    "gamma",
    "inversion",
    "laplace",
    "log_gamma",
    "markov_path",
    "normal_box_muller",
    "normal_from_covariance",
    "normal_from_precision",
    "normal_laplace",
    "normal_pair",
    "normal_polar",
    "normal_ratio",
    "permutation_ranks",
    "piecewise_rejection",
    "poisson_inversion",
    "poisson_product",
    "ratio_of_uniforms",
    "rejection",
    "reservoir",
    "reservoir_from",
    "stationary_gaussian",
    "student_t",
    "uniform_ball",
    "uniform_set",
    "uniform_sphere",
]
