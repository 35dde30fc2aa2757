"""Whether states before and after some reversible steps are exchangeable.

If they are, the change in any function is symmetric about zero, which `symmetric_sum` tests for any
law. Rounding has moved each draw a little off the target, so that much of a mean change is excused.
"""

import numpy as np
from scipy import special

from rngtest.audits.samplers.base import Finding, Tables
from rngtest.audits.targets.vectors import spread_out
from rngtest.compiled import Array
from rngtest.laws.tails import symmetric_sum

_KNOTS = special.ndtr(np.linspace(-3, 3, 25))
PAIRED = 64
_ASPECTS = ("location", "spread", "upper tail", "lower tail")
_MOST_ROWS, _MOST_NAMED = 200, 6
_CLEAR = 5  # standard errors


class Scores:
    """Maps each column to about its normal score in the pilot, without jumps."""

    def __init__(self, pilot: Array) -> None:
        self._maps = []
        for column in np.sort(pilot, axis=0).T:
            x = np.unique(column[(_KNOTS * len(column)).astype(int)])
            if x[-1] - x[0] <= 1e-13 * abs(x[0]):  # the same but for rounding
                x = x[:1]
            ranks = column.searchsorted(x) + column.searchsorted(x, "right")
            z = special.ndtri((ranks + 1) / (2 * len(column) + 2)) * (len(x) > 1)
            reach = (x[-1] - x[0]) / 4 or 1e-3 * (abs(x[0]) + 1)
            ends = ([x[0] - reach, *x, x[-1] + reach], [z[0] - 1, *z, z[-1] + 1])
            self._maps.append(np.array(ends))

    def __call__(self, rows: Array) -> Array:
        return np.array(
            [np.interp(x, *knots) for x, knots in zip(rows.T, self._maps, strict=True)]
        ).T


def _aspects(z: Array) -> Array:
    return np.array([z, z * z / 2, np.maximum(z - 2, 0), np.maximum(-z - 2, 0)])


class Exchange:
    """Columns of scores have `names`, the `entries` first, and rounding moves them by `blur`."""

    def __init__(self, names: list[str], entries: int, blur: Array) -> None:
        self._names, self._entries, self._blur, self._n = names, entries, blur, 0
        self._paired = np.array(spread_out(len(names), PAIRED))
        self._single = np.zeros((2, len(_ASPECTS), len(names)))  # sums, and sums of squares
        self._pairs = np.zeros((2, len(self._paired), len(self._paired)))

    def add(self, before: Array, after: Array, draws: int) -> None:
        """The rows that moved, out of so many `draws`."""
        self._n += draws
        changes = _aspects(before) - _aspects(after)
        self._single += changes.sum(axis=1), (changes * changes).sum(axis=1)
        a, b = before[:, self._paired], after[:, self._paired]
        aa, ab, bb = a * a, a * b, b * b
        self._pairs += a.T @ a - b.T @ b, aa.T @ aa - 2 * ab.T @ ab + bb.T @ bb

    def _scores(self, sums: Array, blur: Array) -> Array:
        excess = (np.abs(sums[0]) - self._n * blur).clip(0)
        return np.asarray(np.sign(sums[0]) * excess / np.sqrt(sums[1].clip(1e-9)))

    def evidence(self) -> Finding:
        """The change that is furthest from chance, and what else is clearly off."""
        single = self._scores(self._single, self._blur)
        blur = self._blur[self._paired]
        i, j = np.triu_indices(len(blur), 1)
        pairs = self._scores(self._pairs[:, i, j], blur[i] + blur[j])
        scores = np.concatenate([single.ravel(), pairs])

        def text(k: int) -> str:
            if k < single.size:
                aspect, column = divmod(k, len(self._names))
                what = f"the {_ASPECTS[aspect]} of {self._names[column]}"
            else:
                a, b = (self._names[self._paired[side[k - single.size]]] for side in (i, j))
                what = f"the correlation of {a} and {b}"
            return f"{what} is too {'high' if scores[k] > 0 else 'low'}"

        worst = int(np.abs(scores).argmax())
        strongest = np.abs(single).argmax(axis=0) * len(self._names) + np.arange(len(self._names))
        clear = [
            k for k in strongest[: self._entries].tolist() if k != worst and abs(scores[k]) > _CLEAR
        ]
        clear.sort(key=lambda k: -abs(scores[k]))
        meaning = "The draws do not follow the density: steps that keep it move them elsewhere."
        if clear:
            more = f"; and {len(clear) - _MOST_NAMED} more" * (len(clear) > _MOST_NAMED)
            meaning += f" Also, {'; '.join(map(text, clear[:_MOST_NAMED]))}{more}."
        score = float(scores[worst])
        finding = f"{text(worst)} ({abs(score):.1f} standard errors)"
        return Finding(score, symmetric_sum(score, len(scores)), finding, meaning)

    def tables(self) -> Tables:
        """For each column, by how many standard errors each aspect is too high."""
        scores = self._scores(self._single, self._blur)
        order = np.argsort(-np.abs(scores).max(axis=0), kind="stable")[:_MOST_ROWS]
        keys = [aspect.replace(" ", "_") for aspect in _ASPECTS]
        rows = [
            {"entry": self._names[j], **dict(zip(keys, scores[:, j].tolist(), strict=True))}
            for j in order
        ]
        return {"entries": rows}
