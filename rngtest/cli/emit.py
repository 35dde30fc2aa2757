"""``rngtest emit``"""

import sys
from contextlib import suppress

import click

from rngtest.cli.delivery import seed_option
from rngtest.cli.helping import Command
from rngtest.errors import InputError
from rngtest.system.descriptors import nobody_reads

_EXAMPLES = """
# A file for another tester
rngtest emit pcg64 --seed 1 --max-bytes 1MiB > words.bin
"""


@click.command(cls=Command, epilog=_EXAMPLES)
@click.argument("name")
@seed_option
@click.option("--max-bytes", metavar="SIZE", help="Stop after this. Default: never.")
def emit(name: str, seed: str | None, max_bytes: str | None) -> int:
    """Write a generator's raw little-endian words to standard output.

    NAME is a name from 'rngtest list generators', or that of a plugin.
    """
    from rngtest.notation import parse_size
    from rngtest.streams.generators.names import choose_seed
    from rngtest.streams.sources.subjects import named_output

    left = sys.maxsize if max_bytes is None else parse_size(max_bytes, "--max-bytes")
    chosen = choose_seed(seed, name)
    output = named_output(name, chosen)
    if sys.stdout.isatty():
        raise InputError("standard output is a terminal: redirect it to a file or a pipe")
    if seed is None and output.seeded:
        with suppress(OSError):
            click.echo(f"rngtest: seed {chosen}", err=True)
    try:
        for block in output.blocks:
            left -= sys.stdout.buffer.write(block.tobytes()[:left])
            if not left:
                break
        sys.stdout.buffer.flush()
    except OSError as error:
        if not nobody_reads(error):  # or else the reader has had enough
            raise InputError(f"cannot write to standard output: {error.strerror}") from None
    return 0
