"""The command line: one thin file a command. Heavy imports wait until a command runs."""

import atexit
import gc
import logging
import os
import signal
import sys
import traceback
from contextlib import suppress
from typing import NoReturn

import click

from rngtest.cli.audit import audit
from rngtest.cli.calibrate import calibrate
from rngtest.cli.chain import chain
from rngtest.cli.diagnose import diagnose
from rngtest.cli.emit import emit
from rngtest.cli.gate import gate
from rngtest.cli.listing import listing
from rngtest.cli.report import report
from rngtest.cli.run import run
from rngtest.cli.spectral import spectral
from rngtest.cli.status import BAD_INPUT, INCONCLUSIVE, INTERRUPTED
from rngtest.errors import InputError, describe
from rngtest.version import __version__


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(__version__, prog_name="rngtest")
def commands() -> None:
    """Tell whether a random number generator is right, with a stated false-alarm rate.

    Exit status: 0 pass, 1 fail, 2 bad usage or input, 3 inconclusive, 130 interrupted.
    """


for _command in (run, spectral, audit, chain, diagnose, gate, report, emit, calibrate, listing):
    commands.add_command(_command)


def invoke(arguments: list[str]) -> int:
    """Run one command line, and return its exit status."""
    try:
        with commands.make_context("rngtest", arguments) as context:
            return int(commands.invoke(context) or 0)
    except click.exceptions.Exit as done:
        return int(done.exit_code)
    except click.ClickException as error:
        error.show()
        return BAD_INPUT
    except InputError as error:
        click.echo(f"rngtest: error: {error}", err=True)
        return BAD_INPUT
    except KeyboardInterrupt:
        click.echo("rngtest: interrupted", err=True)
        return INTERRUPTED
    except BrokenPipeError:
        return 0  # only help and listings get here: a verdict's status survives a closed pipe
    except Exception as error:
        if os.environ.get("RNGTEST_DEBUG"):
            traceback.print_exc()
        click.echo(
            f"rngtest: internal error: {describe(error)} (RNGTEST_DEBUG=1 shows where)", err=True
        )
        return INCONCLUSIVE


class _Notices(logging.Handler):
    """Writes to whatever standard error is by then: a progress bar puts itself in between."""

    def emit(self, record: logging.LogRecord) -> None:
        with suppress(OSError):
            print(f"rngtest: {record.getMessage()}", file=sys.stderr)


def main() -> NoReturn:
    """The entry point of ``rngtest`` and ``python -m rngtest``."""
    # Nothing here needs threaded linear algebra, and starting its threads costs CPU time.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports make many objects and no garbage, and nothing is worth collecting at the exit.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    # A cancelled CI job still gets its report, and a command's children are still ended.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    signal.signal(signal.SIGTERM, lambda *_: signal.raise_signal(signal.SIGINT))
    notices = logging.getLogger("rngtest")
    notices.addHandler(_Notices())
    notices.setLevel(logging.INFO)
    notices.propagate = False
    status = invoke(sys.argv[1:])
    try:
        sys.stdout.flush()
    except OSError:  # Python would report it again at exit, and change the status
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    sys.exit(status)
