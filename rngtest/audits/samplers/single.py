"""One audit: one subject, at one parameter point, against one target."""

import time
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import chain
from typing import Any

import numpy as np

from rngtest.audits.samplers import dependence
from rngtest.audits.samplers.base import Auditor, Findings, Tables, narrower_type, rounding_of, show
from rngtest.audits.samplers.choice import (
    DEFAULT_DRAWS,
    Setting,
    as_records,
    auditor_for,
    expected,
    for_draws,
    names_in,
    shaped,
)
from rngtest.audits.samplers.edges import DEFAULT_RARE, edge_finding, find_edges
from rngtest.audits.samplers.joint import default_draws
from rngtest.audits.samplers.scalar import ScalarAudit
from rngtest.audits.samplers.subjects import (
    OneByOne,
    Subject,
    array_draws,
    feed_of,
    find_subject,
    histogram_draws,
    intact_draws,
    of_one_shape,
    sample,
    sample_blocks,
)
from rngtest.audits.targets.kinds import Finite, Joint, Reference, Sampler, Target
from rngtest.audits.targets.resolve import load_target, own_law, resolve
from rngtest.chains.chain import MarkovChain
from rngtest.chains.figures import coupled_paths
from rngtest.compiled import Array
from rngtest.errors import InputError, describe
from rngtest.reading.arrays import is_batch, precision_of
from rngtest.reading.options import InputOptions
from rngtest.reading.samples import Draws, read_draws
from rngtest.running.importing import each_file_once, load_object
from rngtest.running.interrupts import Interrupts
from rngtest.running.patience import UNFINISHED, Patience, SourceStoppedError, Stop
from rngtest.running.randomness import Keyed, TorchSeed
from rngtest.streams.sources.bit_generator import numpy_generator, position
from rngtest.streams.sources.subjects import Command, subject_name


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
    precision: str | None = None
    rare: float = DEFAULT_RARE
    dim: int | None = None
    variables: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Audited:
    """What one audit found. `shortfall` says why it cannot be a pass, if so.

    The first draws all fit a `narrower` type than they were judged as, if so.
    """

    findings: Findings
    summary: dict[str, Any]
    tables: Tables
    shortfall: str | None
    seeded: bool
    draws: Draws
    narrower: str | None
    dtype: str


@each_file_once()
def audit_once(
    request: Request, progress: Callable[[int, int | None], None] | None = None
) -> Audited:
    """Draw, count and weigh."""
    subject = find_subject(request.subject, request.variables)
    if request.target is None and subject.target is None:
        raise InputError("give the law that the draws should have, as in --target 'gamma(a=0.5)'")
    itself = request.target is None or request.target is request.subject is subject.target
    law = own_law(subject.target) if itself else _aligned(request.target, subject.store)
    law = load_target(law) if isinstance(law, str) and law.startswith("chain:") else law
    target = resolve(law, {} if itself else request.variables, request.support, request.dim)
    with TorchSeed(request.seed) as torch_seed:
        return _audit(request, subject, law, target, torch_seed, progress)


def _aligned(target: Any, store: Any) -> Any:
    """Two data frames with the same columns are matched by name."""
    frames = all(hasattr(x, "iloc") and x.ndim == 2 for x in (target, store))
    same = frames and target.columns.is_unique and set(target.columns) == set(store.columns)
    return target[store.columns] if same else target


