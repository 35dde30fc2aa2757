"""What dieharder, Octave and Stan say of their files, above the values."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from rngtest.errors import InputError
from rngtest.reading.text.lines import Line

STAN_MARK = re.compile(r"^# *(stan_version_major|model) *=", re.M)


@dataclass(frozen=True)
class Header:
    """`rows` are promised after the `warm_up` rows, and `promise` names that for a message."""

    program: str = ""
    settings: dict[str, str] = field(default_factory=dict)
    rows: int = 0
    promise: str = ""
    warm_up: int = 0


def _count(settings: dict[str, str], *keys: str) -> int | None:
    found = next((settings[key] for key in keys if key in settings), "")
    return int(found) if found.isascii() and found.isdecimal() and len(found) < 19 else None


def read_header(lines: Sequence[Line], start: int, headings: Sequence[str], name: str) -> Header:
    """From all the lines at hand, of which number `start` is the first row."""
    above = "\n".join(line.text for line in lines if line.number < start)
    settings = dict(re.findall(r"^[ \t]*(type|count|numbit):[ \t]*(\w+)", above, re.M))
    if "type" in settings and "numbit" in settings:
        count = _count(settings, "count") or 0
        return Header("dieharder", settings, count, f"count: {count}")
    if sizes := re.findall(r"^# rows: (\d{1,18})\n# columns: \d+$", above, re.M):
        return Header("Octave", {}, int(sizes[-1]), f"rows: {sizes[-1]}")
    if "lp__" not in headings or not STAN_MARK.search(above):
        return Header()
    settings = dict(re.findall(r"^# *(\w+) *= *(\w+)", above, re.M)[::-1])
    thin = _count(settings, "thin") or 1
    samples = _count(settings, "num_samples") if settings.get("method") == "sample" else None
    end = next((x.number for x in lines if x.text.startswith("# Adaptation terminated")), None)
    warm_up = 0
    if end is not None:
        warm_up = sum(start <= x.number < end and x.text.strip()[:1] not in "#" for x in lines)
    elif settings.get("save_warmup", "0").lower() in ("1", "true"):
        if (steps := _count(settings, "num_warmup", "warmup")) is None:
            raise InputError(f"{name} holds warm-up draws, but does not say how many")
        warm_up = 0 if settings.get("algorithm") == "fixed_param" else -(-steps // thin)
    return Header(
        "CmdStan", settings, -(-(samples or 0) // thin), f"num_samples = {samples}", warm_up
    )
