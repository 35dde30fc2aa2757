"""On PYTHONPATH, this takes from every process the POSIX calls that Windows lacks.

The standard library and loky have ways of their own for Windows, so only rngtest loses what they
need here.
"""

import builtins
import multiprocessing
import os
import select
import signal
import sys
import time
import types

ABSENT = {
    os: "fork killpg setsid getpgid register_at_fork O_NONBLOCK WNOHANG set_blocking getuid mkfifo "
    "sched_getaffinity sysconf pread uname",
    select: "poll select",
    signal: "SIGKILL SIGPROF SIGALRM SIGPIPE SIGHUP setitimer alarm pthread_kill pthread_sigmask",
    time: "pthread_getcpuclockid clock_gettime",
}
POSIX_MODULES = {"fcntl", "resource", "termios", "pty", "pwd", "grp", "posix"}
real_import = builtins.__import__


def without(module, names):
    class View(types.ModuleType):
        def __getattr__(self, name):
            if name in names:
                raise AttributeError(f"module {module.__name__!r} has no attribute {name!r} here")
            return getattr(module, name)

    return View(module.__name__)


VIEWS = {module.__name__: without(module, names.split()) for module, names in ABSENT.items()}


def portable_import(name, globals=None, locals=None, fromlist=(), level=0):
    if not level and str((globals or {}).get("__name__")).startswith("rngtest"):
        if name in POSIX_MODULES:
            raise ModuleNotFoundError(f"No module named {name!r}")
        if name in VIEWS:
            return VIEWS[name]
    return real_import(name, globals, locals, fromlist, level)


builtins.__import__ = portable_import
multiprocessing.set_start_method("spawn")
del os.fork  # nobody may fork
if "rngtest" not in sys.modules:
    from rngtest.system import processes

    processes.LINKS_MACHINE_CODE = False
