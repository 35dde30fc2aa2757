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
from rngtest.cli.progress import progress_bar


@click.command()
@click.argument("source", required=False)
@click.option("--exec", metavar="COMMAND", help="Read a command's output; {seed} is filled in.")
@click.option(
    "--battery",
    metavar="NAME",
    help="quick, standard (default), deep, classic, nist or simulations.",
)
@click.option("--checks", metavar="NAMES", help="Only these checks or families, with commas.")
@click.option("--parameters", metavar="LIST", help="Of nist, such as length=1e6,sequences=100.")
@seed_option
@alpha_option
@click.option("--max-bytes", metavar="SIZE", help="Read at most this, such as 64MiB.")
@click.option("--min-bytes", metavar="SIZE", help="Less than this is inconclusive, never a pass.")
@click.option("--max-time", metavar="TIME", help="Stop after this, such as 90s or 2h.")
@click.option("--stall-time", metavar="TIME", help="Give up on a silent source. Default: 30s.")
@click.option("--keep-going", is_flag=True, help="Go on after the first failure.")
@click.option("--memory", metavar="SIZE", help="For the tables that grow in deep. Default: 256MiB.")
@click.option("--streams", metavar="N", help="Test N parallel streams against each other.")
@click.option("--split", metavar="WAY", help="Of streams: seeds, spawn, jump, advance:N or fork.")
@click.option("--seeds", metavar="N", help="Run the battery on each of N seeds in a row.")
@click.option("--jobs", metavar="N", help="Threads, or processes for many streams. Default: 1.")
@task_options
@click.option(
    "--format",
    metavar="NAME",
    help="auto, raw, bits, digits, hex, int, float, base64, hexdump, binary, dieharder, npy.",
)
@click.option("--word-bits", metavar="N", help="8, 16, 32 or 64. Default for raw input: 32.")
@click.option("--byte-order", metavar="ORDER", help="little (default) or big.")
@click.option("--range", metavar="LO:HI", help="The integers that occur, both ends included.")
@click.option("--float-bits", metavar="N", help="The random bits in each float.")
@file_options
@delivers
def run(delivery: Delivery, **options: Any) -> int:
    """Run a battery of checks on a generator.

    SOURCE is a catalogue name (pcg64, lcg:a=69069,c=1,m=2**32), a file, - for standard input,
    path.py:object or module:object.

    The nist battery gives the figures of NIST SP 800-22. The simulations battery drives models
    whose answers are known.
    """
    from rngtest.streams.batteries.run import run_battery

    with progress_bar() as progress, chatter_to_stderr():
        result = run_battery(progress=progress, tasks_dir=delivery.tasks_dir, **options)
    return delivery.deliver(result)
