"""One batch of runs on sound data: how many p-values fell to each level."""

import hashlib
import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

import rngtest
from rngtest.errors import InputError, describe
from rngtest.notation import container_bits
from rngtest.results.result import Result
from rngtest.running.importing import load_object
from rngtest.running.patience import DEFAULT_STALL_TIME, Patience
from rngtest.streams.batteries.loop import Plan, measure
from rngtest.streams.batteries.rows import Row
from rngtest.streams.batteries.single import chosen_rows
from rngtest.streams.generators.chacha import chacha20
from rngtest.streams.sources.spreading import Spreader
from rngtest.streams.sources.stream import Layout, Stream

LEVELS = (0.05, 0.01, 1e-3, 1e-4, 1e-5, 1e-6)
VERDICT_LEVELS = LEVELS[:2]
VERDICT = "(verdict)"

# A check's name, and for each level that was tried whether the check raised an alarm.
Alarms = Iterator[tuple[str, list[bool]]]


@dataclass(frozen=True)
class Batch:
    """The runs `numbers` of a `trial`. `options` are those that the user gave."""

    trial: Callable[["Batch"], Alarms]
    subject: Any
    options: Mapping[str, Any]
    seed: int
    numbers: range

    def seeds(self) -> Iterator[int]:
        """A 256-bit seed for each run."""
        for number in self.numbers:
            yield int.from_bytes(hashlib.sha256(f"{self.seed} {number}".encode()).digest())


def count_alarms(batch: Batch) -> dict[str, list[int]]:
    """For each check: its runs, and then its alarms at each level."""
    counts: dict[str, Any] = {}
    for name, alarms in batch.trial(batch):
        counts[name] = counts.get(name, 0) + np.array([1, *alarms])
    return counts


def _at_levels(log_p: float) -> list[bool]:
    return [log_p <= math.log(level) for level in LEVELS]


def _stream(key: int, span: int) -> Stream:
    """Integers below `span`, from ChaCha20 by rejection."""
    bits = (span - 1).bit_length()
    layout = Layout(0, span, container_bits(bits), True, "raw", "ChaCha20")
    blocks = (block.view(layout.dtype) for block in chacha20(key).blocks)
    if bits < layout.size:
        blocks = (block >> layout.size - bits for block in blocks)
    if span < 2**bits:
        blocks = (np.compress(block < span, block) for block in blocks)
    return Stream(layout, blocks)


def _rows(batch: Batch) -> list[Row]:
    return chosen_rows(batch.subject, batch.options["checks"], span=batch.options["span"])


def whole_battery(batch: Batch) -> Alarms:
    """Each threshold is proportional to alpha, so one run gives the verdict at every alpha."""
    rows, span = _rows(batch), batch.options["span"]
    plan = Plan(batch.options["max_bytes"], LEVELS[0], keep_going=True)
    for key in batch.seeds():
        run = measure(_stream(key, span), rows, plan, Patience(DEFAULT_STALL_TIME))
        if run.stop == "interrupt":
            raise KeyboardInterrupt
        if run.looks:
            least_alpha = min(
                found.log_p + math.log(plan.alpha / look.threshold)
                for look in run.looks
                for found in look.evidence.values()
            )
            yield VERDICT, _at_levels(least_alpha)
            for name, found in run.looks[-1].evidence.items():
                yield name, _at_levels(found.log_p)


def smallest_sizes(batch: Batch) -> Alarms:
    """Each check alone, on the fewest words that it takes: there a limit law is at its worst.

    All checks of a run get the same words, so a check's counts do not depend on the others.
    """
    rows, span = _rows(batch), batch.options["span"]
    bits = (span - 1).bit_length()
    most = max(row.start(bits).least for row in rows)
    for key in batch.seeds():
        stream = _stream(key, span)
        values = stream.read(np.empty(most, stream.layout.dtype))
        if stream.stopped:
            raise KeyboardInterrupt
        spread = Spreader(span)(values) if span < 2**bits else values
        for row in rows:
            check = row.start(bits)
            words = (values if check.of_values else spread)[: check.least]
            words = row.view.of(bits).select(words)
            for start in range(0, len(words), check.sample):
                check.update(words[start : start + check.sample])
            yield row.name, _at_levels(check.evidence().log_p)


def _verdicts(batch: Batch, run: Callable[[int, float], Result]) -> Alarms:
    """A run that fails at the smaller alpha need not at the larger, so each is really run."""
    for key in batch.seeds():
        results = [run(key, alpha) for alpha in VERDICT_LEVELS]
        if any(result.summary.get("stopped") == "interrupt" for result in results):
            raise KeyboardInterrupt
        # A kernel's tests have all run even where its bound is too loose for a pass.
        if batch.trial is kernel_audit or all(x.verdict != "inconclusive" for x in results):
            yield VERDICT, [result.verdict == "fail" for result in results]
        if batch.trial is sampler_audit:  # elsewhere the last of several rounds is no fair sample
            for check in results[0].checks:
                if check.log10_p is not None:
                    yield check.name, _at_levels(check.log10_p * math.log(10))


def own_battery(batch: Batch) -> Alarms:
    """A battery that is no table of stream checks."""
    options = {"battery": batch.subject, **batch.options}
    return _verdicts(
        batch, lambda s, a: rngtest.run_battery("chacha20", seed=s, alpha=a, **options)
    )


def sampler_audit(batch: Batch) -> Alarms:
    """An exact sampler against its own law."""
    subject, options = batch.subject, batch.options
    return _verdicts(batch, lambda s, a: rngtest.audit_sampler(subject, seed=s, alpha=a, **options))


def kernel_audit(batch: Batch) -> Alarms:
    """A reference kernel against its own target."""
    subject, options = batch.subject, batch.options
    return _verdicts(batch, lambda s, a: rngtest.audit_kernel(subject, seed=s, alpha=a, **options))


def users_function(batch: Batch) -> Alarms:
    """``function(rng)`` returns a p-value, or several by name."""
    function: Any = load_object(batch.subject)
    rng = rngtest.numpy_generator("chacha20", seed=next(batch.seeds()))
    for _ in batch.numbers:
        try:
            found = function(rng)
            named = found if isinstance(found, Mapping) else {"p-value": found}
            p_values = {str(name): float(getattr(p, "pvalue", p)) for name, p in named.items()}
        except (Exception, SystemExit) as error:
            raise InputError(
                f"{batch.subject}(rng) must return a p-value, but that raised {describe(error)}"
            ) from error
        for name, p_value in p_values.items():
            if not 0 <= p_value <= 1:
                raise InputError(f"{batch.subject} returned {p_value}, which is no p-value")
            yield name, [p_value <= level for level in LEVELS]
