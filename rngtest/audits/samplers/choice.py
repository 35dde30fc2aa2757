"""Which auditor suits a target and the draws, and in what shape it takes them."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from numbers import Number

import numpy as np

from rngtest.audits.samplers.base import Auditor, Rounding, rounding_of
from rngtest.audits.samplers.finite import FiniteAudit, hashable
from rngtest.audits.samplers.joint import JointAudit
from rngtest.audits.samplers.reference import ReferenceAudit
from rngtest.audits.samplers.rows import RowsAudit, StringsAudit
from rngtest.audits.samplers.scalar import ScalarAudit, numbers
from rngtest.audits.samplers.subjects import BLOCK_DRAWS, of_one_shape, sample_blocks
from rngtest.audits.samplers.vector import ReferenceVectorAudit, VectorAudit
from rngtest.audits.targets.calling import OnArrays
from rngtest.audits.targets.kinds import Deferred, Finite, Joint, Reference, Strings, Target, Vector
from rngtest.compiled import Array
from rngtest.errors import InputError
from rngtest.reading.arrays import columns, members, precision_of, records, stacked
from rngtest.reading.samples import Expected

DEFAULT_DRAWS = 1_000_000
_PILOT_DRAWS = 100_000
_USE_A_STATISTIC = "Audit a function of each draw, such as its length, with --statistic."


@dataclass(frozen=True)
class Setting:
    """`planned` is the number of draws, if it is known. `seconds` are for the target."""

    rounding: Rounding
    planned: int | None
    seed: int
    seconds: float
    names: list[str] | None = None  # of the numbers in a draw, if it is a container


def expected(target: Target) -> Expected:
    """What a file should hold."""
    if isinstance(target, Vector | Joint):
        return Expected(width=target.size)
    if isinstance(target, Strings):
        return Expected(characters=target.length)
    if isinstance(target, Reference) and target.sample is not None:
        rows = _in_rows(target.sample[:1], None, "")
        return Expected(width=rows.size if rows.ndim > 1 else None)
    if isinstance(target, Finite) and isinstance(target.outcomes[0], tuple):
        return Expected(width=len(target.outcomes[0]))
    if isinstance(target, Finite) and isinstance(target.outcomes[0], str):
        return Expected(labels=frozenset(map(str, target.outcomes)))
    return Expected()


def _plain(block: Array, name: str) -> Array:
    """Numbers of NumPy's own real types. A complex one becomes its two parts, on a last axis."""
    if block.dtype.kind == "O" and any(
        isinstance(x, list | tuple | np.ndarray) for x in block.flat
    ):
        raise InputError(f"{name} gave draws that differ in length. {_USE_A_STATISTIC}")
    if block.dtype.kind == "c":
        return np.stack([block.real, block.imag], axis=-1)
    return block


def as_records(block: Array, name: str) -> Array:
    """Draws that are containers, as records. Any others as they are."""
    if block.dtype.kind == "O" and block.ndim == 1 and members(block[0]) is not None:
        return records(stacked(block, name), name)
    return block


def names_in(block: Array) -> list[str] | None:
    """Of the numbers in each record."""
    return list(columns(block[:1])) if block.dtype.names else None


def _in_rows(block: Array, names: list[str] | None, name: str) -> Array:
    """Records as rows, in the order of `names` if those are given."""
    if not block.dtype.names:
        return block
    found = columns(block)
    if names and (odd := sorted(found.keys() ^ set(names))):
        raise InputError(f"{name} and the draws that it is compared with differ in {odd[0]}")
    chosen = [found[key] for key in names or found]
    if len({column.dtype.kind in "US" for column in chosen}) > 1:  # numbers would become text
        chosen = [column.astype(object) for column in chosen]
    return np.column_stack(chosen)


def for_draws(target: Target, first: Array) -> Target:
    """A density of vectors, if the draws are vectors and the function takes nothing else."""
    if not isinstance(target, Deferred) or first.dtype.kind not in "biufV":
        return target
    row = _in_rows(first[:1], None, "").reshape(1, -1).astype(np.float64)
    if row.size < 2 or not _gives_a_value(target, row):
        return target
    if not target.of_vectors or _gives_a_value(target, row[:, 0]):
        raise InputError(
            "the target's function gives one value for a whole vector. If it is a density of "
            f"vectors, write Density(f, dim={row.size}), or pass --dim {row.size}."
        )
    return target.of_vectors(row.size)


def _gives_a_value(target: Deferred, points: Array) -> bool:
    with suppress(InputError), np.errstate(all="ignore"):
        OnArrays(target.function, "", points.shape[1:]).at_draws(points)
        return True
    return False


