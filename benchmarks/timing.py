"""CPU time, time on the clock and peak memory of one process, apart from whatever feeds it."""

import os
import subprocess
import sys
import time
from dataclasses import dataclass

RNGTEST = [sys.executable, "-m", "rngtest"]


@dataclass(frozen=True)
class Cost:
    cpu_seconds: float
    seconds: float
    megabytes: float
    status: int
    output: str


def cost(command: list[str], fed_by: list[str] | None = None, **variables: str) -> Cost:
    """Run `command`, with the output of `fed_by` as its standard input."""
    # An installed package has its bytecode, so a checkout may keep it too.
    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": ""} | variables
    feeder = subprocess.Popen(fed_by, stdout=subprocess.PIPE) if fed_by else None
    stdin = feeder.stdout if feeder else subprocess.DEVNULL
    start = time.perf_counter()
    with subprocess.Popen(
        command, stdin=stdin, stdout=subprocess.PIPE, text=True, env=environment
    ) as process:
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    seconds = time.perf_counter() - start
    if feeder:
        feeder.stdout.close()
        feeder.wait()
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
    cpu = usage.ru_utime + usage.ru_stime
    return Cost(cpu, seconds, peak, os.waitstatus_to_exitcode(status), output)


def median_cost(costs: list[Cost]) -> Cost:
    """The run with the median CPU time."""
    return sorted(costs, key=lambda each: each.cpu_seconds)[len(costs) // 2]
