"""``rngtest entropy``"""

from typing import Any

import click

import rngtest
from rngtest.cli.delivery import Delivery, call, delivers, file_options, seed_option
from rngtest.cli.helping import Command, heading

_EXAMPLES = """
# Whether each byte of a recording is worth half a bit
rngtest entropy noise.bin --claim 0.5
# The low four bits of 16-bit samples
rngtest entropy noise.bin --dtype uint16 --bits 0-3
"""


@click.command(cls=Command, epilog=_EXAMPLES)
@click.argument("source", required=False)
@heading("The claim")
@click.option("--claim", metavar="BITS", help="What a sample must be worth for a pass.")
@click.option(
    "--iid",
    is_flag=True,
    default=None,
    help="Claim that the samples are independent and identically distributed, and test that.",
)
@click.option(
    "--restarts",
    metavar="[FILE]",
    is_flag=False,
    flag_value="",
    help="Also test 1,000 restarts of 1,000 samples, from FILE or else from SOURCE.",
)
@heading("The samples")
@click.option("--bits", metavar="N|A-B", help="A sample's width, 1 to 8, or the bits to keep.")
@click.option("-n", "--n", metavar="N", help="Samples. Default: all of a file, or else 1e6.")
@click.option("--exec", metavar="COMMAND", help="Read a command's output.")
@seed_option
@click.option("--stall-time", metavar="TIME", help="Give up on a silent source. Default: 30s.")
@heading("How to read the input")
@click.option("--format", metavar="NAME", help="As for run. Default: auto.")
@click.option("--word-bits", metavar="N", help="8, 16, 32 or 64. Default for raw input: 8.")
@click.option("--byte-order", metavar="ORDER", help="little (the default) or big.")
@click.option("--range", metavar="LO:HI", help="The integers that occur. Samples count from LO.")
@file_options
@heading("Output")
@delivers
def entropy(delivery: Delivery, **options: Any) -> int:
    """Estimate a noise source's min-entropy, by NIST SP 800-90B.

    SOURCE is a file of raw samples, - for standard input, or anything else that run takes. Each
    byte of a binary file is one sample.
    """
    if options.get("restarts") == "":
        options["restarts"] = True
    return delivery.deliver(call(rngtest.estimate_entropy, options, "to entropy"))
