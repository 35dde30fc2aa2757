"""`deep` on 64 GiB of sound generators: the verdict, the rate, and memory against a short run."""

import json
import sys

from timing import RNGTEST, cost

SHORT, LONG = 4, 64  # GiB

for name in sys.argv[1:] or ["sfc64", "xoshiro256starstar", "pcg64dxsm"]:
    command = [*RNGTEST, "run", name, "--battery", "deep", "--seed", "1", "--json", "--max-bytes"]
    short, long = (cost([*command, f"{size}GiB"]) for size in (SHORT, LONG))
    rate = (LONG - SHORT) * 1024 / (long.cpu_seconds - short.cpu_seconds)
    print(
        f"{name}: {json.loads(long.output)['verdict']} in {long.cpu_seconds:.0f} s of CPU time, "
        f"{rate:.0f} MiB/s from {SHORT} GiB on; {long.megabytes:.0f} MB, "
        f"{long.megabytes / short.megabytes:.2f} times the peak at {SHORT} GiB",
        flush=True,
    )
