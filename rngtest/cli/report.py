"""``rngtest report``"""

from pathlib import Path

import click

from rngtest.cli.delivery import Delivery, delivers


@click.command()
@click.argument("results", nargs=-1, required=True, type=click.Path(path_type=Path))
@delivers
def report(delivery: Delivery, results: tuple[Path, ...]) -> int:
    """Render saved results again.

    Each of RESULTS is a result.json or its folder. The exit status is that of the worst verdict.
    """
    from rngtest.documents import load

    return delivery.deliver_documents([load(path) for path in results])
