"""The exception for bad input, and the wording that its messages share."""

import os
import sysconfig
import traceback
from collections.abc import Iterable
from difflib import get_close_matches
from pathlib import Path

from rngtest_reports import printable

_EXTRAS = {
    "cluster": "distributed",
    "netcdf": "h5netcdf h5py xarray",
    "tables": "pyarrow python-calamine",
}


class InputError(ValueError):
    """A subject, file or option cannot be used. The message names the cause."""

    def __str__(self) -> str:
        return printable(super().__str__())


def excerpt(text: object, limit: int = 40) -> str:
    """Quote a user's text for a message, cut short and with control characters escaped."""
    shown = str(text)
    return repr(shown if len(shown) <= limit else shown[:limit] + "...")


def nearest(name: str, known: Iterable[str]) -> str:
    """A sentence that suggests the known name closest to `name`, or nothing."""
    close = get_close_matches(name[:100], list(known), n=1)
    return f" Did you mean {close[0]!r}?" if close else ""


def describe(error: BaseException) -> str:
    """An exception from a user's code, on one line."""
    message = " ".join(str(error).split())[:300]
    return type(error).__name__ + f": {message}" * bool(message) + _place(error)


def _place(error: BaseException) -> str:
    """The innermost line that is neither ours nor an installed library's."""
    ours = str(Path(__file__).parent) + os.sep
    libraries = (ours, "<", *(sysconfig.get_path(key) for key in ("stdlib", "purelib", "platlib")))
    for frame in reversed(traceback.extract_tb(error.__traceback__)):
        if not frame.filename.startswith(libraries) and frame.filename.endswith(".py"):
            return f" ({Path(frame.filename).name}, line {frame.lineno}, in {frame.name})"
    return ""


def installing(extra: str) -> str:
    """How to get an extra, to follow "needs".

    It names the packages, since rngtest is on no index and the user may have no clone.
    """
    return f"the extra {extra!r}: pip install {_EXTRAS[extra]}"
