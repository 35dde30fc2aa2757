"""``rngtest report``"""

from pathlib import Path

import click

from rngtest.cli.delivery import Delivery, baseline_option, delivers
from rngtest.cli.helping import Command, heading

_EXAMPLES = """
# The HTML report of a saved result
rngtest report new/result.json --out again
# The verdicts that changed between two results
rngtest report new --baseline old
"""


@click.command(cls=Command, epilog=_EXAMPLES)
@click.argument("results", nargs=-1, required=True, type=click.Path(path_type=Path))
@heading("Comparison")
@baseline_option
@heading("Output")
@delivers
def report(delivery: Delivery, results: tuple[Path, ...], baseline: tuple[Path, ...]) -> int:
    """Render saved results again, and compare them.

    Each of RESULTS is a result.json or its folder. The exit status is that of the worst verdict.
    """
    from rngtest.results.documents import load

    return delivery.deliver_documents(list(map(load, results)), list(map(load, baseline)))
