"""The tasks of a run on many streams or many seeds. Each returns plain data."""

import math
from collections.abc import Callable, Iterator
from contextlib import ExitStack, suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from rngtest.errors import InputError
from rngtest.results.result import worst_check
from rngtest.running.patience import Patience, SourceStoppedError
from rngtest.streams.batteries.overlap import find_overlap, window_length
from rngtest.streams.batteries.single import Settings, run_stream
from rngtest.streams.batteries.tables import BATTERIES
from rngtest.streams.generators.base import DegenerateSeedError
from rngtest.streams.sources.mixing import difference, interleaved
from rngtest.streams.sources.splitting import Family, Split
from rngtest.streams.sources.stream import Layout, Stream, Words

_OVERLAP_VALUES, _MOST_HEAD, _LEAST_HEAD = 1 << 24, 1 << 20, 256

Outcome = dict[str, Any]


@dataclass(frozen=True)
class Part:
    """`work` on the streams `numbers` of a source. `settings` hold this part's alpha and size."""

    name: str
    work: Callable[["Part", Family, Patience], Outcome]
    numbers: range
    source: object
    split: Split
    seed: int
    settings: Settings
    required: int = 0  # of `first_outputs`: the streams that were asked for

    def stream_name(self, number: int) -> str:
        """What a message calls a stream."""
        return stream_name(self.split, self.seed, number)


def stream_name(split: Split, seed: int, number: int) -> str:
    """By its seed, if it has one of its own."""
    return f"seed {seed + number}" if split.way == "seeds" else f"stream {number}"


def run_part(part: Part) -> Outcome:
    """One task."""
    patience = part.settings.patience()
    family = Family(part.source, part.split, part.seed, part.settings.reading, patience)
    try:
        outcome = part.work(part, family, patience)
    except DegenerateSeedError as error:
        outcome = {"verdict": "skipped", "reason": str(error)}
    except SourceStoppedError as error:
        outcome = {"verdict": "inconclusive", "reason": str(error), "stopped": error.stop}
    if outcome.get("stopped") == "interrupt":
        raise KeyboardInterrupt
    return outcome


def _battery(stream: Stream, settings: Settings, patience: Patience) -> Outcome:
    tested = run_stream(stream, settings, patience)
    outcome = {
        "verdict": tested.verdict,
        "reason": tested.reason,
        "bytes": tested.summary["bytes"],
        "stopped": tested.summary["stopped"],
    }
    if worst := worst_check(tested.checks):
        outcome |= {key: getattr(worst, key) for key in ("statistic", "log10_p", "threshold")}
        outcome["check"] = worst.name
    if tested.verdict == "fail" and "points" in tested.tables:
        outcome["tables"] = {"points": tested.tables["points"]}
        outcome["reading"] = {key: tested.summary[key] for key in ("bits", "range", "reading")}
    return outcome


def alone(part: Part, family: Family, patience: Patience) -> Outcome:
    """The battery on one stream."""
    with family.stream(part.numbers[0]) as stream:
        return _battery(stream, part.settings, patience)


def pair(part: Part, family: Family, patience: Patience) -> Outcome:
    """The battery on the XOR of two streams."""
    with family.stream(part.numbers[0]) as first, family.stream(part.numbers[1]) as second:
        return _battery(difference(first, second), part.settings, patience)


def in_turn(part: Part, family: Family, patience: Patience) -> Outcome:
    """The battery on the streams interleaved."""
    with ExitStack() as resources:
        streams = []
        for number in part.numbers:
            with suppress(DegenerateSeedError):
                streams.append(resources.enter_context(family.stream(number)))
        if not streams:
            raise InputError("every one of the seeds is a degenerate state")
        return _battery(interleaved(streams), part.settings, patience)


def _heads(
    part: Part, family: Family, patience: Patience, values: int
) -> Iterator[tuple[int, Words, Layout]]:
    """The first values of each stream. One stream is open at a time."""
    for number in part.numbers:
        patience.check()
        try:
            with family.stream(number) as stream:
                head = stream.read(np.empty(values, stream.layout.dtype))
        except DegenerateSeedError:
            continue
        except InputError:
            if part.required and number >= part.required:
                return  # the source need not have more streams than were asked for
            raise
        if stream.stopped and stream.stopped.stop != "end of input":
            raise stream.stopped
        yield number, head, stream.layout


def first_outputs(part: Part, family: Family, patience: Patience) -> Outcome:
    """The battery on the first value of each stream."""
    found = list(_heads(part, family, patience, 1))
    if len(found) < 64:
        return {"verdict": "skipped", "reason": f"it needs 64 streams, and there are {len(found)}"}
    stream = Stream(found[0][2], iter([np.concatenate([head for _, head, _ in found])]))
    settings = replace(part.settings, least=0)
    if BATTERIES[settings.battery].module:  # those need far more values
        settings = replace(settings, battery="standard", checks=None)
    outcome = _battery(stream, settings, patience)
    return outcome | {"reason": f"Over {len(found):,} streams, {_lowered(outcome['reason'])}"}


def _lowered(sentence: str) -> str:
    return sentence[:1].lower() + sentence[1:]


def overlap(part: Part, family: Family, patience: Patience) -> Outcome:
    """Whether one stream runs into another."""
    values = max(min(_OVERLAP_VALUES // len(part.numbers), _MOST_HEAD), _LEAST_HEAD)
    values = min(values, max(part.settings.plan.max_bytes // 4, _LEAST_HEAD))
    found = list(_heads(part, family, patience, values))
    found = [each for each in found if len(each[1]) >= window_length(each[2].span)]
    if len(found) < 2:
        return {"verdict": "skipped", "reason": "it needs two streams of at least 128 bits"}
    numbers, heads, layouts = zip(*found, strict=True)
    alpha = part.settings.plan.alpha
    outcome = {"bytes": layouts[0].bytes_of(sum(map(len, heads))), "threshold": alpha}
    shared = find_overlap(heads, layouts[0].span)
    if shared is None or shared.log_p > math.log(alpha):
        reason = (
            f"No two of {len(heads):,} streams meet in their first {min(map(len, heads)):,} values."
        )
        return outcome | {"verdict": "pass", "reason": reason, "statistic": 0, "log10_p": 0.0}
    first, second = (part.stream_name(numbers[i]) for i in (shared.other, shared.stream))
    if shared.at == shared.other_at == 0:
        reason = f"{first} and {second} start with the same {shared.length} values."
    else:
        reason = (
            f"{second}, from its value {shared.at + 1:,}, repeats what {first} gives from its "
            f"value {shared.other_at + 1:,}."
        )
    figures = {"statistic": shared.length, "log10_p": shared.log_p / math.log(10)}
    return outcome | figures | {"verdict": "fail", "reason": reason}


def negated(part: Part, family: Family, patience: Patience) -> Outcome:
    """Whether a seed and its negative, if that is taken at all, give one stream."""
    try:
        return overlap(part, family, patience)
    except (InputError, OverflowError, ValueError, SourceStoppedError):
        return {"verdict": "skipped", "reason": "the generator takes no negative seed"}
