"""``rngtest calibrate``"""

from typing import Any

import click

from rngtest.cli.delivery import Delivery, alpha_option, call, delivers, seed_option, task_options
from rngtest.cli.helping import Command, heading

_EXAMPLES = """
# One family of checks
rngtest calibrate --checks frequency --runs 1000
# A test of your own
rngtest calibrate mine.py:p_value --runs 1000
"""


@click.command(cls=Command, epilog=_EXAMPLES)
@click.argument("subject", required=False)
@heading("Any subject")
@click.option("--runs", metavar="N", help="How often to run it. Default: 200.")
@click.option("-n", "--n", metavar="N", help="The size of each audit of a sampler or a kernel.")
@seed_option
@alpha_option
@heading("A battery")
@click.option("--checks", metavar="NAMES", help="Only these checks, or a plugin's.")
@click.option("--max-bytes", metavar="SIZE", help="The data for each run. Default: 256KiB.")
@click.option("--smallest", is_flag=True, help="Run each check alone, at its smallest size.")
@click.option("--span", metavar="N", help="Feed it integers below N. Default: 2**32.")
@heading("Workers")
@click.option("--jobs", metavar="N", help="Processes. Default: one for each core.")
@task_options
@heading("Output")
@delivers
def calibrate(delivery: Delivery, **options: Any) -> int:
    """Measure false-alarm rates on sound data.

    SUBJECT is a battery (by default quick), a reference sampler or kernel, or path.py:function for
    a test of your own, function(rng), that returns a p-value.
    """
    from rngtest.calibration import run

    options["tasks_dir"] = delivery.tasks_dir
    return delivery.deliver(call(run.calibrate, options, "here"))
