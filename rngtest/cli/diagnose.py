"""``rngtest diagnose``"""

from typing import Any

import click

from rngtest.cli.delivery import Delivery, alpha_option, delivers


@click.command()
@click.argument("draws", metavar="FILE...", nargs=-1, required=True)
@click.option("--mean", metavar="X|NAME=X,...", help="Known means to test.")
@click.option("--variables", metavar="NAME,...", help="The variables to judge. Default: all.")
@click.option("--burn-in", metavar="N", help="Draws to drop from the start of each chain.")
@click.option("--precision", metavar="X", help="The half width wanted. Default: sd / 20.")
@click.option("--confidence", metavar="P", help="The level of the intervals. Default: 0.95.")
@alpha_option
@click.option("--delimiter", metavar="CHAR", help="What separates the columns in text.")
@click.option("--decimal", metavar="CHAR", help="The decimal mark: . or ,")
@delivers
def diagnose(delivery: Delivery, **options: Any) -> int:
    """Judge MCMC output: R-hat, effective sample sizes and standard errors.

    Each FILE holds one or more chains, as a table, a sampler's log, CODA, JSON, .npy, .npz or
    netCDF. A folder stands for the chains in it.
    """
    from rngtest.diagnostics.diagnose import diagnose_draws

    return delivery.deliver(diagnose_draws(**options))
