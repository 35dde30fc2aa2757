"""``rngtest report``"""

from pathlib import Path

import click

from rngtest.cli.delivery import Delivery, baseline_option, delivers


@click.command()
@click.argument("results", nargs=-1, required=True, type=click.Path(path_type=Path))
@baseline_option
@delivers
def report(delivery: Delivery, results: tuple[Path, ...], baseline: tuple[Path, ...]) -> int:
    """Render saved results again, and compare them.

    Each of RESULTS is a result.json or its folder. The exit status is that of the worst verdict.
    """
    from rngtest.results.documents import load

    return delivery.deliver_documents(list(map(load, results)), list(map(load, baseline)))
