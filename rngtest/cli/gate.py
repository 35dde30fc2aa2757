"""``rngtest gate``"""

import sys
from pathlib import Path
from typing import Any

import click

from rngtest.cli.delivery import (
    Delivery,
    alpha_option,
    baseline_option,
    delivers,
    seed_option,
    task_options,
)
from rngtest.cli.helping import Command, heading
from rngtest.cli.progress import progress_bar
from rngtest.cli.status import INTERRUPTED
from rngtest.gate.entries import Syntax

_WITH_A_VERDICT = ("run", "spectral", "entropy", "audit", "survey", "chain", "diagnose")


def _syntax(command: click.Command) -> Syntax:
    options = {
        name[2:]: "flag" if each.is_flag else "many" if each.multiple else "one"
        for each in command.params
        if isinstance(each, click.Option)
        for name in each.opts
        if name.startswith("--")
    }
    return Syntax(sys.maxsize if any(each.nargs < 0 for each in command.params) else 1, options)


_EXAMPLES = """
# The checks in rngtest.toml, with files for a CI job
rngtest gate --out out --junit junit.xml
# The same again with a known seed, and what has changed
rngtest gate rngtest.toml --seed 1 --baseline out
"""


@click.command(cls=Command, epilog=_EXAMPLES)
@click.argument("config", required=False, type=click.Path(path_type=Path))
@heading("The gate")
@seed_option
@alpha_option
@baseline_option
@heading("Workers")
@click.option("--jobs", metavar="N", help="Checks to run at once. Default: one for each core.")
@task_options
@heading("Output")
@delivers
def gate(
    delivery: Delivery, config: Path | None = None, baseline: tuple[Path, ...] = (), **options: Any
) -> int:
    """Run a project's checks under one false-alarm rate.

    CONFIG is a TOML file. By default it is rngtest.toml, or [tool.rngtest] in pyproject.toml. Each
    check in it names a command, its subject and any of its long options:

    \b
        [[checks]]
        command = "audit"
        subject = "mine.py:draw"
        target = "gamma(a=0.5)"
    """
    from rngtest.gate.configuration import read_gate
    from rngtest.gate.run import run_gate
    from rngtest.results.documents import load

    before = list(map(load, baseline))
    group: Any = click.get_current_context().find_root().command
    found = read_gate(config, {name: _syntax(group.commands[name]) for name in _WITH_A_VERDICT})
    options = dict.fromkeys(("seed", "alpha", "jobs", "scheduler", "resume")) | options
    with progress_bar(in_bytes=False) as progress:
        document = run_gate(found, options | {"tasks_dir": delivery.tasks_dir}, progress)
    status = delivery.deliver_documents([document], before)
    return INTERRUPTED if document["summary"]["stopped"] == "interrupt" else status
