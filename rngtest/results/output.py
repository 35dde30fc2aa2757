"""Writes output files so that each is either whole or untouched."""

import os
import secrets
import tempfile
from collections.abc import Mapping
from pathlib import Path

from rngtest.errors import InputError
from rngtest.system.descriptors import open_descriptor

MAIN_FILES = ("result.json", "report.html", "checks.csv")


def prepare_folder(folder: Path, names: tuple[str, ...] = MAIN_FILES) -> None:
    """Create `folder`, and prove that the files `names` can be written there."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
        taken = [name for name in names if (folder / name).is_dir()]
    except FileExistsError:
        raise InputError(f"cannot write to {folder}: it is not a directory") from None
    except OSError as error:
        raise InputError(f"cannot write to {folder}: {error.strerror}") from None
    if taken:
        raise InputError(f"cannot write {folder / taken[0]}: it is a directory")


def write_file(path: Path, text: str) -> None:
    """Replace `path` in one step. A standard stream, a device or a pipe is only written to."""
    try:
        if (descriptor := open_descriptor(path)) is not None:
            with open(descriptor, "wb", closefd=False) as stream:
                stream.write(text.encode())
            return
        if path.exists() and not path.is_file():
            path.write_bytes(text.encode())
            return
        path = path.resolve()
        draft = path.with_name(f".{secrets.token_hex(8)}.tmp")
        try:
            with draft.open("xb") as file:
                file.write(text.encode())
                file.flush()
                os.fsync(file.fileno())
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None


def write_files(folder: Path, files: Mapping[str, str]) -> None:
    """Write each text under its name."""
    prepare_folder(folder, tuple(files))
    for name, text in files.items():
        write_file(folder / name, text)
