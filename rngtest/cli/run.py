"""``rngtest run``"""

from typing import Any

import click

from rngtest.cli.delivery import (
    Delivery,
    alpha_option,
    chatter_to_stderr,
    delivers,
    file_options,
    seed_option,
    task_options,
)
from rngtest.cli.helping import Command, heading
from rngtest.cli.progress import progress_bar

_EXAMPLES = """
# Your program's raw output
./mygen | rngtest run -
# The same with a seed, so that the run can be repeated
rngtest run --exec './mygen {seed}' --battery quick
# A generator from the catalogue, with a report in out/
rngtest run mt19937 --out out
# Rolls of a die in a text file
rngtest run rolls.txt --range 1:6
# Whether four streams with neighbouring seeds are independent
rngtest run numpy.random:Philox --streams 4 --battery quick
"""


@click.command(cls=Command, epilog=_EXAMPLES)
@click.argument("source", required=False)
@heading("What to run")
@click.option("--exec", metavar="COMMAND", help="Read a command's output. {seed} is filled in.")
@click.option(
    "--battery",
    metavar="NAME",
    help="quick (64 MiB), standard (1 GiB, the default), deep (until it is stopped), classic "
    "(the textbook checks), nist (SP 800-22) or simulations (models with known answers).",
)
@click.option("--checks", metavar="NAMES", help="Only these checks or families, with commas.")
@click.option(
    "--parameters", metavar="LIST", help="Settings of nist, such as length=1e6,sequences=100."
)
@seed_option
@alpha_option
@heading("When to stop")
@click.option("--max-bytes", metavar="SIZE", help="Read at most this, such as 64MiB.")
@click.option("--min-bytes", metavar="SIZE", help="Less than this is inconclusive, never a pass.")
@click.option("--max-time", metavar="TIME", help="Stop after this, such as 90s or 2h.")
@click.option("--stall-time", metavar="TIME", help="Give up on a silent source. Default: 30s.")
@click.option("--keep-going", is_flag=True, help="Go on after the first failure.")
@heading("Many streams or seeds")
@click.option("--streams", metavar="N", help="Test N parallel streams against each other.")
@click.option(
    "--split", metavar="WAY", help="How those are made: seeds, spawn, jump, advance:N or fork."
)
@click.option("--seeds", metavar="N", help="Run the battery on each of N seeds in a row.")
@task_options
@heading("Cores and memory")
@click.option("--jobs", metavar="N", help="Threads, or processes for many streams. Default: 1.")
@click.option("--memory", metavar="SIZE", help="For the tables that grow in deep. Default: 256MiB.")
@heading("How to read the input")
@click.option(
    "--format",
    metavar="NAME",
    help="auto (the default), raw, bits, digits, hex, int, float, base64, hexdump, binary, "
    "dieharder or npy.",
)
@click.option("--word-bits", metavar="N", help="8, 16, 32 or 64. Default for raw input: 32.")
@click.option("--byte-order", metavar="ORDER", help="little (the default) or big.")
@click.option("--range", metavar="LO:HI", help="The integers that occur, both ends included.")
@click.option("--float-bits", metavar="N", help="The random bits in each float.")
@file_options
@heading("Output")
@delivers
def run(delivery: Delivery, **options: Any) -> int:
    """Run a battery of statistical checks on a generator.

    SOURCE is a file, - for standard input, path.py:object, module:object, or a name from 'rngtest
    list generators', such as pcg64 or lcg:a=69069,c=1,m=2**32.
    """
    from rngtest.streams.batteries.run import run_battery

    with progress_bar() as progress, chatter_to_stderr():
        result = run_battery(progress=progress, tasks_dir=delivery.tasks_dir, **options)
    return delivery.deliver(result)
