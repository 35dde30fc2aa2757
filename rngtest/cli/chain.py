"""``rngtest chain``"""

from typing import Any

import click

from rngtest.cli.delivery import Delivery, alpha_option, chatter_to_stderr, delivers, seed_option


@click.command()
@click.argument("matrix", metavar="FILE")
@click.option("--steps", metavar="N", help="The last time in the table. Default: the burn-in.")
@click.option("--stationary", metavar="P,P,...", help="A law that the chain should keep.")
@click.option("--function", metavar="F,F,...", help="A value for each state. Default: the state.")
@click.option(
    "--epsilon", metavar="X", help="The distance that the burn-in reaches. Default: 0.01."
)
@click.option("--runs", metavar="N", help="Meeting times to simulate. Default: 5000.")
@seed_option
@alpha_option
@click.option("--delimiter", metavar="CHAR", help="What separates the entries in text.")
@click.option("--decimal", metavar="CHAR", help="The decimal mark: . or ,")
@click.option("--normalize", is_flag=True, help="Accept rows that were rounded in print.")
@delivers
def chain(delivery: Delivery, **options: Any) -> int:
    """Analyse a Markov chain: its classes, stationary law and convergence.

    FILE is a transition matrix (a table, a list of edges, JSON, .npy, .npz, Matrix Market), or
    path.py:object for an UpdateRule or a LaggedCoupling.
    """
    from rngtest.chains.analyze import analyze_chain

    with chatter_to_stderr():
        result = analyze_chain(**options)
    return delivery.deliver(result)
