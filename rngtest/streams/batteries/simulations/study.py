"""One model as it runs, and the rule by which its checks fail."""

import math
from collections.abc import Collection
from dataclasses import dataclass, field

from rngtest.streams.batteries.simulations.models import Model
from rngtest.streams.batteries.simulations.supply import Supply
from rngtest.streams.batteries.simulations.tallies import Estimate, Tally

# Student's law for batch means is relied on down to this p-value, and no further.
TRUSTED = 1e-3


class Replicates:
    """A model's output so far, from a start of its own."""

    def __init__(self, model: Model, supply: Supply) -> None:
        self._model, self._supply, self._done = model, supply, -model.batch
        self._draw, tallies = model.start()
        self.tallies = dict(zip(model.quantities, tallies, strict=True))

    def extend(self, size: int) -> None:
        """Run until there are `size`. A piece starts only if its worst case is in stock."""
        while self._done < size:
            count = min(self._model.piece, size - self._done)
            self._supply.stock(count * self._model.cost)
            outputs = self._draw(self._supply.rng, count)
            if self._done >= 0:
                for tally, values in zip(self.tallies.values(), outputs, strict=True):
                    tally.add(values)
            self._done += count


@dataclass(frozen=True)
class Look:
    """A check after `size` replicates. `rounds` counts the runs that `log_p` rests on."""

    size: int
    estimate: Estimate
    log_p: float
    threshold: float
    rounds: int = 1

    @property
    def fails(self) -> bool:
        """Whether the p-value is at or below the threshold."""
        return self.log_p <= math.log(self.threshold)


@dataclass
class Record:
    """A check's looks. It is `suspect` while a deviation awaits confirmation."""

    tally: Tally
    looks: list[Look] = field(default_factory=list)
    suspect: bool = False

    @property
    def failure(self) -> Look | None:
        """The latest look that failed."""
        return next((look for look in reversed(self.looks) if look.fails), None)


class Study:
    """The chosen checks of one model. Its last look came after `weighed` uniforms of the stream."""

    def __init__(self, model: Model, chosen: Collection[str], supply: Supply) -> None:
        self.model, self._supply, self.weighed = model, supply, 0
        self._replicates = Replicates(model, supply)
        tallies = self._replicates.tallies
        self.records = {name: Record(tallies[name]) for name in tallies if name in chosen}

    def advance(self, stage: int, threshold: float) -> None:
        """Run a stage, and look. If the data ends before that, the earlier looks stand."""
        if not (size := self.model.size_at(stage)):
            return
        self._replicates.extend(size)
        for record in self.records.values():
            found = record.tally.estimate()
            log_p = found.log_p if self.model.judged else 0.0
            if record.tally.approximate:
                log_p = max(log_p, math.log(TRUSTED))
            record.looks.append(Look(size, found, log_p, threshold))
        self.weighed = self._supply.drawn
        self._confirm(size, threshold)

    def _confirm(self, size: int, threshold: float) -> None:
        """Reach a small threshold with a law that is trusted only for moderate p-values.

        The largest of k independent p-values, to the power k, is a p-value. So the model is run
        afresh k - 1 times, for as long as each run stays below the k-th root of the threshold.
        Each must also err in the same direction, which leaves room for the error of the law.
        """
        rounds = math.floor(math.log(threshold) / math.log(TRUSTED)) + 1
        level = math.log(threshold) / rounds
        worst = {}
        for name, record in self.records.items():
            if record.tally.approximate and not record.failure:
                record.suspect = record.looks[-1].log_p <= level
                if record.suspect:
                    worst[name] = record.looks[-1].log_p
        if any(record.failure for record in self.records.values()):
            return  # the model has failed already, and is not worth the time
        for _ in range(rounds - 1):
            if not worst:
                return
            fresh = Replicates(self.model, self._supply)
            fresh.extend(size)
            self.weighed = self._supply.drawn
            for name in list(worst):
                record, again = self.records[name], fresh.tallies[name].estimate()
                truth, first = record.tally.truth, record.looks[-1].estimate
                worst[name] = max(worst[name], again.log_p)
                if again.log_p > level or (again.value > truth) != (first.value > truth):
                    del worst[name]
                    record.suspect = False
        for name, log_p in worst.items():
            record = self.records[name]
            found = record.looks[-1].estimate
            record.looks[-1] = Look(size, found, rounds * log_p, threshold, rounds)
            record.suspect = False
