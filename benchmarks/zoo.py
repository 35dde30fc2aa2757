"""What a battery makes of well-known generators, read from a pipe with no options."""

import argparse
import json
import re

from timing import RNGTEST, cost

from rngtest.streams.generators.names import open_generator
from rngtest_reports.wording import format_size

FLAWED = """lcg69069 java48 lcg64 lcg96 lcg128 xorshift32 xorshift64 lfsr113 xorshift128 xorwow
xorshift64star xorshift128plus xoroshiro128plus xoshiro256plus mt19937 r250 alfg55_24 alfg607_273
swb43_22 mwc1616 splitmix32"""
SOUND = "pcg32 xoshiro256starstar sfc64 splitmix64"

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--practrand", help="path of PractRand 0.94's RNG_test")
parser.add_argument("--battery", default="standard")
parser.add_argument("--seeds", type=int, default=3)
arguments = parser.parse_args()


def writer(name, seed):
    return [*RNGTEST, "emit", name, "--seed", str(seed)]


def practrand_needs(name):
    """On seed 1. Unlike us, it is told the width of the words."""
    words = f"stdin{open_generator(name, 1).word_bits}"
    command = [arguments.practrand, words, "-tlmin", "1KB", "-tlmax", "1GB"]
    before, failed, _ = cost(command, writer(name, 1)).output.partition("FAIL")
    return format_size(2 ** int(re.findall(r"2\^(\d+) bytes", before)[-1])) if failed else "passes"


wrong = 0
print("| Generator | Verdicts | Most bytes needed | PractRand 0.94 | First explanation |")
print("|---|---|---|---|---|")
for expected, names in (("fail", FLAWED), ("pass", SOUND)):
    for name in names.split():
        command = [*RNGTEST, "run", "-", "--battery", arguments.battery, "--json"]
        seeds = range(1, arguments.seeds + 1)
        results = [json.loads(cost(command, writer(name, seed)).output) for seed in seeds]
        verdicts = [result["verdict"] for result in results]
        wrong += sum(verdict != expected for verdict in verdicts)
        size = format_size(max(result["summary"]["bytes"] for result in results))
        check = results[0]["reason"].split()[0] if verdicts[0] == "fail" else ""
        peer = practrand_needs(name) if arguments.practrand and expected == "fail" else ""
        print(f"| {name} | {' '.join(verdicts)} | {size} | {peer} | {check} |", flush=True)
raise SystemExit(f"{wrong} wrong verdicts" if wrong else 0)
