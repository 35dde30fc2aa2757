"""What the peers made of a built SmokeRand's generators, by its table in docs/results.md."""

import re
from dataclasses import dataclass
from pathlib import Path

BATTERIES = ("express", "brief", "default", "full")
UNITS = {"KiB": 10, "JiB": 10, "MiB": 20, "GiB": 30, "TiB": 40}  # JiB is a slip in the table


@dataclass
class Entry:
    name: str
    word_bits: int
    smokerand: str  # the smallest battery that always fails it
    testu01: bool
    practrand_bytes: int

    @property
    def failed(self):
        return bool(self.smokerand or self.testu01 or self.practrand_bytes)


def entries(folder: Path) -> dict[str, Entry]:
    found = {}
    for line in (folder / "docs" / "results.md").read_text(errors="replace").splitlines():
        cells = [cell.strip() for cell in line.split("|")]
        plugin = folder / "bin" / "generators" / f"{cells[0]}.so"
        if len(cells) != 11 or cells[1] not in ("u32", "u64") or not plugin.exists():
            continue
        failing = [b for b, n in zip(BATTERIES, cells[2:], strict=False) if re.match("[1-9]", n)]
        size = re.match(r"(?:\d+-)?(\d+) *([JKMGT]iB)", cells[10])
        found[cells[0]] = Entry(
            cells[0],
            int(cells[1][1:]),
            failing[0] if failing else "",
            bool(re.match("-|Small|Crush", cells[9])),  # the largest battery that it passes
            int(size[1]) << UNITS[size[2]] if size else 0,
        )
    return found
