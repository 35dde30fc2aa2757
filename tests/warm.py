"""Runs programs in forks of one interpreter, for tests that would start it many times."""

import subprocess
import sys
from contextlib import contextmanager

import psutil

# It never runs rngtest's code, and so reads none from the cache. A fork is reaped only on request,
# so that its number stays its own.
SERVER = """
import gc, os, sys, numba, scipy.stats
import rngtest.cli, rngtest.audits.samplers.run, rngtest.streams.batteries.run
import rngtest.compiled.compiler
numba.njit(lambda: 0)()
gc.freeze()
while line := sys.stdin.readline():
    if not (child := os.fork()):
        output, program = eval(line)
        os.dup2(os.open(output, os.O_WRONLY | os.O_CREAT | os.O_TRUNC), 1)
        exec(program, {})
        break
    print(child, flush=True)
    sys.stdin.readline()
    print(os.waitstatus_to_exitcode(os.wait()[1]), flush=True)
"""


class Forks:
    """One at a time."""

    def __init__(self, server):
        self._server = server

    def _ask(self, line):
        print(line, file=self._server.stdin, flush=True)
        return int(self._server.stdout.readline())

    def start(self, program, output):
        """The process that runs `program` and writes to the file `output`."""
        return psutil.Process(self._ask(ascii((str(output), program))))

    def wait(self):
        """Its status."""
        return self._ask("")


@contextmanager
def forks(environment=None):
    command = [sys.executable, "-W", "error::RuntimeWarning", "-c", SERVER]
    pipe = subprocess.PIPE
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, text=True, env=environment) as server:
        yield Forks(server)
