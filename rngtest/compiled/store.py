"""The one cache of compiled code: beside the source, or in the user's cache folder."""

import hashlib
import importlib.util
import logging
import os
import sys
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

_DIGEST_BYTES = 32


def _digest_of(files: Iterable[Path]) -> bytes:
    try:
        return hashlib.sha256(b"".join(file.read_bytes() for file in files)).digest()
    except OSError:  # without its source, no kept code can be known to fit
        return os.urandom(_DIGEST_BYTES)


_PACKAGE = _digest_of(sorted(Path(__file__).parent.glob("*.py")))


def source_digest(function: Callable[..., Any]) -> bytes:
    """Of the function's file as it is now, and of this package. They decide the code."""
    return _PACKAGE + _digest_of([Path(function.__code__.co_filename)])


@cache
def processor() -> tuple[str, str, str]:
    """Its architecture, its name and its features."""
    from llvmlite import binding

    try:
        features = binding.get_host_cpu_features().flatten()
    except RuntimeError:
        features = ""
    return binding.get_process_triple(), binding.get_host_cpu_name(), features


@cache
def _tools() -> bytes:
    """The versions of all that makes the code. Numba's is read, since its import is slow."""
    import llvmlite
    import numpy as np

    spec = importlib.util.find_spec("numba")
    numba = _digest_of([Path((spec and spec.origin) or "numba").with_name("_version.py")])
    settings = sorted(
        x for x in os.environ.items() if x[0].startswith("NUMBA_") and "CACHE" not in x[0]
    )
    return numba + f"{llvmlite.__version__} {np.__version__} {sys.version} {settings}".encode()


@cache
def tell_compiling() -> None:
    """Once in a process."""
    logging.getLogger("rngtest").info("compiling for this processor; the code is kept")


@cache
def _tell_unwritable() -> None:
    logging.getLogger("rngtest").info(
        "no cache folder is writable, so each run compiles again. Set NUMBA_CACHE_DIR to one."
    )


class Shelf:
    """The file for one `variant` of a function, whose source had this `digest` at its import.

    It starts with a digest of the source, the tools and the code, so a stale or damaged one is
    never run. Neither a path nor a date has a part in it.
    """

    def __init__(self, function: Callable[..., Any], digest: bytes, variant: object) -> None:
        source = Path(function.__code__.co_filename)
        self._source = digest + _tools()
        name = f"{function.__module__} {function.__qualname__}"
        key = f"{name} {variant} {processor()} {sys.implementation.cache_tag}"
        self.symbol = f"{function.__name__}_{hashlib.sha256(os.fsencode(key)).hexdigest()[:24]}"
        if chosen := os.environ.get("NUMBA_CACHE_DIR"):
            self._folders = [Path(chosen, "rngtest")]
        else:
            self._folders = [source.parent / "__pycache__"]
        with suppress(RuntimeError):  # a user need not have a home
            users = os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache"
            self._folders.append(Path(users, "rngtest"))

    def _digest(self, code: bytes) -> bytes:
        return hashlib.sha256(self._source + self.symbol.encode() + code).digest()

    def read(self) -> bytes | None:
        """The code, if a sound copy is kept."""
        for folder in self._folders:
            with suppress(OSError):
                file = folder / f"{self.symbol}.code"
                content = file.read_bytes() if file.is_file() else b""  # a pipe would never end
                if content[:_DIGEST_BYTES] == self._digest(content[_DIGEST_BYTES:]):
                    return content[_DIGEST_BYTES:]
        return None

    def write(self, code: bytes) -> None:
        """Keep the code in the first folder that takes it."""
        for folder in self._folders:
            with suppress(OSError):
                folder.mkdir(parents=True, exist_ok=True)
                (file := folder / f"{self.symbol}.code").unlink(missing_ok=True)
                file.write_bytes(self._digest(code) + code)
                return
        _tell_unwritable()
