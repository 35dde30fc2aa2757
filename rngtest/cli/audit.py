"""``rngtest audit``"""

from typing import Any

import click

from rngtest.cli.delivery import (
    Delivery,
    alpha_option,
    call,
    delivers,
    seed_option,
    text_options,
)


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
@click.option("--statistic", metavar="FUNCTION", help="Audit this function of each draw.")
@click.option("--exact", is_flag=True, help="Prove the law by walking every random choice.")
@click.option("--tolerance", metavar="X", help="The mass that --exact may leave. Default: 1e-9.")
@click.option("--max-paths", metavar="N", help="Paths that --exact may run. Default: 100000.")
@click.option("--max-time", metavar="TIME", help="For --exact. Default: 60s.")
@seed_option
@alpha_option
@click.option("--support", metavar="LO:HI", help="Of a density that is the target.")
@click.option("--target-time", metavar="TIME", help="For the target's own functions. Default: 30s.")
@click.option("--stall-time", metavar="TIME", help="Give up on a silent command. Default: 30s.")
@click.option("--jobs", metavar="N", help="Processes for a sweep. Default: 1.")
@click.option("--dtype", metavar="TYPE", help="The type of raw numbers, such as float64.")
@text_options
@delivers
def audit(delivery: Delivery, sweep: tuple[str, ...], exact: bool, **options: Any) -> int:
    """Audit a sampler, or a file of draws, against its target law.

    SAMPLER is a catalogue name, a NumPy method such as 'Generator.poisson(3)', path.py:function or
    module:function with the signature (rng, size), a file, or - for standard input.
    """
    import rngtest

    if sweep:
        options["sweep"] = sweep
    if exact:
        options["draw"] = options.pop("sampler", None)
        return delivery.deliver(call(rngtest.exact_law, options, "with --exact"))
    return delivery.deliver(call(rngtest.audit_sampler, options, "without --exact"))
