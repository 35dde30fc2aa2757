"""`estimate_entropy`: from a user's arguments to a result."""

from collections.abc import Callable, Sequence
from dataclasses import asdict
from itertools import count
from typing import Any

from rngtest.compiled import Array
from rngtest.errors import InputError
from rngtest.notation import parse_integer, parse_real, parse_seconds
from rngtest.reading.options import input_options
from rngtest.results.reproduce import reproduce
from rngtest.results.result import CheckResult, Result
from rngtest.running.patience import DEFAULT_STALL_TIME, Patience
from rngtest.streams.entropy.assessment import assess, lowest
from rngtest.streams.entropy.base import Symbols
from rngtest.streams.entropy.operation import RESTARTS, in_operation, restart_tests
from rngtest.streams.entropy.samples import LEAST_SAMPLES, MAX_SAMPLES, WIDEST, parse_bits, record
from rngtest.streams.entropy.tables import picture_tables
from rngtest.streams.entropy.verdict import judge
from rngtest.streams.generators.names import choose_seed
from rngtest.streams.sources.subjects import source_or_command, subject_name

_LEAST_FOR_IID, _ESTIMATES = 1000, 17


def estimate_entropy(
    source: object = None,
    *,
    bits: int | str | Sequence[int] | None = None,
    claim: float | str | None = None,
    iid: bool = False,
    restarts: object = None,
    n: int | float | str | None = None,
    seed: int | str | None = None,
    exec: str | None = None,
    stall_time: float | str = DEFAULT_STALL_TIME,
    format: str = "auto",
    dtype: str | None = None,
    word_bits: int | str | None = None,
    byte_order: str = "little",
    range: str | tuple[int, int] | range | None = None,
    column: int | str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    thousands: str | None = None,
    progress: Callable[[int, int | None], None] | None = None,
) -> Result:
    """Estimate the min-entropy of a noise source's raw samples, by NIST SP 800-90B.

    Parameters
    ----------
    source
        Anything that `run_battery` takes. Each byte of binary data is a sample.
    bits
        The width of a sample, 1 to 8; by default the least that holds all. Or the bits to keep of
        wider samples, counted from the lowest: ``"0-3"`` or ``[0, 1, 4]``.
    claim
        The bits that a sample must be worth for a pass.
    iid
        Claim independent, identically distributed samples: test that, and use its estimate.
    restarts
        The first 1,000 samples of each of 1,000 restarts, one restart after another, as a source.
        True says that `source` is that matrix.
    n
        The samples to read. By default all, or a million of a source that may not end.
    seed
        For the shuffles of `iid`, and for a source that takes one. By default it is drawn.
    exec, stall_time, format, dtype, word_bits, byte_order, range
        As for `run_battery`.
    column, delimiter, decimal, thousands
        How a text file is laid out, where that cannot be told.
    progress
        Called with the estimates done and planned.

    Returns
    -------
    Result
        ``summary["min_entropy"]`` is in bits for each sample, and the table ``estimators`` has each
        estimate. With under a million samples it is inconclusive.

    Examples
    --------
    >>> import numpy, rngtest
    >>> bits = numpy.random.default_rng(1).random(10**6) < 0.25
    >>> result = rngtest.estimate_entropy(bits, claim=0.2)
    >>> result.verdict, 0.2 < result.summary["min_entropy"] < 0.415
    ('pass', True)
    """
    arguments = dict(locals())
    matrix = None if restarts is True or restarts is False else restarts
    if source is None and exec is None and matrix is not None:
        source, matrix, restarts = matrix, None, True
    subject, start = source_or_command(source, exec), choose_seed(seed, source)
    claimed = None if claim is None else parse_real(claim, "--claim", 1e-12, WIDEST)
    most = None if n is None else parse_integer(n, "n", LEAST_SAMPLES, MAX_SAMPLES)
    options = input_options(
        format=format,
        dtype=dtype,
        word_bits=word_bits,
        byte_order=byte_order,
        range=range,
        column=column,
        delimiter=delimiter,
        decimal=decimal,
        thousands=thousands,
    )
    kept = parse_bits(bits)
    stall = parse_seconds(stall_time, "--stall-time")
    recording = record(subject, options, kept, most, start, Patience(stall))
    samples, width, again = recording.samples, recording.bits, None
    if matrix is not None or restarts is True:
        again = recording
        if matrix is not None:
            again = record(matrix, options, kept, None, start, Patience(stall))
        if (size := len(again.samples)) != RESTARTS**2:
            raise InputError(
                f"the restart tests need {RESTARTS:,} samples from each of {RESTARTS:,} restarts, "
                f"but {subject_name(subject if matrix is None else matrix)} has {size:,}"
            )

    checks = _iid_tests(samples, start) if iid else []
    independent = bool(checks) and all(check.verdict in ("pass", "skipped") for check in checks)
    done = count(1)
    rows = assess(
        samples,
        width,
        iid=independent,
        tick=lambda: progress(next(done), _ESTIMATES) if progress else None,
    )
    least = lowest(rows)
    entropy = least.per_sample
    summary: dict[str, Any] = {"initial_entropy": entropy}
    if again:
        initial = min(entropy, claimed or entropy)
        more, found = restart_tests(again.samples, initial, iid=independent)
        checks += more
        entropy = min([initial, *found.values()]) * all(x.verdict == "pass" for x in more)
        summary |= {f"{what}_entropy": value for what, value in found.items()}
    summary = {
        "min_entropy": entropy,
        "estimator": least.estimator,
        **summary,
        "samples": len(samples),
        "bits": width,
        "reading": recording.reading,
        "stopped": recording.stopped,
        "claim": claimed,
        "iid": independent if iid else None,
        **in_operation(entropy, width),
    }
    verdict, reason, explanation, own = judge(recording, least, checks, summary)
    seeded = recording.seeded or bool(iid)
    arguments["seed"] = start if seeded else None
    arguments["bits"] = (
        ",".join(f"{x}-{x}" for x in kept)
        if isinstance(kept, list) and not isinstance(bits, str)
        else bits
    )
    arguments["restarts"] = None if restarts is False else arguments["restarts"]
    return Result(
        kind="entropy",
        subject=subject_name(subject),
        verdict=verdict,
        reason=reason,
        explanation=explanation,
        alpha=None,
        seed=start if seeded or seed is not None else None,
        reproduce=reproduce("entropy", estimate_entropy, arguments, "source"),
        summary=summary,
        checks=[own, *checks],
        tables={"estimators": list(map(asdict, rows)), **picture_tables(samples)},
    )


def _iid_tests(samples: Array, seed: int) -> list[CheckResult]:
    from rngtest.streams.entropy.iid import counting_tests  # SciPy is slow to import
    from rngtest.streams.entropy.permutations import STATISTICS, permutation_tests, skipped

    symbols = Symbols.of(samples)
    if len(samples) < _LEAST_FOR_IID or len(symbols.names) < 2:
        reason = f"they need {_LEAST_FOR_IID:,} samples that are not all equal"
        return [CheckResult("iid", "inconclusive", reason=reason)]
    checks = counting_tests(symbols)
    if any(check.verdict == "fail" for check in checks):
        return [*checks, *map(skipped, STATISTICS)]
    return [*checks, *permutation_tests(samples, seed)]
