"""One audit: one subject, at one parameter point, against one target."""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack
from dataclasses import dataclass, field
from itertools import chain
from typing import Any

import numpy as np

from rngtest.audits.samplers.base import Auditor, Findings, Tables, rounding_of
from rngtest.audits.samplers.finite import FiniteAudit, hashable
from rngtest.audits.samplers.reference import ReferenceAudit
from rngtest.audits.samplers.scalar import ScalarAudit
from rngtest.audits.samplers.subjects import (
    BLOCK_DRAWS,
    array_draws,
    feed_of,
    find_subject,
    sample_blocks,
)
from rngtest.audits.samplers.vector import ReferenceVectorAudit, VectorAudit
from rngtest.audits.targets.kinds import Finite, Reference, Target, Vector
from rngtest.audits.targets.resolve import load_target, resolve
from rngtest.chains.chain import MarkovChain
from rngtest.chains.figures import coupled_paths
from rngtest.compiled import Array
from rngtest.errors import InputError, describe
from rngtest.reading.options import InputOptions
from rngtest.reading.samples import Draws, Expected, as_draws, read_draws
from rngtest.running.importing import load_object
from rngtest.running.interrupts import Interrupts
from rngtest.running.patience import UNFINISHED, Patience, SourceStoppedError, Stop
from rngtest.streams.sources.bit_generator import numpy_generator, position
from rngtest.streams.sources.subjects import Command, subject_name

DEFAULT_DRAWS = 1_000_000
_PILOT_DRAWS = 100_000


@dataclass(frozen=True)
class Request:
    """`n` of None means all of a file or an array, and `DEFAULT_DRAWS` of anything else."""

    subject: Any
    target: Any
    n: int | None
    seed: int
    alpha: float
    generator: Any
    support: str | None
    reading: InputOptions
    stall_time: float
    target_time: float
    statistic: Any = None
    variables: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Audited:
    """What one audit found. `shortfall` says why it cannot be a pass, if so."""

    findings: Findings
    summary: dict[str, Any]
    tables: Tables
    shortfall: str | None
    seeded: bool
    draws: Draws


def audit_once(
    request: Request, progress: Callable[[int, int | None], None] | None = None
) -> Audited:
    """Draw, count and weigh."""
    subject = find_subject(request.subject, request.variables)
    if request.target is None and subject.target is None:
        raise InputError("give the law that the draws should have, as in --target 'gamma(a=0.5)'")
    given = subject.target if request.target is None else request.target
    given = load_target(given) if isinstance(given, str) and given.startswith("chain:") else given
    target = resolve(given, {} if request.target is None else request.variables, request.support)
    name = subject_name(request.subject)
    endless = subject.sampler or isinstance(subject.store, Command | str)
    n = request.n or (DEFAULT_DRAWS if endless else None)

    with ExitStack() as resources:
        try:
            if subject.sampler:
                rng = np.random.default_rng(request.seed)
                if request.generator is not None:
                    rng = numpy_generator(request.generator, seed=request.seed)
                unused = position(rng)
                draws = Draws(sample_blocks(subject.sampler, rng, n or 0, name), "")
            elif request.generator is not None:
                raise InputError("--generator drives a sampler: it does not apply to stored draws")
            else:
                fields: dict[str, object] = {"seed": request.seed, "n": n, **request.variables}
                feed = feed_of(subject.store, fields, Patience(request.stall_time), resources)
                draws = (
                    read_draws(feed, request.reading, _expected(target))
                    if feed
                    else array_draws(subject.store)
                )
            blocks: Iterator[Array] = (block for block in draws.blocks if len(block))
            if request.statistic is not None:
                blocks = _summarised(blocks, request.statistic)
            blocks = (_shaped(block, target, name) for block in blocks)
            first = next(blocks, None)
        except SourceStoppedError as error:
            raise InputError(f"there is nothing to judge: {error}") from None
        if first is None:
            raise InputError(f"{name} holds no draws")
        # A sampler of one sure outcome has no need of random numbers.
        astray = bool(subject.sampler) and position(rng) == unused and _varies(first)
        if astray and request.generator is not None:
            raise InputError(f"{name} does not draw from rng, so --generator cannot drive it")
        auditor = _auditor(target, first, draws, request, n)
        done, stop, message = _feed(auditor, chain([first], blocks), n, progress)

    findings = auditor.findings()
    summary = {"n": done, "stopped": stop, **auditor.distance(request.alpha)}
    if astray:
        summary["ignores_rng"] = True
    if draws.reading:
        summary["reading"] = "; ".join([draws.reading, *(draws.feed.remarks if draws.feed else ())])
    if isinstance(rate := getattr(subject.sampler, "acceptance_rate", None), float):
        summary["acceptance_rate"] = rate
    shortfall = None
    if auditor.problem:
        shortfall = f"The target cannot be evaluated: {auditor.problem}."
    elif stop in UNFINISHED:
        shortfall = f"After {done:,} draws, {message}. No flaw was found until then."
    elif done < max(request.n or 0, 20):
        shortfall = (
            f"Too little data: {done:,} draws, and a pass needs {max(request.n or 0, 20):,}."
        )
    seeded = bool(subject.sampler and not astray)
    seeded |= bool(isinstance(target, Reference) and target.sampler)
    seeded |= isinstance(subject.store, Command) and "{seed}" in subject.store.line
    tables = auditor.tables() | _chain_tables(given, subject.sampler, summary)
    return Audited(findings, summary, tables, shortfall, seeded, draws)


