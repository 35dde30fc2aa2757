"""Generators written in C, read from a pipe with no options. The benchmarks run three seeds."""

import shlex

import pytest

import rngtest

FLAWED = """lcg69069 java48 lcg64 lcg96 lcg128 xorshift32 xorshift64 xorshift128 xorshift64star
    xorshift128plus xoroshiro128plus xoshiro256plus xorwow mt19937 r250 alfg55_24 alfg607_273
    swb43_22 mwc1616 lfsr113 splitmix32"""
SOUND = "pcg32 xoshiro256starstar sfc64 splitmix64"


@pytest.mark.parametrize(
    ("name", "verdict"),
    [*((name, "fail") for name in FLAWED.split()), *((name, "pass") for name in SOUND.split())],
)
def test_quick_tells_the_flawed_from_the_sound(zoo, name, verdict):
    command = shlex.join([str(zoo), name, "{seed}"])
    assert rngtest.run_battery(exec=command, seed=1, battery="quick").verdict == verdict
