import gc

import numba
import numpy as np
import pytest

import rngtest
from rngtest import InputError
from tests.streams.read import read


def draws(rng):
    return [
        rng.random(40_000).tolist(),
        rng.integers(0, 1000, 7, np.uint32).tolist(),
        rng.standard_gamma(0.3, 1000).tolist(),
        rng.random(5, np.float32).tolist(),
        rng.permutation(50).tolist(),
        rng.integers(0, 2**64, 5, np.uint64).tolist(),
    ]


@pytest.mark.parametrize("kind", [np.random.PCG64, np.random.MT19937])
def test_a_source_drives_numpy_as_numpys_own_generator_would(kind):
    ours = rngtest.numpy_generator(kind, seed=3)
    gc.collect()
    assert draws(ours) == draws(np.random.Generator(kind(3)))


def test_narrow_words_are_joined_from_their_top_bits():
    first, second = read("randu", 2)[0]
    assert (
        rngtest.numpy_generator("randu", seed=1).random()
        == ((first >> 4 << 26) + (second >> 5)) / 2**53
    )


@pytest.mark.parametrize("ends", [(0, 1), (1, 6), (0, 2**31 - 1), (5, 10**15)])
def test_any_sound_range_gives_sound_bits(ends, rng):
    driven = rngtest.numpy_generator(lambda n: rng.integers(*ends, n, endpoint=True), range=ends)
    rngtest.run_battery(driven, max_bytes="256KiB").assert_passed()


def test_compiled_samplers_can_use_it():
    total = numba.njit(lambda rng: rng.standard_normal(50_000).sum())
    assert total(rngtest.numpy_generator("pcg64", seed=1)) == total(np.random.default_rng(1))


def test_a_finite_source_is_never_reused(rng):
    driven = rngtest.numpy_generator(rng.bytes(8000))
    driven.random(1000)
    for draw in (
        driven.random,
        driven.normal,
        lambda: driven.poisson(50, 9),
        driven.bit_generator.random_raw,
    ):
        with pytest.raises(InputError, match="no more values"):
            draw()
    with pytest.raises(InputError, match="cannot spawn"):
        driven.spawn(1)


def test_an_error_in_the_source_reaches_the_caller():
    def source():
        yield from np.random.default_rng(1).random((10, 10_000))
        raise OSError("unplugged")

    with pytest.raises(InputError, match="OSError: unplugged"):
        rngtest.numpy_generator(source).random(10**6)


@pytest.mark.filterwarnings("ignore::pytest.PytestUnraisableExceptionWarning")
def test_an_interrupt_on_entry_to_a_refill_is_not_lost(monkeypatch):
    from rngtest.streams.sources.bit_generator import _Feed

    refill, calls = _Feed._refill, []

    def interrupted_once(feed):
        calls.append(None)
        if len(calls) == 2:
            raise KeyboardInterrupt
        refill(feed)

    monkeypatch.setattr(_Feed, "_refill", interrupted_once)
    with pytest.raises(KeyboardInterrupt):
        rngtest.numpy_generator("sfc64", seed=1).random(10**5)
