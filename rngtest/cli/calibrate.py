"""``rngtest calibrate``"""

from typing import Any

import click

from rngtest.cli.delivery import Delivery, alpha_option, call, delivers, seed_option, task_options


@click.command()
@click.argument("subject", required=False)
@click.option("--runs", metavar="N", help="Default: 200.")
@click.option("--checks", metavar="NAMES", help="Only these checks of a battery, or a plugin's.")
@click.option("--max-bytes", metavar="SIZE", help="For each run of a battery. Default: 256KiB.")
@click.option("--smallest", is_flag=True, help="Run each check alone, at its smallest size.")
@click.option("--span", metavar="N", help="A battery reads integers below N. Default: 2**32.")
@click.option("-n", "--n", metavar="N", help="The size of each audit.")
@seed_option
@alpha_option
@click.option("--jobs", metavar="N", help="Processes. Default: one for each core.")
@task_options
@delivers
def calibrate(delivery: Delivery, **options: Any) -> int:
    """Measure false-alarm rates on sound data.

    SUBJECT is a battery (by default quick), a reference sampler or kernel, or path.py:function for
    a test of your own, function(rng), that returns a p-value.
    """
    from rngtest.calibration import run

    options["tasks_dir"] = delivery.tasks_dir
    return delivery.deliver(call(run.calibrate, options, "here"))