def shaped(block: Array, target: Target, name: str, names: list[str] | None = None) -> Array:
    """The block, if its draws have the shape that the target's have, or are rows of those."""
    if not isinstance(target, Finite) or block.dtype.names:
        block = _in_rows(as_records(block, name), names, name)
    if isinstance(target, Finite) and block.dtype.kind == "O" and block.ndim == 1:
        return block
    if block.dtype.kind == "c" and not isinstance(target, Reference | Vector | Joint):
        raise InputError(
            f"{name} gave complex values. Their target is a reference, or a law of vectors with "
            "the real and the imaginary part as coordinates."
        )
    block = _plain(block, name)
    objects = block.dtype.kind == "O" and isinstance(target, Reference | Vector | Joint)
    if objects and all(isinstance(x, Number) for x in block.flat):
        block = numbers(block)
    width = math.prod(block.shape[1:])
    if isinstance(target, Reference):
        return block.reshape(-1) if width == 1 else block
    if isinstance(target, Finite) and target.lengths != {None}:
        if (block.shape[1] if block.ndim > 1 else None) in target.lengths:
            return block
        wanted = f"tuples such as {hashable(target.outcomes[0])}"
    elif not isinstance(target, Vector | Joint):
        return block.reshape(-1) if width == 1 else block.reshape(len(block), -1)
    elif width == target.size:
        return block.reshape(len(block), -1)
    else:
        wanted = f"vectors of {target.size}"
    raise InputError(
        f"{name} gave an array of shape {block.shape}, but the target's draws are {wanted}"
    )


def auditor_for(target: Target, first: Array, setting: Setting) -> Auditor:
    """`first` are the first draws, `shaped`."""
    rounding, planned, seconds = setting.rounding, setting.planned, setting.seconds
    if isinstance(target, Vector):
        return VectorAudit(target, rounding, seconds, planned)
    if isinstance(target, Joint):
        names = setting.names or list(columns(first[:1].reshape(1, *target.shape)))
        return JointAudit(target, first, names, rounding, seconds, planned, setting.seed)
    if isinstance(target, Strings):
        return StringsAudit(target, seconds, planned)
    if isinstance(target, Reference):
        return _against_reference(target, first, setting)
    law = target

    def single(values: Array, count: int | None) -> Auditor:
        nonlocal law
        if isinstance(law, Finite):
            return FiniteAudit(law, rounding, count)
        audit = ScalarAudit(law, values, rounding, seconds, count)
        if audit.problem and isinstance(law, Deferred) and law.otherwise:
            return JointAudit(law.otherwise, values, ["x"], rounding, seconds, count, setting.seed)
        law = audit.law if isinstance(law, Deferred) and not audit.problem else law
        return audit

    tuples = isinstance(law, Finite) and any(isinstance(x, tuple) for x in law.outcomes[:100])
    return (
        single(first, planned) if first.ndim == 1 or tuples else RowsAudit(single, first, planned)
    )


def _reference_draws(target: Reference, setting: Setting) -> tuple[Array, Iterator[Array]]:
    """A pilot, and the rest."""
    if target.sample is not None:
        order = np.random.default_rng(0).permutation(len(target.sample))  # it may be sorted
        pilot, rest = np.split(target.sample[order], [min(len(order) // 10, _PILOT_DRAWS)])
        return pilot, (rest[i : i + BLOCK_DRAWS] for i in range(0, len(rest), BLOCK_DRAWS))
    assert target.sampler is not None
    rng, size = np.random.default_rng([setting.seed, 1]), 2 * (setting.planned or DEFAULT_DRAWS)
    sampler, name = target.sampler, "the reference"

    def blocks(count: int) -> Iterator[Array]:
        return of_one_shape(sample_blocks(sampler, rng, count, name), name)

    first, *others = blocks(min(size // 10 + 20, _PILOT_DRAWS))
    pilot = np.concatenate([first, *others])
    pilot = (
        pilot.view(first.dtype) if first.dtype.metadata and pilot.dtype == first.dtype else pilot
    )
    return pilot, blocks(size)


def _against_reference(target: Reference, first: Array, setting: Setting) -> Auditor:
    given, blocks = _reference_draws(target, setting)
    given = as_records(given, "the reference")
    pilot = shaped(given, target, "the reference", setting.names)
    if any(x.dtype.kind in "US" or isinstance(x.flat[0], str) for x in (pilot, first)):
        raise InputError(
            "text cannot be compared with a reference. Give a mapping from outcome to probability, "
            f"or a target such as 'string(alphabet=\"abc\", length=12)'. {_USE_A_STATISTIC}"
        )
    if any(x.dtype.kind == "O" and x.ndim == 1 for x in (pilot, first)):
        raise InputError(
            "only plain numbers and arrays of them can be compared with a reference. Give a "
            f"mapping from outcome to probability. {_USE_A_STATISTIC}"
        )
    if pilot[0].size != first[0].size:
        raise InputError(
            f"the draws have shape {first.shape[1:]}, but the reference's have {pilot.shape[1:]}"
        )
    fractions = pilot.dtype.kind == "f" and (pilot[np.isfinite(pilot)] % 1 > 0).mean() > 0.9
    if target.sample is not None and fractions and first.dtype.kind in "biu":
        raise InputError(
            "the draws are integers, but the reference sample is not. If it holds weights or "
            "logits, turn them into probabilities that sum to 1."
        )
    theirs = rounding_of(precision_of(given), target.printed)
    rounding = setting.rounding.widest(theirs)
    auditor = (
        ReferenceAudit(pilot, first, rounding, setting.planned)
        if first.ndim == 1
        else ReferenceVectorAudit(
            pilot, rounding, setting.planned, given.dtype.kind == "c", setting.names
        )
    )
    for block in blocks:
        auditor.update_reference(shaped(block, target, "the reference", setting.names))
    return auditor
