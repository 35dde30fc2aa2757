"""The M/M/1 queue: one server, first in and first out."""

import math

import numpy as np
from numpy.random import Generator

from .._compiled import jit
from ..direct._protocol import Array
from ._common import between, finite, whole


@jit
def _lindley(rng: Generator, arrival: float, service: float, wait: float, out: Array) -> None:
    for i in range(len(out)):
        wait -= math.log(1 - rng.random()) / service
        wait = max(0.0, wait + math.log(1 - rng.random()) / arrival)
        out[i] = wait


def queue_waits(
    rng: Generator, size: int, *, arrival: float = 0.5, service: float = 1, start: float = 0
) -> Array:
    """The waits before service of `size` customers in a row, after one who waited `start`.

    `arrival` and `service` are the rates of the exponential times. The waits are correlated.
    """
    if finite(start, "start") < 0:
        raise ValueError(f"start must not be negative, but is {start}")
    waits = np.empty(whole(size, "size"))
    _lindley(rng, between(arrival, "arrival"), between(service, "service"), float(start), waits)
    return waits


def queue_mean_wait(*, arrival: float = 0.5, service: float = 1) -> float:
    """The long-run mean wait, which exists if `arrival` is below `service`."""
    arrival = between(arrival, "arrival", 0, between(service, "service"))
    return arrival / (service * (service - arrival))
