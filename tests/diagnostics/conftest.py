import numpy as np
import pytest
from scipy import signal


@pytest.fixture
def ar1(rng):
    """Makes stationary AR(1) chains with unit innovations, along axis 1."""

    def make(phi, *shape):
        noise = rng.standard_normal(shape)
        noise[:, 0] /= np.sqrt(1 - phi**2)
        return signal.lfilter([1], [1, -phi], noise, axis=1)

    return make
