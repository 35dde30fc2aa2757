"""Finds a generator's cycle by running it, in constant memory.

As in Brent's method, a window of output is saved at each doubling and looked for until the next.
The first window is looked for all along, which finds a cycle without a tail in a single pass.
"""

import numpy as np

from rngtest.running.patience import Patience, SourceStoppedError
from rngtest.streams.sources.stream import Stream, Words
from rngtest.streams.theory.period import Period, not_proved

WINDOW = 4096
_BLOCK = 1 << 17


def _find(window: bytes, data: bytes, start: int, size: int) -> int | None:
    """The first value from `start` on at which `window` begins."""
    offset = data.find(window, start * size)
    while offset >= 0 and offset % size:
        offset = data.find(window, offset + 1)
    return offset // size if offset >= 0 else None


def search_cycle(
    stream: Stream, head: Words, patience: Patience, *, output_is_state: bool
) -> Period:
    """Read on from `head` until the output repeats or stops. A repeated state is a proof."""
    size = stream.layout.dtype.itemsize
    buffer = np.empty(_BLOCK, stream.layout.dtype)
    saved: dict[int, bytes] = {}  # by position
    data, base = head.tobytes(), 0  # data holds the values from position base on
    while not stream.stopped:
        kept = data[-(WINDOW - 1) * size :]
        base += (len(data) - len(kept)) // size
        data = kept + stream.read(buffer).tobytes()
        if base >= 2 * max(saved, default=0) and len(data) >= WINDOW * size:
            saved = {0: saved[0]} if saved else {}
            saved[base] = data[: WINDOW * size]
        for position, window in saved.items():
            found = _find(window, data, max(position + 1 - base, 0), size)
            if found is not None:
                length = base + found - position
                if output_is_state:
                    return Period(length, None, "A search found the seed's cycle.")
                why = (
                    f"That was seen, not proved: {WINDOW:,} values in a row came again at that "
                    "distance, but the state is hidden."
                )
                return Period(length, None, why, proved=False)
        try:
            patience.check()
        except SourceStoppedError as stopped:
            stream.stopped = stream.stopped or stopped
    read = base + len(data) // size
    return not_proved(f"No cycle showed in {read:,} values, and then {stream.stopped}.")
