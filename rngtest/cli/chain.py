"""``rngtest chain``"""

from typing import Any

import click

from rngtest.cli.delivery import Delivery, alpha_option, chatter_to_stderr, delivers, seed_option
from rngtest.cli.helping import Command, heading

_EXAMPLES = """
# A matrix, and the law that it should keep
rngtest chain P.csv --stationary 2/3,1/3
# Whether an update function is monotone, and its paths can meet
rngtest chain mine.py:rule
"""


@click.command(cls=Command, epilog=_EXAMPLES)
@click.argument("matrix", metavar="FILE")
@heading("The analysis")
@click.option("--stationary", metavar="P,P,...", help="A law that the chain should keep.")
@click.option(
    "--function",
    metavar="F,F,...",
    help="A value for each state, whose mean is studied. Default: the state itself.",
)
@click.option("--epsilon", metavar="X", help="The distance that the burn-in leaves. Default: 0.01.")
@click.option("--steps", metavar="N", help="The last time in the table. Default: the burn-in.")
@heading("A chain that is too large for a matrix")
@click.option("--runs", metavar="N", help="Meeting times to simulate. Default: 5000.")
@seed_option
@alpha_option
@heading("How to read the matrix")
@click.option("--delimiter", metavar="CHAR", help="What separates the entries in text.")
@click.option("--decimal", metavar="CHAR", help="The decimal mark: . or ,")
@click.option("--normalize", is_flag=True, help="Accept rows that were rounded in print.")
@heading("Output")
@delivers
def chain(delivery: Delivery, **options: Any) -> int:
    """Find a Markov chain's classes, stationary law and convergence.

    FILE is a transition matrix (a table, a list of edges, JSON, .npy, .npz, Matrix Market), or
    path.py:object for an UpdateRule or a LaggedCoupling.
    """
    from rngtest.chains.analyze import analyze_chain

    with chatter_to_stderr():
        result = analyze_chain(**options)
    return delivery.deliver(result)
