"""The perfect samplers of the catalogue, and their flawed twins."""

from collections.abc import Callable
from fractions import Fraction

import numpy as np
from numpy.random import Generator

from .._entry import Entry, Pair, entry
from ..direct._parameters import require_between, require_integer
from ..direct._protocol import Array
from ._cftp import cftp
from ._examples import ANTIMONOTONE, REFLECTING, THREE_STATES, TWO_STATES, URN, Example
from ._fill import fill
from ._flawed import ForwardCoupling, Restarting
from ._ising import ising
from ._ising_laws import configuration_law, energy, energy_law
from ._matrix import cftp_matrix
from ._read_once import read_once_cftp
from ._sampler import MAX_STEPS, PerfectSampler
from ._sandwich import antimonotone_cftp, monotone_cftp


class _Statistic:
    """A function of each draw of a sampler."""

    def __init__(self, sampler: PerfectSampler, function: Callable[[Array], Array]) -> None:
        self._sampler, self._function, self.look_backs = sampler, function, sampler.look_backs

    def __call__(self, rng: Generator, size: int) -> Array:
        return self._function(self._sampler(rng, size))


def _cftp(example: Example) -> Pair:
    return cftp(example.update, example.states, noise=2), example.stationary()


def _sandwich(
    method: Callable[..., PerfectSampler], example: Example, bottom: int, top: int
) -> Pair:
    return method(example.update, bottom, top, noise=2, states=example.states), example.stationary()


def _fill(example: Example) -> Pair:
    return fill(example.update, example.states, example.weights, noise=2), example.stationary()


def _read_once(block: int) -> Pair:
    require_integer("block", block, 2, 1000)
    sampler = read_once_cftp(THREE_STATES.update, THREE_STATES.states, block=block, noise=2)
    return sampler, THREE_STATES.stationary()


def _reflecting_walk() -> Pair:
    update, states = REFLECTING.update, REFLECTING.states
    rows = [[Fraction(sum(update(x, u) == y for u in (0, 1)), 2) for y in states] for x in states]
    return cftp_matrix(rows, states), REFLECTING.stationary()


def _processor(p: float) -> Pair:
    require_between("p", p, 0.001, 0.999)
    share = Fraction(str(p))
    return cftp_matrix([[1 - share, share], [1, 0]]), {0: 1 / (1 + share), 1: share / (1 + share)}


def _encode(spins: Array) -> Array:
    packed = np.packbits(spins.reshape(-1, 16) > 0, axis=1, bitorder="little")
    return packed.view("<u2").ravel().astype(np.int64)


def _ising_configuration(beta: float, periodic: bool) -> Pair:
    sampler = ising(4, beta, periodic=periodic)
    return _Statistic(sampler, _encode), configuration_law(4, beta, periodic)


def _ising_energy(side: int, beta: float) -> Pair:
    require_integer("side", side, 2, 12)
    return _Statistic(ising(side, beta), lambda spins: energy(spins, False)), energy_law(side, beta)


def _impatient(limit: int) -> Pair:
    require_integer("limit", limit, 2, MAX_STEPS)
    return Restarting(THREE_STATES.chain(), limit, growth=1), THREE_STATES.stationary()


ENTRIES: dict[str, Entry] = {
    "cftp_urn": entry("The urn walk on 0 to 3, by coupling from the past.", lambda: _cftp(URN)),
    "cftp_two_states": entry(
        "A two-state chain, by coupling from the past.", lambda: _cftp(TWO_STATES)
    ),
    "cftp_three_states": entry(
        "A three-state chain, by coupling from the past.", lambda: _cftp(THREE_STATES)
    ),
    "cftp_reflecting_walk": entry(
        "The reflecting walk on 1 to 5, by CFTP from its matrix.", _reflecting_walk
    ),
    "cftp_processor": entry(
        "A processor that waits for I/O with probability p, by CFTP.",
        _processor,
        p=(0.01, 0.3, 0.95),
    ),
    "monotone_urn": entry(
        "The urn walk on 0 to 3, by monotone CFTP.", lambda: _sandwich(monotone_cftp, URN, 0, 3)
    ),
    "antimonotone_walk": entry(
        "An order-reversing walk on 0 to 3, by anti-monotone CFTP.",
        lambda: _sandwich(antimonotone_cftp, ANTIMONOTONE, 2, 3),
    ),
    "read_once_three_states": entry(
        "A three-state chain, by Wilson's read-once CFTP.", _read_once, block=(2, 3, 64)
    ),
    "fill_three_states": entry(
        "A three-state chain, by Fill's interruptible algorithm.", lambda: _fill(THREE_STATES)
    ),
    "ising_free": entry(
        "A 4 by 4 Ising lattice with a free boundary, as 16 bits.",
        lambda beta: _ising_configuration(beta, False),
        beta=(0.15, 0.3, 0.5),
    ),
    "ising_periodic": entry(
        "A 4 by 4 Ising lattice on a torus, as 16 bits.",
        lambda beta: _ising_configuration(beta, True),
        beta=(0.15, 0.3, 0.4),
    ),
    "ising_energy": entry(
        "The energy of an Ising lattice with a free boundary.",
        _ising_energy,
        side=(2, 8, 10),
        beta=(0.0, 0.25, 0.3),
    ),
    "forward_coupling": entry(
        "A two-state chain, run forward until its paths meet.",
        lambda: (ForwardCoupling(TWO_STATES.chain(), MAX_STEPS), TWO_STATES.stationary()),
        flaw="Paths can meet only in state 0, so the law is (1, 0), not (2/3, 1/3).",
    ),
    "fresh_numbers": entry(
        "A two-state chain, by CFTP with new numbers at each doubling.",
        lambda: (Restarting(TWO_STATES.chain(), 1, growth=2), TWO_STATES.stationary()),
        flaw="Quick coalescence is favoured, so the law is (5/6, 1/6), not (2/3, 1/3).",
    ),
    "impatient_user": entry(
        "A three-state chain, by CFTP that starts anew after limit steps.",
        _impatient,
        flaw="The law is conditioned on coalescence within the limit.",
        limit=(2, 4, 6),
    ),
}
