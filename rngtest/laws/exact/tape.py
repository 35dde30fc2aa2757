"""What one run drew, so that it can be run again with real doubles in place of lazy uniforms.

Some differences from a double give the lazy uniform no call to refuse: `type(u)`, the dtype of an
array of them, a `TypeError` that the function catches. They show as another outcome of that run.
"""

from collections.abc import Iterator
from typing import Any

from rngtest.laws.exact.tree import Branches, Walker
from rngtest.laws.exact.uniform import Interval, LazyUniform

UNLIKE = "it treats a stand-in for rng.random() unlike a real double, as a test of its type would: "

# A choice with the branch that was taken, or no choice and a uniform.
Entry = tuple[Branches | None, Any]


class Tape:
    """`weights_doubt` is the share of this path that NumPy's rounding of `p` could divert."""

    def __init__(self, walker: Walker) -> None:
        self.walker = walker
        self.record()

    def record(self) -> None:
        """Begin a run with lazy uniforms."""
        self._entries: list[Entry] = []
        self._playing: Iterator[Entry] | None = None
        self.weights_doubt = 0.0

    @property
    def dtype(self) -> type:
        """Of an array of uniforms."""
        return object if self._playing is None else float

    def choose(self, branches: Branches) -> int:
        """The index of a branch."""
        if self._playing is not None:
            return int(self._played(self._playing, branches))
        self._entries.append((branches, index := self.walker.choose(branches)))
        return index

    def uniform(self, *, numpy: bool) -> Any:
        """A new uniform, independent of all others."""
        if self._playing is not None:
            return self._played(self._playing, None)
        self.walker.explored.used_floats = True
        self._entries.append((None, known := Interval(self.walker)))
        return LazyUniform(known, numpy)

    def _played(self, playing: Iterator[Entry], wanted: Branches | None) -> Any:
        branches, value = next(playing, (0, None))
        if branches != wanted:
            self.walker.refuse(UNLIKE + "the same path led to other calls")
        return value

    def doubt(self) -> float:
        """The share of this path on which a real generator could take another."""
        doubts = (known.doubt() for branches, known in self._entries if branches is None)
        return min(self.weights_doubt + sum(doubts), 1.0)

    def playbacks(self) -> Iterator[None]:
        """Sets up a run with every uniform low in its interval, and then one with each high."""
        pairs = {
            place: known.doubles(place)
            for place, (branches, known) in enumerate(self._entries)
            if branches is None
        }
        for ends in zip(*filter(None, pairs.values()), strict=True) if all(pairs.values()) else ():
            doubles = dict(zip(pairs, ends, strict=True))
            self._playing = (
                (branches, doubles.get(place, index))
                for place, (branches, index) in enumerate(self._entries)
            )
            yield