def _audit(
    request: Request,
    subject: Subject,
    law: Any,
    target: Target,
    torch_seed: TorchSeed,
    progress: Callable[[int, int | None], None] | None,
) -> Audited:
    name, keyed = subject_name(request.subject), isinstance(subject.sampler, Keyed)
    counted = isinstance(subject.store, Mapping) and not is_batch(subject.store)
    request = replace(request, n=None) if counted else request  # it has no first draws
    endless = subject.sampler or isinstance(subject.store, Command | str)
    n = request.n or (_default_draws(target) if endless else None)

    began, rng = time.process_time(), np.random.default_rng(request.seed)
    if request.generator is not None:
        if not subject.sampler:
            raise InputError("--generator drives a sampler: it does not apply to stored draws")
        rng = numpy_generator(request.generator, seed=request.seed)
    unused, statistic = position(rng), request.statistic
    statistic = load_object(statistic) if isinstance(statistic, str) else statistic
    if statistic is not None and isinstance(subject.sampler, OneByOne):
        subject = replace(subject, sampler=replace(subject.sampler, looked_into=True))

    with ExitStack() as resources:
        try:
            draws = _open(subject, request, target, rng, n, resources)
            blocks: Iterator[Array] = (_summarised(x, statistic) for x in draws.blocks if len(x))
            if subject.sampler and not (isinstance(target, Finite) and target.lengths != {None}):
                blocks = of_one_shape(blocks, name)
            given = next(blocks, None)
        except SourceStoppedError as error:
            raise InputError(f"there is nothing to judge: {error}") from None
        if given is None:
            raise InputError(f"{name} holds no draws")
        if isinstance(target, Reference):  # which may write into the sampler's own memory
            given = given.copy()
        given = given if isinstance(target, Finite) else as_records(given, name)
        target, names = for_draws(target, given), names_in(given)
        n = request.n or (_default_draws(target) if endless else None)
        first = shaped(given, target, name)
        # A sampler of one sure outcome has no need of random numbers.
        astray = bool(subject.sampler) and position(rng) == unused and _varies(first)
        if (astray or keyed) and request.generator is not None:
            raise InputError(f"{name} does not draw from rng, so --generator cannot drive it")
        own = first.dtype.name if given.dtype.kind == "O" else precision_of(given)
        widened = not request.precision and _is_widened_bfloat16(first[:4096], own)
        own = "bfloat16" if widened else own
        of_torch = astray and torch_seed.used
        planned = min(filter(None, (n, draws.count)), default=None)
        rounding = rounding_of(request.precision or own, draws.printed)
        auditor = auditor_for(
            target, first, Setting(rounding, planned, request.seed, request.target_time, names)
        )
        if counted and isinstance(auditor, ScalarAudit) and not auditor.law.discrete:
            raise InputError("a histogram counts outcomes, so its target must be discrete")
        rest = (shaped(block, target, name, names) for block in blocks)
        done, stop, message = _feed(auditor, chain([first], rest), n, progress)

    findings = auditor.findings()
    if counted:
        findings |= dict.fromkeys(findings.keys() & dependence.CHECKS, "a histogram has no order")
    summary = {"n": done, "stopped": stop, **auditor.distance(request.alpha)}
    # Before the search for edges, which may add to the sampler's own counts.
    if isinstance(rate := getattr(subject.sampler, "acceptance_rate", None), float):
        summary["acceptance_rate"] = rate
    tables = auditor.tables() | _chain_tables(law, subject.sampler, summary)
    if widened or (given.dtype.metadata and own != "bfloat16" and not request.precision):
        summary["judged_as"] = own
    if keyed or of_torch:
        findings["edges"] = "it forces words of a NumPy generator, which this sampler does not use"
    elif astray:
        summary["ignores_rng"] = True
    elif subject.sampler and stop == "size limit":
        attempt = partial(_impossible, subject.sampler, statistic, target, auditor)
        if isinstance(edges := find_edges(attempt, time.process_time() - began), str):
            findings["edges"] = edges
        else:
            findings["edges"], summary["edges"] = edge_finding(edges, request.rare), edges
    if draws.reading:
        summary["reading"] = "; ".join([draws.reading, *(draws.feed.remarks if draws.feed else ())])
    shortfall = None
    if auditor.problem:
        shortfall = f"The target cannot be evaluated: {auditor.problem}."
    elif stop in UNFINISHED:
        shortfall = f"After {done:,} draws, {message}. No flaw was found until then."
    elif done < max(request.n or 0, 20):
        shortfall = (
            f"Too little data: {done:,} draws, and a pass needs {max(request.n or 0, 20):,}."
        )
    seeded = bool(subject.sampler and (of_torch or not astray))
    seeded |= bool(isinstance(target, Reference) and target.sampler)
    seeded |= isinstance(subject.store, Command) and "{seed}" in subject.store.line
    narrower = None if request.precision or own == "bfloat16" else narrower_type(first[:4096])
    return Audited(findings, summary, tables, shortfall, seeded, draws, narrower, own)


def _is_widened_bfloat16(draws: Array, own: str) -> bool:
    """NumPy lacks that type, so float32 is how such values are handed over."""
    return own == "float32" and narrower_type(draws) == "bfloat16" and len(np.unique(draws)) > 64


def _default_draws(target: Target) -> int:
    return default_draws(target) if isinstance(target, Joint) else DEFAULT_DRAWS


def _open(
    subject: Subject,
    request: Request,
    target: Target,
    rng: np.random.Generator,
    n: int | None,
    resources: ExitStack,
) -> Draws:
    if subject.sampler:
        return Draws(sample_blocks(subject.sampler, rng, n or 0, subject_name(request.subject)), "")
    if isinstance(subject.store, Mapping) and not is_batch(subject.store):
        return histogram_draws(subject.store)
    fields: dict[str, object] = {"seed": request.seed, "n": n, **request.variables}
    if feed := feed_of(subject.store, fields, Patience(request.stall_time), resources):
        return read_draws(feed, request.reading, expected(target))
    return array_draws(subject.store)


def _impossible(
    sampler: Sampler,
    statistic: Any,
    target: Target,
    auditor: Auditor,
    rng: np.random.Generator,
    size: int,
) -> str | None:
    block = shaped(_summarised(sample(sampler, rng, size, ""), statistic), target, "")
    with np.errstate(all="ignore"):
        guilty = auditor.rules_out(block)
    return f"returns {show(block[guilty.argmax()])}" if guilty.any() else None


def _varies(block: Array) -> bool:
    return len(set(map(repr, block[:256].tolist()))) > 1


def _summarised(block: Array, statistic: Any) -> Array:
    if statistic is None:
        return block
    try:
        values = [statistic(draw) for draw in block]
    except (Exception, SystemExit) as error:
        raise InputError(f"the statistic raised {describe(error)}") from error
    found = intact_draws(values, "the statistic")
    # A single value forgets that it was widened from a narrower type.
    return found.view(block.dtype) if found.dtype == block.dtype == np.float64 else found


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
