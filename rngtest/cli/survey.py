"""``rngtest survey``"""

from typing import Any

import click

from rngtest.cli.delivery import Delivery, alpha_option, call, delivers, seed_option, task_options
from rngtest.cli.helping import Command, heading

_EXAMPLES = """
# A map of all NumPy's samplers, in out/
rngtest survey numpy --out out
# One sampler of the standard library, at ordinary parameters
rngtest survey python --only gauss --ordinary
"""


@click.command(cls=Command, epilog=_EXAMPLES)
@click.argument("library")
@heading("What to audit")
@click.option(
    "--only", metavar="PATTERN", help="Samplers, with commas, such as poisson or 'gamma*:float32'."
)
@click.option("--ordinary", is_flag=True, help="Only at ordinary parameters, without the sweeps.")
@click.option("-n", "--n", metavar="N", help="Draws at each point. Default: 131072.")
@click.option(
    "--baseline", metavar="RESULT", help="Fail only on faults that this earlier survey lacks."
)
@seed_option
@alpha_option
@heading("Workers")
@click.option("--jobs", metavar="N", help="Processes. Default: one for each core.")
@task_options
@heading("Output")
@delivers
def survey(delivery: Delivery, **options: Any) -> int:
    """Audit every sampler of a library, also at extreme parameters.

    LIBRARY is numpy, scipy, python, torch or jax, or path.py:TABLE for your own.
    """
    from rngtest.surveys import run

    options["tasks_dir"] = delivery.tasks_dir
    return delivery.deliver(call(run.survey, options, "here"))
