"""``rngtest spectral``"""

from typing import Any

import click

from rngtest.cli.delivery import Delivery, chatter_to_stderr, delivers, task_options
from rngtest.cli.helping import Command, heading

_EXAMPLES = """
# A generator from the catalogue
rngtest spectral minstd
# A congruential generator, given by its constants
rngtest spectral --multiplier 69069 --increment 1 --modulus 2^32
# A black box
./mygen | rngtest spectral -
# Good multipliers for a modulus
rngtest spectral --modulus 2^64 --increment 1 --search
"""


@click.command(cls=Command, epilog=_EXAMPLES)
@click.argument("generator", metavar="[NAME]", required=False)
@heading("A generator that has no name")
@click.option("--multiplier", metavar="A", help="For the generator x -> (A x + C) mod M.")
@click.option("--modulus", metavar="M", help="Such as 2**64 or 2^31-1.")
@click.option("--increment", metavar="C", help="Default: 0.")
@click.option("--exec", metavar="COMMAND", help="Examine a command's output.")
@heading("The test")
@click.option("--dims", metavar="DIMS", help="Dimensions, such as 2-8 (the default) or 2,3,40.")
@click.option("--lags", metavar="LAGS", help="The positions of a tuple's values, such as 0,31,55.")
@click.option("--min-merit", metavar="X", help="Fail below this merit; 1 is ideal. Default: 0.1.")
@click.option("--seed", metavar="N", help="The state whose period is wanted, or a search's seed.")
@click.option("--max-time", metavar="TIME", help="For factoring or a cycle search. Default: 20s.")
@heading("A search for multipliers")
@click.option("--search", is_flag=True, help="Find good full-period multipliers for the modulus.")
@click.option("--candidates", metavar="N", help="Multipliers to try. Default: 20000.")
@click.option("--top", metavar="N", help="Multipliers to list in each ranking. Default: 10.")
@click.option("--multiplier-bits", metavar="N", help="Try only multipliers of up to N bits.")
@click.option("--jobs", metavar="N", help="Processes. Default: one for each core.")
@task_options
@heading("Output")
@delivers
def spectral(delivery: Delivery, **options: Any) -> int:
    """Prove a generator's period, and measure its lattice.

    NAME is a catalogue generator (randu, mrg32k3a, mwc:a=4294957665). Any other source is a black
    box, whose cycle is searched for, and whose lattice is recovered if it has one.
    """
    from rngtest.streams.theory.spectral import spectral_test

    with chatter_to_stderr():
        result = spectral_test(tasks_dir=delivery.tasks_dir, **options)
    return delivery.deliver(result)
