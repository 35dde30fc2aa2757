"""Cuts one check's samples out of the stream, by position alone."""

import numpy as np

from rngtest.batteries.rows import Row
from rngtest.checks.base import Evidence
from rngtest.compiled import Array


class Feeder:
    """The stream is a sequence of slots, each the size of one sample.

    A row with a share fills the first f slots, and after that its i-th sample comes from slot
    i^root / f^(root - 1).
    """

    def __init__(self, row: Row, word_bits: int) -> None:
        self.row = row
        self.check = row.start(word_bits)
        self.seen = 0
        self._stride = self.check.field.stride
        self._slot_words = self.check.sample * self._stride
        self._root, self._filled = 1, 1
        if row.share:
            full = max(8 * row.share.full // word_bits, self.needs)
            self._root, self._filled = row.share.root, -(-full // self._slot_words)
        self._samples = 0
        self._next, self._end = 0, self._slot_words
        self._held: Array = np.empty(0)  # the first `_count` words of a sample that spans blocks
        self._count = 0
        self._evidence: Evidence | None = None

    @property
    def needs(self) -> int:
        """The words that the stream must have before there is evidence."""
        return (self.check.least - 1) * self._stride + 1

    def wants(self, end: int) -> bool:
        """Whether the check has use for a word before position `end`."""
        return self._next < end and (self.check.most is None or self.seen < self.check.most)

    def feed(self, block: Array, start: int) -> None:
        """Take what the check wants of `block`, whose first word is at position `start`."""
        while self.wants(start + len(block)):
            part = block[self._next - start : self._end - start : self._stride]
            self._next += len(part) * self._stride
            if self._next < self._end:
                self._hold(part)
                return
            if self._count:
                self._hold(part)
                self._flush()
            else:
                self._deliver(np.ascontiguousarray(part))
            self._samples += 1
            slot = max(self._samples, self._samples**self._root // self._filled ** (self._root - 1))
            self._next, self._end = slot * self._slot_words, (slot + 1) * self._slot_words

    def _hold(self, part: Array) -> None:
        if not self._count:
            self._held = np.empty(self.check.sample, part.dtype)
        self._held[self._count : self._count + len(part)] = part
        self._count += len(part)

    def _flush(self) -> None:
        self._deliver(self._held[: self._count])
        self._held, self._count = np.empty(0), 0

    def _deliver(self, words: Array) -> None:
        self.check.update(words)
        self.seen += len(words)
        self._evidence = None

    def evidence(self) -> Evidence | None:
        """The evidence at a checkpoint, or None if the check has seen too little."""
        if self._count and self.check.elastic:
            self._flush()
        if self._evidence is None and self.seen >= self.check.least:
            self._evidence = self.check.evidence()
        return self._evidence
