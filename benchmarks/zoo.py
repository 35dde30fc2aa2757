"""What a battery makes of the zoo's generators, read from a pipe with no options."""

import argparse
import csv
import json
import subprocess
from pathlib import Path

from timing import RNGTEST, cost

from rngtest_reports.wording import format_size

SOUND = 4  # the zoo lists its sound generators last

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--zoo", required=True, help="path of the compiled zoo")
parser.add_argument("--peers", required=True, type=Path, help="path of the zoo's peers.csv")
parser.add_argument("--battery", default="standard")
parser.add_argument("--seeds", type=int, default=3)
arguments = parser.parse_args()

practrand = {
    row["generator"]: format_size(int(row["bytes"]))
    for row in csv.DictReader(arguments.peers.read_text().splitlines())
    if (row["peer"], row["verdict"]) == ("practrand-0.94", "FAIL")
}
names = subprocess.check_output([arguments.zoo, "list"], text=True).split()[::2]
wrong = 0
print("| Generator | Verdicts | Most bytes needed | PractRand 0.94 | First explanation |")
print("|---|---|---|---|---|")
for index, name in enumerate(names):
    command = [*RNGTEST, "run", "-", "--battery", arguments.battery, "--json"]
    results = [
        json.loads(cost(command, [arguments.zoo, name, str(seed)]).output)
        for seed in range(1, arguments.seeds + 1)
    ]
    verdicts = [result["verdict"] for result in results]
    flawed = index < len(names) - SOUND
    wrong += sum(verdict != ("fail" if flawed else "pass") for verdict in verdicts)
    size = format_size(max(result["summary"]["bytes"] for result in results))
    check = results[0]["reason"].split()[0] if verdicts[0] == "fail" else ""
    peer = practrand.get(name, "not caught" if flawed else "")
    print(f"| {name} | {' '.join(verdicts)} | {size} | {peer} | {check} |", flush=True)
raise SystemExit(f"{wrong} wrong verdicts" if wrong else 0)
