"""From bytes to what they hold. Every command's files come this way."""

import string
import zipfile
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from typing import IO

from rngtest.errors import InputError, describe, excerpt
from rngtest.reading.advice import Choice, ReadingError
from rngtest.reading.containers import documents, sheets
from rngtest.reading.containers.audio import read_wav
from rngtest.reading.containers.binary import Bytes, unwrapped
from rngtest.reading.containers.documents import Document
from rngtest.reading.containers.dumps import dumped_bytes, find_dump
from rngtest.reading.containers.frames import numbered_rows, read_arrow
from rngtest.reading.containers.npy import Archive, Stored, read_npy, read_npz
from rngtest.reading.containers.signatures import identify, unreadable
from rngtest.reading.feed import Feed
from rngtest.reading.options import TEXT_OPTIONS, InputOptions
from rngtest.reading.table import Table
from rngtest.reading.text.decoding import (
    PIECE_CHARACTERS,
    SNIFF_BYTES,
    Piece,
    pieces,
    recoding,
    text_encoding,
)
from rngtest.reading.text.delimited import TextTable
from rngtest.reading.text.lines import records
from rngtest.running.patience import look_ahead


@dataclass(frozen=True)
class Text:
    """Lines, and what they were written in. A `unit` is a "line", a "row" or an "item"."""

    pieces: Iterator[Piece]
    origin: str
    unit: str = "line"
    delimiter: str | None = None

    def table(
        self,
        feed: Feed,
        options: InputOptions,
        *,
        whole: bool = False,
        outcomes: Collection[str] = (),
    ) -> TextTable:
        """Its columns."""
        options = replace(options, delimiter=self.delimiter or options.delimiter)
        return TextTable(
            self.pieces, feed, self.origin, options, whole=whole, outcomes=outcomes, unit=self.unit
        )


@dataclass(frozen=True)
class Foreign:
    """A container that at most one command reads."""

    kind: str
    file: IO[bytes]


Contents = Bytes | Stored | Archive | Document | Text | Table | Foreign


def open_data(
    feed: Feed,
    options: InputOptions,
    *,
    whole: bool = False,
    outcomes: Collection[str] = (),
    foreign: Collection[str] = (),
) -> Contents:
    """`whole` tells that the caller keeps all values. It also takes the `foreign` containers."""
    name, format = feed.name, options.format
    head, chunks = unwrapped(feed)
    encoding = text_encoding(head)
    if len(head) < SNIFF_BYTES and (encoding or len(head) < 64):
        # If a command crashed, what it printed is a complaint. Its crash is the better message.
        chunks = iter(list(chunks))
    if not head:
        raise InputError(f"{name} is empty")
    if format == "raw":
        return Bytes(chunks)
    kind = "npy" if format == "npy" else identify(head)
    if kind == "npy":
        return read_npy(chunks, name, whole=whole)
    if kind == "WAV":
        return read_wav(chunks, feed, options)
    if kind in ("Parquet", "Feather"):
        return read_arrow(feed.seekable(head, chunks), kind, name, options, outcomes)
    if kind in ("zip", "Office"):
        return _archive(feed.seekable(head, chunks), kind, feed, whole=whole)
    if kind and kind in foreign:
        return Foreign(kind, feed.seekable(head, chunks))
    if kind:
        raise unreadable(kind, name)
    if format == "auto" and options.of_samples and _are_samples(head, encoding, options):
        return Bytes(chunks)
    if format == "auto" and not encoding:
        if recoded := recoding(head):
            raise ReadingError(
                f"{name} holds bytes that were saved as {recoded} text, as by PowerShell's >. "
                "That changes them, so write the file in binary mode",
                [Choice({"format": "raw"}, "to judge it as it is")],
            )
        return Bytes(chunks)
    if format == "auto" and options.dtype and (encoding != "utf-8" or b"\n" not in head):
        return Bytes(chunks)  # small integers can look like characters
    if not encoding and head.count(b"\n") < 2 + len(head) // 100:
        raise InputError(f"{name} is not text, as --format {format} needs")
    return _text(
        pieces(chunks, encoding or "latin-1", whole_lines=whole),
        encoding,
        feed,
        options,
        whole=whole,
    )


