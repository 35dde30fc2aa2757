"""Cuts one check's samples out of the stream, by position alone."""

import numpy as np

from rngtest.compiled import Array
from rngtest.streams.batteries.rows import Row
from rngtest.streams.checks.base import Evidence

_NEVER = 1 << 70


class Feeder:
    """The stream is a sequence of slots, each the size of one sample.

    A row with a share fills the first f slots, and after that its i-th sample comes from slot
    i^root / f^(root - 1). `next` is the position of the next word that the check has use for.
    """

    def __init__(self, row: Row, word_bits: int) -> None:
        self.row = row
        self.field = row.view.of(word_bits)
        self.check = row.start(word_bits)
        self.seen = 0
        self._stride = self.field.stride
        self._slot_words = self.check.sample * self._stride
        self._root, self._filled = 1, 1
        if row.share:
            full = max(8 * row.share.full // word_bits, self.needs)
            self._root, self._filled = row.share.root, -(-full // self._slot_words)
        self._samples = 0
        self.next, self._end = 0, self._slot_words
        self._held: Array = np.empty(0)  # the first `_count` words of a sample that spans blocks
        self._count = 0
        self._evidence: Evidence | None = None

    @property
    def needs(self) -> int:
        """The words that the stream must have before there is evidence."""
        return (self.check.least - 1) * self._stride + 1

    def feed(self, block: Array, start: int) -> None:
        """Take what the check wants of `block`, whose first word is at position `start`."""
        while self.next < start + len(block):
            part = block[self.next - start : self._end - start : self._stride]
            self.next += len(part) * self._stride
            if self.next < self._end:
                self._hold(part)
                return
            # Other threads can go on without waiting for the check once they see where it is next.
            self._samples += 1
            slot = max(self._samples, self._samples**self._root // self._filled ** (self._root - 1))
            self.next, self._end = slot * self._slot_words, (slot + 1) * self._slot_words
            if self._count:
                self._hold(part)
                self._flush()
            else:
                self._deliver(self.field.select(part))
            if self.check.most is not None and self.seen >= self.check.most:
                self.next = _NEVER

    def _hold(self, part: Array) -> None:
        if not self._count:
            self._held = np.empty(self.check.sample, self.field.dtype)
        self.field.select(part, self._held[self._count : self._count + len(part)])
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
