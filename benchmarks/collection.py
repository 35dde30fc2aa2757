"""What a battery makes of the generators of a built SmokeRand that a peer has failed."""

import argparse
import shlex
import subprocess
import time
from pathlib import Path

from smokerand_table import entries

import rngtest
from rngtest_reports.wording import format_size

GIB = 1 << 30

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--smokerand", required=True, type=Path, help="the folder of a built SmokeRand")
parser.add_argument("--battery", default="standard")
parser.add_argument("--max-bytes", help="for deep, such as 64GiB")
parser.add_argument("--only", help="names with commas")
parser.add_argument("--unfailed", action="store_true", help="take those that no peer has failed")
parser.add_argument("--seed", default="1")
parser.add_argument("--practrand", help="path of RNG_test, to run where we seem to need more data")
arguments = parser.parse_args()


def writer(name):
    folder = arguments.smokerand / "bin"
    plugin = folder / "generators" / f"{name}.so"
    return [str(folder / "smokerand"), "stdout", str(plugin), f"--seed={arguments.seed}"]


def practrand_fails(row, size):
    """Whether it does so on the same stream, within `size` bytes."""
    limits = ["-tlmin", f"{size >> 10}KB", "-tlmax", f"{size >> 10}KB"]
    quiet = subprocess.DEVNULL
    with subprocess.Popen(writer(row.name), stdout=subprocess.PIPE, stderr=quiet) as source:
        command = [arguments.practrand, f"stdin{row.word_bits}", *limits]
        return b"FAIL" in subprocess.check_output(command, stdin=source.stdout)


table = entries(arguments.smokerand)
rows = [row for row in table.values() if row.failed != arguments.unfailed]
rows = [table[name] for name in arguments.only.split(",")] if arguments.only else rows
caught, later = set(), []
print("| Generator | Verdict | Bytes | CPU seconds | PractRand's bytes | Checks that failed |")
for row in rows:
    start = time.process_time()
    result = rngtest.run_battery(
        exec=shlex.join(writer(row.name)),
        battery=arguments.battery,
        max_bytes=arguments.max_bytes,
        word_bits=row.word_bits,
    )
    read, peer = result.summary["bytes"], row.practrand_bytes
    note = format_size(peer) if peer else ""
    if result.verdict == "fail":
        caught.add(row.name)
    if 0 < peer <= GIB and (row.name not in caught or read > max(peer, 1 << 16)):
        later.append(row.name)
        if arguments.practrand:
            sooner = practrand_fails(row, read // 2)
            note += f", and on this stream {'less' if sooner else 'no less'} than we need"
    failed = [check.name for check in result.checks if check.verdict == "fail"]
    cells = [row.name, result.verdict, format_size(read), f"{time.process_time() - start:.1f}"]
    print("|", " | ".join([*cells, note, ", ".join(failed[:4])]), "|", flush=True)

groups = {
    "all": lambda row: True,
    "PractRand within 1 GiB": lambda row: 0 < row.practrand_bytes <= GIB,
    "PractRand within 32 GiB": lambda row: 0 < row.practrand_bytes <= 32 * GIB,
    "SmokeRand's brief": lambda row: row.smokerand in ("express", "brief"),
    "SmokeRand's full": lambda row: row.smokerand,
    "TestU01's BigCrush": lambda row: row.testu01,
}
print("\n| Failed by | Generators | Caught | Missed |")
for title, belongs in groups.items():
    members = list(filter(belongs, rows))
    missed = [row.name for row in members if row.name not in caught]
    print(f"| {title} | {len(members)} | {len(members) - len(missed)} | {', '.join(missed)} |")
print("Later than PractRand's published figure:", *later)
