"""Runs a gate: a share of alpha and a seed for each check, then each as a task."""

import shlex
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from rngtest.gate.configuration import Gate
from rngtest.gate.entries import Entry
from rngtest.gate.pool import Job, run_job, run_jobs
from rngtest.gate.verdict import Document, gate_document, unfinished
from rngtest.notation import parse_seconds
from rngtest.results.budget import parse_alpha, remaining_share
from rngtest.running.campaigns import campaign
from rngtest.running.marks import file_mark
from rngtest.running.randomness import derived_seed
from rngtest.streams.generators.names import choose_seed, names_generator, usable_seed
from rngtest.system.processes import join_command

_OVERTIME_SECONDS = 60


def run_gate(
    gate: Gate, options: Mapping[str, Any], progress: Callable[[int, int | None], None] | None
) -> Document:
    """`options` has `seed`, `alpha`, `jobs`, `scheduler`, `tasks_dir` and `resume`."""
    alpha = gate.alpha if options["alpha"] is None else parse_alpha(options["alpha"])
    random = [entry for entry in gate.entries if entry.takes_alpha]
    claimed = [parse_alpha(entry.options["alpha"]) for entry in random if "alpha" in entry.options]
    share = remaining_share(alpha, claimed, len(random) - len(claimed))
    given = gate.seed if options["seed"] is None else options["seed"]
    folder = gate.path.absolute().parent
    checks = [
        [entry.name, entry.expect, f"timeout {entry.timeout}", shlex.join(entry.arguments())]
        + [file_mark(str(x), folder) for x in (*entry.subjects, *entry.options.values())]
        for entry in gate.entries
    ]
    arguments = {**options, "alpha": alpha, "seed": given, "checks": list(map(" ".join, checks))}
    with campaign("gate", arguments, choose_seed(given)) as running:
        entries = [_completed(entry, share, running.seed) for entry in gate.entries]
        jobs = [Job(entry.arguments(), str(folder), _timeout(entry)) for entry in entries]
        report = (lambda done: progress(done, len(jobs))) if progress else None
        outcomes, error = running.gather(run_job, jobs, report, final=_is_final, local=run_jobs)
    stopped, left = "finished", ""
    if isinstance(error, KeyboardInterrupt):
        stopped, left = "interrupt", "The gate was interrupted."
    elif error:
        stopped, left = "crash", f"It did not finish: {error}."
    outcomes += [{"problem": left}] * (len(jobs) - len(outcomes))
    words = ["rngtest", "gate", str(gate.path), "--seed", str(running.seed)]
    words += ["--alpha", str(alpha)] * (alpha != gate.alpha)
    results = list(map(_result, entries, outcomes))
    document = gate_document(results, str(gate.path), alpha, running.seed, join_command(words))
    document["summary"]["stopped"] = stopped
    if document["verdict"] != "pass" and folder.resolve() != Path.cwd():
        document["explanation"].append(f"A check's command runs in the folder {gate.path.parent}.")
    return document


def _is_final(outcome: Mapping[str, Any]) -> bool:
    """A resume runs a check again if it gave no verdict, or no list of what it used."""
    return outcome.keys() == {"result"} and outcome["result"]["verdict"] != "inconclusive"


def _completed(entry: Entry, alpha: float, seed: int) -> Entry:
    """A check's seed depends on its name, not on its place or on the other checks."""
    options = dict(entry.options)
    if entry.takes_seed and "seed" not in options:
        seeds = (derived_seed(seed, entry.name, attempt) for attempt in range(64))
        source = options.get("generator") or next(iter(entry.subjects), None)
        generator = entry.command == "run" or "generator" in options
        named = generator and names_generator(source)
        options["seed"] = usable_seed(str(source), seeds) if named else next(seeds)
    if entry.takes_alpha:
        options.setdefault("alpha", alpha)
    return replace(entry, options=options)


def _timeout(entry: Entry) -> float | None:
    """`max-time` is the command's own limit, which code that hangs cannot keep."""
    whole = not entry.options.keys() & {"streams", "seeds"}
    if entry.timeout is None and "max-time" in entry.options and whole:
        return parse_seconds(entry.options["max-time"], "max-time") + _OVERTIME_SECONDS
    return entry.timeout


def _result(entry: Entry, outcome: Mapping[str, Any]) -> Document:
    line = join_command(["rngtest", *(word for word in entry.arguments() if word != "--json")])
    subject = " ".join(entry.subjects) or entry.options.get("exec", entry.name)
    result = outcome.get("result") or unfinished(entry.command, subject, outcome["problem"], line)
    return {"name": entry.name, "expect": entry.expect, **result}
