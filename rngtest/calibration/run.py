"""``rngtest calibrate``: from a user's arguments to a result."""

import os
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from typing import Any

import numpy as np

from rngtest.calibration import trials
from rngtest.calibration.rates import rate_rows, weighed
from rngtest.errors import InputError, excerpt, nearest
from rngtest.notation import parse_integer, parse_size
from rngtest.results.budget import DEFAULT_ALPHA, parse_alpha
from rngtest.results.reproduce import reproduce
from rngtest.results.result import CheckResult, Result, Verdict
from rngtest.running.campaigns import campaign
from rngtest.running.importing import is_reference
from rngtest.running.plugins import plugin_names
from rngtest.streams.batteries.single import validate_checks
from rngtest.streams.batteries.tables import BATTERIES
from rngtest.streams.generators.names import choose_seed
from rngtest_samplers.catalogue import KERNELS, SAMPLERS

_BATCHES, _LEAST_RUNS = 32, 20
_DEFAULT_BYTES, _DEFAULT_DRAWS, _DEFAULT_KERNEL_RUNS = 1 << 18, 10_000, 200
_TOO_SMALL = "Each run needs more data: raise --max-bytes or -n, or pass --smallest."


def calibrate(
    subject: str = "quick",
    *,
    runs: int | str = 200,
    checks: str | None = None,
    max_bytes: int | str | None = None,
    smallest: bool = False,
    span: int | str | None = None,
    n: int | str | None = None,
    seed: int | str | None = None,
    alpha: float | str = DEFAULT_ALPHA,
    jobs: int | str | None = None,
    scheduler: str | None = None,
    tasks_dir: str | os.PathLike[str] | None = None,
    resume: bool = False,
    progress: Callable[[int, int | None], None] | None = None,
) -> Result:
    """Each argument is the command's option of that name."""
    arguments = dict(locals())
    total, level = parse_integer(runs, "--runs", _LEAST_RUNS, 10**10), parse_alpha(alpha)
    if (
        not checks
        and subject not in (*BATTERIES, *SAMPLERS, *KERNELS)
        and subject in plugin_names("checks")
    ):
        subject, checks = "quick", subject
    trial, options = _trial(subject, arguments | {"checks": checks})
    size = -(-total // _BATCHES)
    counts: dict[str, Any] = {}
    with campaign("calibrate", arguments, choose_seed(seed)) as running:
        batches = [
            trials.Batch(trial, subject, options, running.seed, range(i, min(i + size, total)))
            for i in range(0, total, size)
        ]
        with closing(running.executor.each(trials.count_alarms, batches)) as arriving:
            for batch, outcome in zip(batches, arriving, strict=True):
                for name, found in outcome.items():
                    counts[name] = np.add(counts.get(name, 0), found).tolist()
                if progress:
                    progress(batch.numbers.stop, total)
    results = weighed(counts, level)
    verdict, reason, explanation = _judge(results, counts)
    return Result(
        kind="calibrate",
        subject=f"{checks} in {subject}" if checks else subject,
        verdict=verdict,
        reason=reason,
        explanation=explanation,
        alpha=level,
        seed=running.seed,
        reproduce=reproduce("calibrate", calibrate, arguments | {"seed": running.seed}, "subject"),
        summary={"runs": total, "settings": options, "smallest": smallest},
        checks=results,
        tables={"calibration": rate_rows(counts)},
    )


def _trial(subject: str, arguments: Mapping[str, Any]) -> tuple[Any, dict[str, Any]]:
    """What to run, and with which options."""
    name = subject.partition(":")[0]
    keys = "checks", "max_bytes", "smallest", "span", "n"
    given = {key: x for key in keys if (x := arguments[key])}
    defaults: dict[str, Any]
    if subject in BATTERIES and BATTERIES[subject].module:
        trial, defaults = trials.own_battery, {"checks": None, "max_bytes": None}
    elif subject in BATTERIES and given.pop("smallest", False):
        trial, defaults = trials.smallest_sizes, {"checks": None, "span": 2**32}
    elif subject in BATTERIES:
        trial = trials.whole_battery
        defaults = {"checks": None, "max_bytes": _DEFAULT_BYTES, "span": 2**32}
    elif name in KERNELS:
        trial, defaults = trials.kernel_audit, {"n": _DEFAULT_KERNEL_RUNS}
    elif name in SAMPLERS:
        trial, defaults = trials.sampler_audit, {"n": _DEFAULT_DRAWS}
    elif is_reference(subject):
        trial, defaults = trials.users_function, {}
    else:
        raise InputError(
            f"{excerpt(subject)} is no battery, reference sampler, reference kernel or "
            f"path.py:function.{nearest(name, [*BATTERIES, *SAMPLERS, *KERNELS])}"
        )
    if stray := [key for key in given if key not in defaults]:
        raise InputError(f"--{stray[0].replace('_', '-')} does not apply to this calibration")
    if subject in BATTERIES:
        validate_checks(subject, given.get("checks"))
    if "max_bytes" in given:
        given["max_bytes"] = parse_size(given["max_bytes"], "--max-bytes")
    if "span" in given:
        given["span"] = parse_integer(given["span"], "--span", 2, 2**64)
    return trial, defaults | given


def _judge(
    checks: Sequence[CheckResult], counts: Mapping[str, Sequence[int]]
) -> tuple[Verdict, str, list[str]]:
    runs = max((found[0] for found in counts.values()), default=0)
    if failed := [check for check in checks if check.verdict == "fail"]:
        worst = min(failed, key=lambda check: check.log10_p or 0)
        meaning = "If the subject is sound, its p-values are too small: mend the null law."
        return "fail", f"{worst.name} raised {worst.reason}.", [meaning]
    if runs < _LEAST_RUNS:
        return "inconclusive", f"Only {runs} runs gave a p-value or a verdict.", [_TOO_SMALL]
    reach = f"These runs say little about levels below {min(10 / runs, 0.05):.1g}."
    return (
        "pass",
        f"No false-alarm rate is significantly above its level in {runs:,} runs.",
        [reach],
    )