def _are_samples(head: bytes, encoding: str | None, options: InputOptions) -> bool:
    """A narrow noise source gives bytes that happen to be characters, but no numbers or lines."""
    if any(getattr(options, key) for key in TEXT_OPTIONS):
        return False
    if not encoding:
        return True
    text = head.decode(encoding, "ignore").strip("\ufeff \r\n")
    kinds = set(text[len(text) // 2 :])
    if kinds <= set("01") or (options.range and kinds <= set(string.digits)):
        return len(set(text)) < 2
    if not kinds & set(string.digits):
        return not (any(map(str.isalpha, kinds)) and set(text) & set(" \n,"))
    if not kinds & set(" \t\r\n,;:"):  # only hex and base64 come unbroken
        coded = (
            string.hexdigits[:16],
            string.digits + "ABCDEF",
            string.ascii_letters + string.digits,
        )
        return not any(set(x) <= kinds and len(kinds) <= len(x) + 3 * (len(x) > 16) for x in coded)
    return len(kinds & set("!$%&*<>?@^`~")) >= 4 and text.count("\\x") < len(text) / 20


def _text(
    text: Iterator[Piece], encoding: str | None, feed: Feed, options: InputOptions, *, whole: bool
) -> Contents:
    name, wide = feed.name, encoding and encoding.startswith(("utf-16", "utf-32"))
    origin = f"{str(encoding).upper()} text" if wide else "text"
    first, text = look_ahead(text, PIECE_CHARACTERS, lambda piece: len(piece.text))
    start = "".join(piece.text for piece in first)
    declared = options.format == "hexdump"
    if declared or (options.format in ("auto", "hex") and not (whole or options.column)):
        lines = start.split("\n")[: -1 if len(start) >= PIECE_CHARACTERS else None]
        if dump := find_dump(lines, declared=declared):
            what = "the bytes of a hex dump, without its offsets"
            what += f", from line {dump.start}" * (dump.start > 1)
            return Bytes(dumped_bytes(text, dump, name), "hexdump", what + ",")
        if declared:
            raise InputError(f"{name} is not a hex dump: its lines do not start with offsets")
    if documents.looks_like_json(start):
        nested = start.lstrip().startswith("[") and "{" not in start and '"' not in start
        # Lists of numbers are also what NumPy prints, and can be read without keeping them.
        if (
            not nested
            or (whole and "," in start)
            or ("],[" in "".join(start.split()) and "\n" not in start.strip())
        ):
            first, text = look_ahead(text, documents.MAX_CHARACTERS + 1, lambda x: len(x.text))
            try:
                if sum(len(piece.text) for piece in first) > documents.MAX_CHARACTERS:
                    raise InputError(f"{name} is larger than the limit for JSON, 64 MiB")
                return documents.read_json("".join(piece.text for piece in first), name)
            except InputError:
                if not nested:
                    raise
    return Text(records(text, name), origin)


def _archive(file: IO[bytes], kind: str, feed: Feed, *, whole: bool) -> Contents:
    name = feed.name
    if kind == "zip":
        try:
            archive = zipfile.ZipFile(file)
        except Exception as error:  # zipfile raises many kinds
            raise InputError(f"{name} is a damaged zip archive ({describe(error)})") from None
        members = archive.namelist()
        if members and all(member.endswith(".npy") for member in members):
            return read_npz(archive, name, whole=whole)
        if not {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}.intersection(members):
            raise unreadable(kind, name)
        if sum(member.file_size for member in archive.infolist()) > sheets.MAX_UNPACKED_BYTES:
            raise InputError(f"{name} unpacks to more than the limit for a spreadsheet, 512 MiB")
        file.seek(0)
    return Text(sheets.read_sheet(file, feed), "a spreadsheet", "row", "\t")


def open_values(
    feed: Feed, options: InputOptions, outcomes: Collection[str] = ()
) -> tuple[Bytes | Stored | Table, InputOptions]:
    """One run of values, and the options less a ``--column`` that has picked an array."""
    found = open_data(feed, options, outcomes=outcomes)
    if isinstance(found, Archive):
        keys = [options.column] if options.column in found.members else list(found.members)
        if len(keys) > 1:
            raise ReadingError(
                f"{feed.name} has several arrays: {', '.join(map(excerpt, keys[:12]))}",
                [Choice({"column": key}, "for that one") for key in keys[:4]],
            )
        feed.remark(f"the array {excerpt(keys[0])}")
        found = found.members[str(keys[0])]()
        options = replace(options, column=None) if options.column == keys[0] else options
    if isinstance(found, Stored) and options.format == "auto":
        found = numbered_rows(found, feed.name, options)
    if isinstance(found, Document):
        rows, key = found.without_envelopes().rows(options.column)
        if key:
            feed.remark(f"the array {excerpt(key)}")
        options = replace(options, column=None) if key and options.column == key else options
        found = Text(rows, "JSON", "item", "\t")
    if isinstance(found, Text):
        found = found.table(feed, options, outcomes=outcomes)
    assert not isinstance(found, Foreign)
    if not isinstance(found, Table):
        options.refuse_for_binary(feed.name)
    return found, options
