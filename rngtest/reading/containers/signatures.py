"""Tell a kind of file by its first bytes.

Random data start with any short signature now and then. So each pattern also asks for the structure
that must follow, which random bytes behind the signature have less than once in a hundred.
"""

import re
import zlib
from collections.abc import Callable

from rngtest.errors import InputError

_TEXT = rb"[ -~]"
_PATTERNS = {
    "npy": rb"\x93NUMPY[\x01-\x03]\0..(\0\0)?\{",
    "WAV": rb"(RIFF|RF64)....WAVE[ -~]{4}...\0",
    "Parquet": rb"PAR1\x15[\0\x02\x04\x06][\x15\x19]",
    "Feather": rb"ARROW1\0\0(\xff{4}|..\0\0)",
    "zip": rb"PK\x03\x04[\0-\x63]...[\0\x08\x09\x0c\x0e\x5d-\x63]\0.{17}[\0-\x03]",
    "Office": rb"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1.{20}\xfe\xff",
    "HDF5": rb"\x89HDF\r\n\x1a\n([\0\x01]\0\0\0.|[\x02\x03])[\x02\x04\x08][\x02\x04\x08]",
    "netCDF": rb"CDF([\x01\x02]....|\x05.{8})\0\0\0[\0\x0a]",
    "RDS": rb"X\n\0\0\0[\x02\x03]\0[\x01-\x07]..\0[\x02\x03]"
    rb"|A\r?\n[23]\r?\n\d{6}\r?\n(131840|197888)\r?\n",
    "RData": rb"RD[XAB][23]\n[XAB]\n",
    "MAT": rb"MATLAB \d\.\d MAT-file.{107}(IM|MI)",
    "pickle": rb"\x80([\x04\x05]\x95...\0{5}|[\x02\x03](c[\w.]{3,80}\n\w+\n|[\]}]q\0[(XKMJG]))",
    "SQLite": rb"SQLite format 3\0..[\x01\x02][\x01\x02]",
    "PDF": rb"%PDF-\d\.\d.*?\d+ \d+ obj",
    "PNG": rb"\x89PNG\r\n\x1a\n\0\0\0\x0dIHDR",
    "JPEG": rb"\xff\xd8\xff([\xe0-\xef]..(JFIF|JFXX|Exif|http|Adob|ICC_|Phot)|\xdb\0[\x43\x84]\0)",
    "BMP": rb"BM....\0\0\0\0..\0\0[\x0c\x28\x34\x38\x6c\x7c]\0\0\0",
    "WebP": rb"RIFF....WEBPVP8[ LX]",
    "FITS": rb"SIMPLE  = {20}T",
    "AIFF": rb"FORM....AIF[FC]" + _TEXT + rb"{4}\0",
    "FLAC": rb"fLaC[\0\x80]\0\0\x22",
    "Ogg": rb"OggS\0\x02\0{8}",
    "MP3": rb"ID3[\x02-\x04]\0.[\0-\x7f]{4}[A-Z][A-Z0-9]{2}",
    "MP4": rb"\0\0\0.ftyp" + _TEXT + rb"{4}\0",
    "xz": rb"\xfd7zXZ\0\0[\0\x01\x04\x0a]",
    "bzip2": rb"BZh[1-9]1AY&SY....[\0-\x07]",
    "RAR": rb"Rar!\x1a\x07(\0..s|\x01\0.{5}\x01)",
    "tar": rb".{148}[0-7 ]{6}[\0 ].{102}ustar",
    "ELF": rb"\x7fELF[\x01\x02][\x01\x02]\x01..\0{7}",
    "Stata": rb"<stata_dta><header>",
    "SPSS": rb"\$FL[23]@\(#\)",
    "HTML": rb"(\xef\xbb\xbf)?\s*<(?i:!doctype html|html)[ >\r\n]" + rb"[\t\r\n -~]{8}",
    "XML": rb"(\xef\xbb\xbf)?<\?xml version=",
    "RTF": rb"\{\\rtf1\\",
}
_NAMES = {
    "npy": "a .npy array",
    "zip": "a zip archive",
    "Office": "an Office document",
    "ELF": "a program (--exec runs one)",
    "pickle": "a Python pickle, and pickles are never loaded",
    "RDS": "an RDS file from R",
    "RData": "an RData file from R",
    "MAT": "a MAT file from MATLAB",
    **{kind: f"a {kind} image" for kind in ("PNG", "JPEG", "BMP", "WebP", "GIF", "TIFF")},
    **{kind: f"a {kind} archive" for kind in ("tar", "RAR", "7z")},
    **{kind: f"compressed with {kind}" for kind in ("xz", "bzip2", "zstd")},
}


def _gif(head: bytes) -> bool:
    if not re.match(rb"GIF8[79]a.{8}", head, re.S):
        return False
    colours = 3 << (head[10] & 7) + 1 if head[10] & 0x80 else 0
    return bool(re.match(rb"\x21[\xf9\xfe\xff]|\x2c\0\0\0\0", head[13 + colours :]))


def _tiff(head: bytes) -> bool:
    """The first directory is at an even offset. One near the start must begin with a known tag."""
    if head[:4] not in (b"II*\0", b"MM\0*"):
        return False
    offset = int.from_bytes(head[4:8], "little" if head[0] == ord("I") else "big")
    if offset + 6 > len(head):
        return offset % 2 == 0 and offset < 1 << 26
    return bool(
        re.match(
            rb".\0[\0\xfe][\0\x01][\x03\x04]\0|\0.[\0\x01][\0\xfe]\0[\x03\x04]", head[offset:], re.S
        )
    )


def _zstd(head: bytes) -> bool:
    """No reserved bit, no dictionary, and a first block of at most 128 KiB."""
    if not head.startswith(b"\x28\xb5\x2f\xfd") or len(head) < 9 or head[4] & 0x1B:
        return False
    single = head[4] >> 5 & 1
    start = 6 - single + (single, 2, 4, 8)[head[4] >> 6]
    block = int.from_bytes(head[start : start + 3], "little")
    return block >> 1 & 3 != 3 and block >> 3 <= 1 << 17


def _seven_zip(head: bytes) -> bool:
    check = zlib.crc32(head[12:32]).to_bytes(4, "little")
    return head.startswith(b"7z\xbc\xaf\x27\x1c") and head[8:12] == check


_TESTS: dict[str, Callable[[bytes], bool]] = {
    "GIF": _gif,
    "TIFF": _tiff,
    "zstd": _zstd,
    "7z": _seven_zip,
    "Feather": lambda head: head.startswith(b"FEA1\0\0\0\0"),
}


def identify(head: bytes) -> str | None:
    """The kind of container that starts with `head`, if it is one."""
    found = [kind for kind, pattern in _PATTERNS.items() if re.match(pattern, head, re.S)]
    return next(iter(found or [kind for kind, test in _TESTS.items() if test(head)]), None)


def unreadable(kind: str, name: str) -> InputError:
    """The error for a container whose bytes would only fail the checks."""
    what = _NAMES.get(kind, f"in the {kind} format")
    return InputError(f"{name} is {what}. Unpack or export its values, as text or as .npy.")
