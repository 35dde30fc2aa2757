import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from rngtest.streams.checks.sorting import count_repeated_spacings, count_repeats
from rngtest.streams.checks.views import View, bit_planes
from tests import plain

widths = st.integers(1, 64) | st.sampled_from([1, 4, 8, 16, 32, 64])
places = st.sampled_from(["low", "middle", "high", "reversed"])


@settings(max_examples=300)
@given(widths, widths, widths, places, st.integers(0, 1200))
def test_symbols_are_the_chosen_bits_in_order(word_bits, bits, width, place, count):
    words = plain.random_words(np.random.default_rng(count), word_bits, count)
    field = View(place, bits).of(word_bits)
    assert field.symbols(words, width).tolist() == plain.symbols_of(words, field, width)
    stream = plain.bits_of(words, field)
    packed = np.unpackbits(field.packed(words).view(np.uint8), bitorder="little")
    assert packed.tolist() == stream + [0] * (-len(stream) % 64)


def test_views_pick_the_right_bits():
    word = np.array([0b1100_1001_0111], np.uint16)
    expected = {"low": 0b0111, "middle": 0b1001, "high": 0b1100, "reversed": 0b1110}
    assert {place: View(place, 4).of(12).symbols(word, 4)[0] for place in expected} == expected


@given(widths, st.integers(0, 300))
def test_bit_planes_are_the_transpose(bits, count):
    words = plain.random_words(np.random.default_rng(count), bits, count)
    planes = np.unpackbits(bit_planes(words, bits).view(np.uint8), axis=1, bitorder="little")
    whole = words[: count // 64 * 64].tolist()
    assert planes.tolist() == [[word >> bit & 1 for word in whole] for bit in range(bits)]


@given(widths, st.integers(0, 3000))
def test_repeats_are_counted(bits, count):
    keys = plain.random_words(np.random.default_rng(count), bits, count)
    assert count_repeats(keys) == count - len(set(keys.tolist()))


@settings(max_examples=60)
@given(widths, st.integers(1, 60_000), st.sampled_from([0, 0.001, 0.05, 0.6]), st.booleans())
def test_copies_are_found_among_spread_and_among_crowded_keys(bits, count, copies, crowded):
    rng = np.random.default_rng(count)
    keys = plain.random_words(rng, bits, count).astype(np.uint64)
    if crowded:  # the top bits then decide nothing
        keys[1:] >>= bits // 2
    keys = rng.permutation(np.append(keys, rng.choice(keys, int(copies * count))))
    days = sorted(keys.tolist())
    spacings = {(b - a) % 2**bits for a, b in zip(days, [*days[1:], days[0]], strict=True)}
    assert count_repeated_spacings(keys, bits) == len(keys) - len(spacings)
    assert count_repeats(keys) == len(keys) - len(np.unique(keys))
