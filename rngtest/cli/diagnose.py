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
@click.option("--layout", metavar="AXES", help="Of arrays: chain,draw draw,chain draw,walker draw")
@click.option("--trim", is_flag=True, default=None, help="Cut all chains to the shortest.")
@click.option("--weights", metavar="NAME", help="The column that weighs the draws.")
@click.option("--log-weights", metavar="NAME", help="The same, with logarithms.")
@click.option("--reference", metavar="FILE", multiple=True, help="Trusted draws to compare with.")
@click.option("--superchains", metavar="N", help="Groups of chains that share a start.")
@click.option("--delimiter", metavar="CHAR", help="What separates the columns in text.")
@click.option("--decimal", metavar="CHAR", help="The decimal mark: . or ,")
@delivers
def diagnose(delivery: Delivery, reference: tuple[str, ...], **options: Any) -> int:
    """Judge MCMC output: R-hat, effective sample sizes and standard errors.

    Each FILE holds one or more chains, as a table, a sampler's log, CODA, JSON, .npy, .npz,
    netCDF or emcee's HDF5. A folder stands for the chains in it.
    """
    from rngtest.diagnostics.diagnose import diagnose_draws

    return delivery.deliver(diagnose_draws(reference=reference or None, **options))
