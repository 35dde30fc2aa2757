"""The catalogue's kernels, each on a target that can be drawn from exactly."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.random import Generator

from ..direct._parameters import cumulative
from ..direct._protocol import Array
from ._annealing import at_temperature
from ._componentwise import componentwise
from ._discrete import discrete_metropolis_hastings
from ._entry import KernelEntry, ReferenceKernel, entry
from ._flawed import simultaneous, until_moved, without_jacobians
from ._gibbs import gibbs
from ._independence import independence_sampler
from ._ising import ising_gibbs
from ._kernel import Order
from ._metropolis import metropolis_hastings
from ._random_walk import random_walk
from ._reversible_jump import Move, reversible_jump
from ._step_functions import StepFunction, birth_death, log_normal, step_function_moves


def _draw_index(weights: Array) -> Callable[[Generator], int]:
    sums = cumulative("weights", weights)
    return lambda rng: int(sums.searchsorted(rng.random(), "right"))


def _geometric(n: int) -> ReferenceKernel:
    weights, tilt = 0.5 ** np.arange(n), n + np.arange(n)
    step = discrete_metropolis_hastings(weights, np.tile(tilt / tilt.sum(), (n, 1)))
    return ReferenceKernel(step, _draw_index(weights), True)


def _rejections_dropped(n: int) -> ReferenceKernel:
    sound = _geometric(n)
    return replace(sound, step=until_moved(sound.step))


def _gamma(shape: float, scale: float, hastings: bool = True) -> ReferenceKernel:
    step = metropolis_hastings(
        lambda x: (shape - 1) * math.log(x) - x if x > 0 else -math.inf,
        lambda rng, x: x * math.exp(scale * rng.standard_normal()),
        # The rest of the log-normal density is symmetric in x and y.
        (lambda _, y: -math.log(y)) if hastings else None,
    )
    return ReferenceKernel(step, lambda rng: rng.standard_gamma(shape), True)


def _independence(scale: float) -> ReferenceKernel:
    step = independence_sampler(
        lambda x: -x * x / 2, lambda rng: rng.laplace(0, scale), lambda y: -abs(y) / scale
    )
    return ReferenceKernel(step, lambda rng: rng.standard_normal(), True)


def _random_walk(scale: float) -> ReferenceKernel:
    step = random_walk(lambda x: -x * x / 2, scale)
    return ReferenceKernel(step, lambda rng: rng.standard_normal(), True)


def _draw_pair(rho: float, rng: Generator) -> Array:
    first = rng.standard_normal()
    return np.array([first, rng.normal(rho * first, math.sqrt(1 - rho * rho))])


def _conditionals(rho: float) -> list[Callable[[Generator, Array], float]]:
    spread = math.sqrt(1 - rho * rho)
    return [
        lambda rng, x: float(rho * x[1] + spread * rng.standard_normal()),
        lambda rng, x: float(rho * x[0] + spread * rng.standard_normal()),
    ]


def _gibbs(order: Order, rho: float) -> ReferenceKernel:
    step = gibbs(_conditionals(rho), order=order)
    return ReferenceKernel(step, partial(_draw_pair, rho), order == "random")


def _simultaneous(rho: float) -> ReferenceKernel:
    return replace(_gibbs("fixed", rho), step=simultaneous(_conditionals(rho)))


def _componentwise(order: Order, rho: float, scale: float) -> ReferenceKernel:
    def log_density(x: Array) -> float:
        a, b = x.tolist()
        return float((2 * rho * a * b - a * a - b * b) / (2 * (1 - rho * rho)))

    def propose(i: int, rng: Generator, x: Array) -> float:
        return float(x[i] + scale * rng.standard_normal())

    step = componentwise(log_density, [partial(propose, i) for i in (0, 1)], None, order=order)
    return ReferenceKernel(step, partial(_draw_pair, rho), order == "random")


def _ising(order: Order, side: int, beta: float) -> ReferenceKernel:
    bits = (np.arange(2 ** (side * side))[:, None] >> np.arange(side * side)) & 1
    s = (2 * bits - 1).astype(np.int8).reshape(-1, side, side)
    bonds = (s[:, 1:] * s[:, :-1]).sum(axis=(1, 2)) + (s[:, :, 1:] * s[:, :, :-1]).sum(axis=(1, 2))
    index = _draw_index(np.exp(beta * bonds))
    step = ising_gibbs(side, beta, order=order)
    return ReferenceKernel(step, lambda rng: s[index(rng)].copy(), order == "random")


def _line_or_plane(p: float) -> ReferenceKernel:
    def log_density(x: tuple[float, ...]) -> float:
        return math.log(p if len(x) == 2 else 1 - p) + sum(log_normal(value, 1) for value in x)

    moves = {
        "split": Move(
            reverse="merge",
            chance=lambda x: 0.7 * (len(x) == 1),
            transform=lambda x, u: ((x[0] + u, x[0] - u), None, math.log(2)),
            draw=lambda rng, _: rng.standard_normal(),
            log_draw=lambda _, u: log_normal(u, 1),
        ),
        "merge": Move(
            reverse="split",
            chance=lambda x: 0.7 * (len(x) == 2),
            transform=lambda x, _: (((x[0] + x[1]) / 2,), (x[0] - x[1]) / 2, -math.log(2)),
        ),
        "shift": Move(
            reverse="shift",
            chance=lambda _: 0.3,
            transform=lambda x, u: ((x[0] + u, *x[1:]), -u, 0.0),
            draw=lambda rng, _: 2 * rng.standard_normal(),
            log_draw=lambda _, u: log_normal(u, 2),
        ),
    }
    return ReferenceKernel(
        reversible_jump(log_density, moves),
        lambda rng: tuple(rng.standard_normal(2 if rng.random() < p else 1).tolist()),
        True,
        {"dimension": lambda x: float(len(x)), "first": lambda x: x[0], "last": lambda x: x[-1]},
    )


def _integral(x: StepFunction) -> float:
    return sum(h * (b - a) for h, (a, b) in zip(x.heights, pairwise((0, *x.jumps, 1)), strict=True))


def _log_prior(rate: float, x: StepFunction) -> float:
    return len(x.jumps) * math.log(rate) + sum(log_normal(h, 1) for h in x.heights)


def _step_functions(keep_integral: bool, rate: float, scale: float) -> ReferenceKernel:
    def draw(rng: Generator) -> StepFunction:
        k = rng.poisson(rate)
        jumps = sorted(rng.random(k).tolist())
        return StepFunction(tuple(jumps), tuple(rng.standard_normal(k + 1).tolist()))

    functions: dict[str, Callable[[Any], float]] = {
        "jumps": lambda x: float(len(x.jumps)),
        "first_jump": lambda x: x.jumps[0] if x.jumps else 1.0,
        "middle_height": lambda x: x(0.5),
        "integral": _integral,
    }
    step = birth_death(partial(_log_prior, rate), keep_integral=keep_integral, scale=scale)
    return ReferenceKernel(step, draw, True, functions)


def _no_jacobian(rate: float, scale: float) -> ReferenceKernel:
    moves = without_jacobians(step_function_moves(True, scale))
    step = reversible_jump(partial(_log_prior, rate), moves)
    return replace(_step_functions(True, rate, scale), step=step)


def _annealing(temperature: float) -> ReferenceKernel:
    levels = [2.0, 1.0, 2.5, 1.5, 0.0, 1.0, 3.0, 0.5]
    step = at_temperature(
        levels.__getitem__,
        lambda rng, x: (x + (1 if rng.random() < 0.5 else -1)) % len(levels),
        temperature,
    )
    return ReferenceKernel(step, _draw_index(np.exp(-np.array(levels) / temperature)), True)


_N = (3, 8, 1000)
_SHAPE = (1.5, 3.0, 1e6)
_SCALE = (1e-6, 1.0, 20)
_RHO = (-0.999999, 0.8, 0.999999)
_SIDE, _BETA = (2, 3, 4), (-2, 0.4, 2)
_RATE, _AREA = (0.01, 3.0, 100), (1e-6, 0.2, 20)

ENTRIES: dict[str, KernelEntry] = {
    "metropolis_discrete": entry(
        "A geometric law on n states, by Metropolis-Hastings from a matrix.", _geometric, n=_N
    ),
    "metropolis_hastings": entry(
        "A gamma law, by Metropolis-Hastings with log-normal proposals.",
        _gamma,
        shape=_SHAPE,
        scale=_SCALE,
    ),
    "independence_sampler": entry(
        "The standard normal, from independent Laplace proposals.", _independence, scale=_SCALE
    ),
    "random_walk": entry(
        "The standard normal, by random-walk Metropolis.", _random_walk, scale=(1e-6, 2.4, 1e6)
    ),
    "componentwise_fixed_order": entry(
        "A bivariate normal, by a sweep of Metropolis updates.",
        partial(_componentwise, "fixed"),
        rho=_RHO,
        scale=_SCALE,
    ),
    "componentwise_random_order": entry(
        "A bivariate normal, by a Metropolis update of a random coordinate.",
        partial(_componentwise, "random"),
        rho=_RHO,
        scale=_SCALE,
    ),
    "gibbs_fixed_order": entry(
        "A bivariate normal, by a Gibbs sweep.", partial(_gibbs, "fixed"), rho=_RHO
    ),
    "gibbs_random_order": entry(
        "A bivariate normal, by a Gibbs update of a random coordinate.",
        partial(_gibbs, "random"),
        rho=_RHO,
    ),
    "ising_gibbs_fixed_order": entry(
        "An Ising lattice with a free boundary, by a Gibbs sweep.",
        partial(_ising, "fixed"),
        side=_SIDE,
        beta=_BETA,
    ),
    "ising_gibbs_random_order": entry(
        "An Ising lattice with a free boundary, by a Gibbs update of a random site.",
        partial(_ising, "random"),
        side=_SIDE,
        beta=_BETA,
    ),
    "reversible_jump": entry(
        "A standard normal on the plane with probability p, or else on the line.",
        _line_or_plane,
        p=(0.001, 0.6, 0.999),
    ),
    "birth_death_fresh": entry(
        "Step functions with Poisson jumps, by births and deaths with fresh heights.",
        partial(_step_functions, False),
        rate=_RATE,
        scale=_SCALE,
    ),
    "birth_death_split": entry(
        "Step functions with Poisson jumps, by births and deaths that keep the integral.",
        partial(_step_functions, True),
        rate=_RATE,
        scale=_AREA,
    ),
    "simulated_annealing": entry(
        "A ring of eight states with three wells, by annealing at one temperature.",
        _annealing,
        temperature=(0.01, 1.0, 1e6),
    ),
    "no_hastings_factor": entry(
        "A gamma law, with log-normal proposals treated as symmetric.",
        partial(_gamma, hastings=False),
        "The chain settles on a gamma law whose shape is too small by 1.",
        shape=_SHAPE,
        scale=_SCALE,
    ),
    "no_jacobian": entry(
        "Step functions, by births and deaths that keep the integral but omit the Jacobian.",
        _no_jacobian,
        "Births are accepted too rarely, so there are too few jumps.",
        rate=_RATE,
        scale=_AREA,
    ),
    "simultaneous_gibbs": entry(
        "A bivariate normal, with both coordinates drawn given the old state.",
        _simultaneous,
        "The margins are right, but the correlation decays to 0.",
        rho=_RHO,
    ),
    "rejections_dropped": entry(
        "A geometric law on n states, by Metropolis-Hastings that records only its moves.",
        _rejections_dropped,
        "Each state is weighted by the chance of leaving it, so the mode is too rare.",
        n=_N,
    ),
}
