"""The command line: one thin file a command. Heavy imports wait until a command runs."""

import atexit
import gc
import io
import logging
import os
import sys
import traceback
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import NoReturn

import click

from rngtest.cli.audit import audit
from rngtest.cli.calibrate import calibrate
from rngtest.cli.chain import chain
from rngtest.cli.diagnose import diagnose
from rngtest.cli.emit import emit
from rngtest.cli.entropy import entropy
from rngtest.cli.gate import gate
from rngtest.cli.helping import Commands
from rngtest.cli.listing import listing
from rngtest.cli.report import report
from rngtest.cli.run import run
from rngtest.cli.spectral import spectral
from rngtest.cli.status import BAD_INPUT, INCONCLUSIVE, INTERRUPTED
from rngtest.cli.survey import survey
from rngtest.errors import InputError, describe
from rngtest.running import needs
from rngtest.system import descriptors, processes, signals
from rngtest.version import __version__
from rngtest_reports import printable

_EXAMPLES = """
# Validate a generator
rngtest run mt19937
# Audit a sampler
rngtest audit 'Generator.poisson(1e16)' --target 'poisson(1e16)'
# Run the checks in rngtest.toml
rngtest gate
"""


@click.group(
    cls=Commands,
    jobs={
        "Validate a generator": (run, spectral, entropy),
        "Audit a sampler": (audit, survey, chain, diagnose),
        "Gate your CI": (gate, report),
        "Other commands": (listing, emit, calibrate),
    },
    epilog=_EXAMPLES,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, prog_name="rngtest")
def commands() -> None:
    """Validate a random number generator, audit a sampler, or gate your CI on both.

    Each run gives one verdict, with a stated false-alarm rate. The exit status is 0 for pass, 1 for
    fail, 2 for bad usage or input, 3 for inconclusive and 130 after Ctrl-C.

    'rngtest COMMAND --help' shows a command's options, with examples.
    """


def invoke(arguments: list[str]) -> int:
    """Run one command line, and return its exit status."""
    try:
        with commands.make_context("rngtest", list(arguments)) as context:
            return int(commands.invoke(context) or 0)
    except click.exceptions.Exit as done:
        return int(done.exit_code)
    except click.ClickException as error:
        error.show(shown := io.StringIO())
        with suppress(OSError):
            click.echo("\n".join(map(printable, shown.getvalue().splitlines())), err=True)
        return BAD_INPUT
    except InputError as error:
        _complain(f"error: {error}")
        return BAD_INPUT
    except KeyboardInterrupt:
        _complain("interrupted")
        return INTERRUPTED
    except (Exception, SystemExit) as error:
        for_help = {"-h", "--help", "--version"} & set(arguments)
        if for_help and isinstance(error, OSError):
            if descriptors.nobody_reads(error):
                return 0
            _complain(f"error: cannot write to standard output: {error.strerror}")
            return BAD_INPUT
        if os.environ.get("RNGTEST_DEBUG"):
            with suppress(OSError):
                traceback.print_exc()
        _complain(f"internal error: {describe(error)} (RNGTEST_DEBUG=1 shows where)")
        return INCONCLUSIVE


def _complain(text: str) -> None:
    """Writes to whatever standard error is by then: a progress bar puts itself in between."""
    with suppress(OSError, ValueError):
        print(f"rngtest: {printable(text)}", file=sys.stderr, flush=True)


def _cut_short() -> int:
    _complain("the code under test ended the process, so there is no verdict")
    return INCONCLUSIVE


_complain_once = cache(_complain)  # this process and its workers may have the same to say


class _Notices(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        _complain_once(record.getMessage())


def main(work: Callable[[list[str]], int] = invoke) -> NoReturn:
    """The entry point of ``rngtest`` and ``python -m rngtest``. A gate's worker gives `work`."""
    # Nothing here needs threaded linear algebra, and starting its threads costs CPU time.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports make many objects and no garbage. At the exit, only a user's are worth collecting,
    # since they may be open files.
    gc.set_threshold(200_000)
    atexit.register(lambda: None if needs.has_loaded_code() else gc.freeze())
    descriptors.fill_closed_streams()
    # A cancelled CI job still gets its report, and a command's children are still ended.
    signals.take_over()
    notices = logging.getLogger("rngtest")
    notices.addHandler(_Notices())
    notices.setLevel(logging.INFO)
    notices.propagate = False
    with processes.no_sudden_exit(_cut_short):
        status = work(sys.argv[1:])
    for descriptor, stream in ((1, sys.stdout), (2, sys.stderr)):
        try:
            stream.flush()
        except (OSError, ValueError):  # Python would report it again at exit, and change the status
            descriptors.silence(descriptor)
    sys.exit(status)
