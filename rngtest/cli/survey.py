"""``rngtest survey``"""

from typing import Any

import click

from rngtest.cli.delivery import Delivery, alpha_option, call, delivers, seed_option, task_options


@click.command()
@click.argument("library")
@click.option("--only", metavar="PATTERN", help="Such as poisson or 'gamma*:float32', with commas.")
@click.option("--ordinary", is_flag=True, help="Only at ordinary parameters, without the sweeps.")
@click.option("-n", "--n", metavar="N", help="Draws at each point. Default: 131072.")
@click.option("--baseline", metavar="RESULT", help="Fail only on what this survey does not have.")
@seed_option
@alpha_option
@click.option("--jobs", metavar="N", help="Processes. Default: one for each core.")
@task_options
@delivers
def survey(delivery: Delivery, **options: Any) -> int:
    """Audit every sampler of a library, out to the edges of its parameters.

    LIBRARY is numpy, scipy, python, torch or jax, or path.py:TABLE for your own.
    """
    from rngtest.surveys import run

    options["tasks_dir"] = delivery.tasks_dir
    return delivery.deliver(call(run.survey, options, "here"))
