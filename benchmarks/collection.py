"""What a battery makes of the generators of a built SmokeRand, beside the peers' published results.

The table has the columns name, word_bits, smokerand and testu01 (the smallest battery that fails
the generator) and practrand_bytes, as in SmokeRand's docs/results.md.
"""

import argparse
import csv
import re
import shlex
import subprocess
import time
from pathlib import Path

import rngtest
from rngtest_reports.wording import format_size

GIB = 1 << 30

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--smokerand", required=True, type=Path, help="the folder of a built SmokeRand")
parser.add_argument("--table", required=True, type=Path, help="path of the table, as CSV")
parser.add_argument("--battery", default="standard")
parser.add_argument("--max-bytes", help="for deep, such as 64GiB")
parser.add_argument("--only", help="names with commas, also from outside the table")
parser.add_argument("--seed", default="1")
parser.add_argument("--practrand", help="path of RNG_test, to run where we seem to need more data")
arguments = parser.parse_args()


def writer(name):
    folder = arguments.smokerand / "bin"
    plugin = folder / "generators" / f"{name}.so"
    return [str(folder / "smokerand"), "stdout", str(plugin), f"--seed={arguments.seed}"]


def unlisted(name):
    results = (arguments.smokerand / "docs" / "results.md").read_text(errors="replace")
    wide = re.search(rf"^ *{name} *\| *u64", results, re.M)
    return {"name": name, "word_bits": 64 if wide else 32, "practrand_bytes": ""}


def practrand_fails(row, size):
    """Whether it does so on the same stream, within `size` bytes."""
    limits = ["-tlmin", f"{size >> 10}KB", "-tlmax", f"{size >> 10}KB"]
    quiet = subprocess.DEVNULL
    with subprocess.Popen(writer(row["name"]), stdout=subprocess.PIPE, stderr=quiet) as source:
        command = [arguments.practrand, f"stdin{row['word_bits']}", *limits]
        return b"FAIL" in subprocess.check_output(command, stdin=source.stdout)


table = {row["name"]: row for row in csv.DictReader(arguments.table.read_text().splitlines())}
names = arguments.only.split(",") if arguments.only else table
rows = [table.get(name) or unlisted(name) for name in names]
print("| Generator | Verdict | Bytes | CPU seconds | PractRand's bytes | Checks that failed |")
for row in rows:
    start = time.process_time()
    result = rngtest.run_battery(
        exec=shlex.join(writer(row["name"])),
        battery=arguments.battery,
        max_bytes=arguments.max_bytes,
        word_bits=row["word_bits"],
    )
    read, peer = result.summary["bytes"], int(row["practrand_bytes"] or 0)
    row["caught"] = result.verdict == "fail"
    row["later"] = 0 < peer <= GIB and (not row["caught"] or read > max(peer, 1 << 16))
    note = format_size(peer) if peer else ""
    if row["later"] and arguments.practrand:
        sooner = practrand_fails(row, read // 2)
        note += f", and on this stream {'less than we need' if sooner else 'no less than we need'}"
    failed = [check.name for check in result.checks if check.verdict == "fail"]
    cells = [row["name"], result.verdict, format_size(read), f"{time.process_time() - start:.1f}"]
    print("|", " | ".join([*cells, note, ", ".join(failed[:4])]), "|", flush=True)

groups = {
    "all": lambda row: True,
    "PractRand within 1 GiB": lambda row: 0 < int(row["practrand_bytes"] or 0) <= GIB,
    "PractRand within 32 GiB": lambda row: 0 < int(row["practrand_bytes"] or 0) <= 32 * GIB,
    "SmokeRand's brief": lambda row: row.get("smokerand") in ("express", "brief"),
    "SmokeRand's full": lambda row: row.get("smokerand"),
    "TestU01's BigCrush": lambda row: row.get("testu01"),
}
print("\n| Failed by | Generators | Caught | Missed |")
for title, belongs in groups.items():
    members = list(filter(belongs, rows))
    missed = [row["name"] for row in members if not row["caught"]]
    print(f"| {title} | {len(members)} | {len(members) - len(missed)} | {', '.join(missed)} |")
print("Later than PractRand's published figure:", *(row["name"] for row in rows if row["later"]))