def _varies(block: Array) -> bool:
    return len(set(map(repr, block[:256].tolist()))) > 1


def _summarised(blocks: Iterator[Array], statistic: Any) -> Iterator[Array]:
    function: Any = load_object(statistic) if isinstance(statistic, str) else statistic
    for block in blocks:
        try:
            values = [function(draw) for draw in block]
        except (Exception, SystemExit) as error:
            raise InputError(f"the statistic raised {describe(error)}") from error
        yield as_draws(values, "the statistic")


def _chain_tables(target: Any, sampler: Any, summary: dict[str, Any]) -> Tables:
    """Coupled paths for a small chain, and the look-backs that a perfect sampler reports."""
    counts = getattr(sampler, "look_backs", None)
    if not isinstance(counts, Counter) or not counts:
        return coupled_paths(target) if isinstance(target, MarkovChain) else {}
    if getattr(sampler, "matrix", None) is not None and not isinstance(target, MarkovChain):
        target = MarkovChain(sampler.matrix, getattr(sampler, "states", None))
    summary["coalescence"] = "sampler"
    rows = [{"steps": t, "share": n / counts.total()} for t, n in sorted(counts.items())]
    return _chain_tables(target, None, summary) | {"coalescence": rows}


def _feed(
    auditor: Auditor,
    blocks: Iterator[Array],
    n: int | None,
    progress: Callable[[int, int | None], None] | None,
) -> tuple[int, Stop, str]:
    done, interrupts = 0, Interrupts()
    with interrupts.held():
        try:
            while done != n:
                with interrupts.allowed():
                    if interrupts.requested:
                        raise KeyboardInterrupt
                    block = next(blocks, None)
                if block is None:
                    return done, "end of input", ""
                block = block[: None if n is None else n - done]
                auditor.update(block)
                done += len(block)
                if progress:
                    progress(done, n)
        except SourceStoppedError as error:
            return done, error.stop, str(error)
        except KeyboardInterrupt:
            if not done:
                raise
            return done, "interrupt", "the audit was interrupted"
    return done, "size limit", ""


def _expected(target: Target) -> Expected:
    if isinstance(target, Vector):
        return Expected(width=target.size)
    if isinstance(target, Reference) and target.sample is not None and target.sample.ndim > 1:
        return Expected(width=target.sample[0].size)
    if isinstance(target, Finite) and isinstance(target.outcomes[0], tuple):
        return Expected(width=len(target.outcomes[0]))
    if isinstance(target, Finite) and isinstance(target.outcomes[0], str):
        return Expected(labels=frozenset(map(str, target.outcomes)))
    return Expected()


def _shaped(block: Array, target: Target, name: str) -> Array:
    """The block, if its draws have the shape that the target's have."""
    width = math.prod(block.shape[1:])
    if isinstance(target, Reference):
        return block.reshape(-1) if width == 1 else block
    if isinstance(target, Finite) and any(isinstance(x, tuple) for x in target.outcomes[:100]):
        sizes = {len(x) for x in target.outcomes[:100] if isinstance(x, tuple)}
        if block.dtype.kind == "O" or (block.ndim > 1 and block.shape[1] in sizes):
            return block
        wanted = f"tuples such as {hashable(target.outcomes[0])}"
    elif width == (target.size if isinstance(target, Vector) else 1):
        return block.reshape(len(block), -1) if isinstance(target, Vector) else block.reshape(-1)
    else:
        wanted = f"vectors of {target.size}" if isinstance(target, Vector) else "single values"
    raise InputError(
        f"{name} gave an array of shape {block.shape}, but the target's draws are {wanted}"
    )


def _auditor(
    target: Target, first: Array, draws: Draws, request: Request, n: int | None
) -> Auditor:
    rounding = rounding_of(first.dtype, draws.printed)
    if isinstance(target, Finite):
        return FiniteAudit(target, rounding)
    if isinstance(target, Vector):
        return VectorAudit(target, rounding, request.target_time)  # type: ignore[return-value]
    if not isinstance(target, Reference):
        return ScalarAudit(target, first, rounding, request.target_time)

    if target.sample is not None:
        sample = target.sample[
            np.random.default_rng(0).permutation(len(target.sample))
        ]  # it may be sorted
        pilot, rest = np.split(sample, [min(len(sample) // 10, _PILOT_DRAWS)])
        blocks: Iterator[Array] = (
            rest[i : i + BLOCK_DRAWS] for i in range(0, len(rest), BLOCK_DRAWS)
        )
    else:
        assert target.sampler is not None
        rng, size = np.random.default_rng([request.seed, 1]), 2 * (n or DEFAULT_DRAWS)
        pilot = np.concatenate(
            list(
                sample_blocks(
                    target.sampler, rng, min(size // 10 + 20, _PILOT_DRAWS), "the reference"
                )
            )
        )
        blocks = sample_blocks(target.sampler, rng, size, "the reference")
    if pilot[0].size != np.size(first[0]):
        raise InputError(
            f"the draws have shape {first.shape[1:]}, but the reference's have {pilot.shape[1:]}"
        )
    rounding = max(
        rounding, rounding_of(pilot.dtype, draws.printed), key=lambda each: each.relative
    )
    auditor = (
        ReferenceAudit(pilot.ravel(), first, rounding)
        if first.ndim == 1
        else ReferenceVectorAudit(pilot, rounding)
    )
    for block in blocks:
        auditor.update_reference(block.ravel() if first.ndim == 1 else block)
    return auditor  # type: ignore[return-value]
