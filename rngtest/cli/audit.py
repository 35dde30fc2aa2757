"""``rngtest audit``"""

from typing import Any

import click

from rngtest.cli.delivery import (
    Delivery,
    alpha_option,
    chatter_to_stderr,
    delivers,
    seed_option,
    text_options,
)
from rngtest.cli.progress import progress_bar


@click.command()
@click.argument("sampler", required=False)
@click.option("--target", metavar="LAW", help="Such as 'gamma(a=0.5)' or '{0: 1/3, 1: 2/3}'.")
@click.option("-n", "--n", metavar="N", help="Draws. Default: 1e6, or all of a file.")
@click.option(
    "--exec", metavar="COMMAND", help="Read a command's draws; {n}, {seed} are filled in."
)
@click.option(
    "--sweep", metavar="NAME=LO:HI", multiple=True, help="Audit over a parameter's range."
)
@click.option("--generator", metavar="SOURCE", help="Drive the sampler with this generator.")
@seed_option
@alpha_option
@click.option("--support", metavar="LO:HI", help="Of a density that is the target.")
@click.option("--target-time", metavar="TIME", help="For the target's own functions. Default: 30s.")
@click.option("--stall-time", metavar="TIME", help="Give up on a silent command. Default: 30s.")
@click.option("--jobs", metavar="N", help="Processes for a sweep. Default: 1.")
@click.option("--dtype", metavar="TYPE", help="The type of raw numbers, such as float64.")
@text_options
@delivers
def audit(delivery: Delivery, sweep: tuple[str, ...], **options: Any) -> int:
    """Audit a sampler, or a file of draws, against its target law.

    SAMPLER is a catalogue name, a NumPy method such as 'Generator.poisson(3)', path.py:function or
    module:function with the signature (rng, size), a file, or - for standard input.
    """
    from rngtest.audits.run import audit_sampler

    with progress_bar(in_bytes=False) as progress, chatter_to_stderr():
        result = audit_sampler(sweep=sweep or None, progress=progress, **options)
    return delivery.deliver(result)
