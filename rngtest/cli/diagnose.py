"""``rngtest diagnose``"""

from typing import Any

import click

from rngtest.cli.delivery import Delivery, alpha_option, delivers
from rngtest.cli.helping import Command, heading

_EXAMPLES = """
# Two chains, each in a file
rngtest diagnose chain1.csv chain2.csv
# One variable after a burn-in, against its known mean
rngtest diagnose chain1.csv chain2.csv --variables x --burn-in 100 --mean 0
"""


@click.command(cls=Command, epilog=_EXAMPLES)
@click.argument("draws", metavar="FILE...", nargs=-1, required=True)
@heading("The draws to judge")
@click.option("--variables", metavar="NAME,...", help="The variables to judge. Default: all.")
@click.option("--burn-in", metavar="N", help="Draws to drop from the start of each chain.")
@click.option("--trim", is_flag=True, default=None, help="Cut all chains to the shortest.")
@click.option("--weights", metavar="NAME", help="The column that weighs the draws.")
@click.option("--log-weights", metavar="NAME", help="The column with the weights' logarithms.")
@click.option("--superchains", metavar="N", help="The chains form N groups, each with one start.")
@heading("What to hold them to")
@click.option("--mean", metavar="X|NAME=X,...", help="Known means to test.")
@click.option("--reference", metavar="FILE", multiple=True, help="Trusted draws to compare with.")
@click.option(
    "--precision",
    metavar="X",
    help="The half width wanted for the interval of a mean. Default: a twentieth of the "
    "standard deviation.",
)
@click.option("--confidence", metavar="P", help="The level of the intervals. Default: 0.95.")
@alpha_option
@heading("How to read the files")
@click.option(
    "--layout",
    metavar="AXES",
    help="An array's first axes: 'chain,draw', 'draw,chain', 'draw,walker' or 'draw'.",
)
@click.option("--delimiter", metavar="CHAR", help="What separates the columns in text.")
@click.option("--decimal", metavar="CHAR", help="The decimal mark: . or ,")
@heading("Output")
@delivers
def diagnose(delivery: Delivery, reference: tuple[str, ...], **options: Any) -> int:
    """Judge MCMC output by R-hat, effective sample sizes and errors.

    Each FILE holds one or more chains, as a table, a sampler's log, CODA, JSON, .npy, .npz,
    netCDF or emcee's HDF5. A folder stands for the chains in it.
    """
    from rngtest.diagnostics.diagnose import diagnose_draws

    return delivery.deliver(diagnose_draws(reference=reference or None, **options))
