"""Reads a source to its end, without running any check."""

import numpy as np

from rngtest.reading.options import input_options
from rngtest.running.patience import Patience
from rngtest.streams.sources.subjects import open_source


def read(source, count=1 << 21, seed=1, **given):
    """The values as the source gave them, and the layout."""
    options = input_options(**given)
    with open_source(source, options, seed, Patience(30)) as opened:
        layout = opened.stream.layout
        values = opened.stream.read(np.empty(count, layout.dtype))
    return [value + layout.low for value in values.tolist()], layout
