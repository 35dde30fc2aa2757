"""Which axis of an array counts the draws."""

from collections.abc import Iterable

import numpy as np

from rngtest.compiled import Array
from rngtest.errors import InputError, excerpt

LAYOUTS = ("chain,draw", "draw,chain", "draw,walker", "draw")
_LEAST_DRAWS, _MOST_TRIED, _MOST_ALONG = 12, 4, 2000


def parse_layout(given: object) -> str | None:
    """A step is a draw."""
    if given is None:
        return None
    text = ",".join(given) if isinstance(given, list | tuple) else str(given)
    text = text.lower().replace(" ", "").replace("step", "draw")
    if (text := text.removesuffix(",variable")) not in LAYOUTS:
        raise InputError(f"--layout is one of {' '.join(LAYOUTS)}, not {excerpt(given)}")
    return text


def _signs(x: Array) -> Array:
    x = x[:_MOST_ALONG, :_MOST_ALONG]
    signs = 1.0 * (x > (middle := np.median(x))) - (x < middle)
    return np.asarray(signs - signs.mean())


def look_swapped(arrays: Iterable[Array]) -> bool:
    """Whether neighbouring chains are far more alike than neighbouring draws are."""
    for array in list(arrays)[:_MOST_TRIED]:
        if array.ndim < 2 or len(array) < _LEAST_DRAWS or array.shape[1] < 2:
            return False
        for place in list(np.ndindex(array.shape[2:][:1]))[:_MOST_TRIED]:
            x = array[:, :, *place, *[0] * (array.ndim - 3)]
            if not np.isfinite(x).all() or not (z := _signs(x)).any() or (x == x[0]).all():
                continue
            across, along = (z[1:] * z[:-1]).mean(), (z[:, 1:] * z[:, :-1]).mean()
            if (across - max(along, 0)) / z.var() > 0.1 + 6 / z.size**0.5:
                return True
    return False
