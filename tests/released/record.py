"""Records what a release promises: ``python tests/released/record.py FOLDER``.

Run it with the release installed. What it wrote is never edited afterwards.
"""

import hashlib
import inspect
import json
import os
import sys
from importlib import import_module
from pathlib import Path

from click.testing import CliRunner

from rngtest.cli import commands

SAMPLERS = ("direct", "perfect", "mcmc", "estimators", "simulations", "catalogue")
MODULES = ("rngtest", *(f"rngtest_samplers.{name}" for name in SAMPLERS))
WITH_PARAMETERS = (
    *("lcg:a=5,c=1,m=2**64,shift=32", "quadratic:a=2,b=3,c=1,m=2**32", "gfsr:p=521,q=32"),
    *("inversive:a=9102,c=36884165,m=2**31-1", "tausworthe:p=31,q=13,bits=32"),
    *("xorshift:a=13,b=17,c=5", "mwc:a=4294957665,b=2**32,lag=1", "swb:p=24,q=10,b=2**24"),
    *("mrg:a1=107374182,a5=104480,m=2**31-1", "fibonacci:p=17,q=5,op=mul,bits=64"),
    *("sum(minstd,r250)", "xor(java,xorshift32)", "shuffle(minstd,java):size=64"),
)

INPUTS = {
    "matrix.csv": "0.5,0.5,0\n0.25,0.5,0.25\n0,0.5,0.5\n",
    "draws.csv": "x\n" + "".join(f"{i * i * 7919 % 1009}\n" for i in range(200)),
    "estimator.py": "def estimate(rng):\n    return rng.random(8).mean()\n",
    "gate.toml": """\
alpha = 1e-6
seed = 5
timeout = "10m"

[[checks]]
name = "a generator"
command = "run"
subject = "pcg64"
checks = "frequency"
max-bytes = 256
keep_going = true

[[checks]]
command = "spectral"
subject = "randu"
expect = "fail"

[[checks]]
command = "audit"
subject = "Generator.binomial(1, 0.5)"
target = "{0: 1/2, 1: 1/2}"
n = 1000
alpha = 1e-7

[[checks]]
command = "chain"
subject = "matrix.csv"
delimiter = ","
steps = 3
runs = 20
""",
}
SMALL = ("--checks", "frequency", "--max-bytes", "256", "--seed", "1")
RESULTS = {
    "run": ("run", "randu", *SMALL),
    "run-streams": ("run", "pcg64", "--streams", "2", *SMALL),
    "run-nist": (
        *("run", "pcg64", "--battery", "nist", "--seed", "1", "--checks", "frequency,runs"),
        *("--parameters", "length=1000,sequences=10"),
    ),
    "spectral": ("spectral", "minstd"),
    "audit": (
        "audit",
        "Generator.poisson(3)",
        "--target",
        "poisson(3)",
        "-n",
        "200",
        "--seed",
        "1",
    ),
    "audit-kernel": ("audit", "no_hastings_factor", "--seed", "1"),
    "audit-estimator": ("audit", "estimator.py:estimate", "--truth", "0.5", "--seed", "1"),
    "exact": ("audit", "naive_shuffle", "--exact"),
    "chain": ("chain", "matrix.csv", "--steps", "3", "--runs", "20", "--seed", "1"),
    "diagnose": ("diagnose", "draws.csv"),
}
CAMPAIGNS = {
    "seeds": ("run", "pcg64", "--seeds", "3", *SMALL),
    "sweep": ("audit", "poisson_product", "--sweep", "mean=1:3", "-n", "200", "--seed", "1"),
    "search": (
        "spectral",
        "--modulus",
        "2**32",
        "--increment",
        "1",
        "--search",
        "--candidates",
        "9000",
        "--seed",
        "1",
    ),
    "calibrate": ("calibrate", "--runs", "20", "--jobs", "1", *SMALL),
    "gate": ("gate", "gate.toml"),
}


def output(*arguments):
    return CliRunner().invoke(commands, arguments, catch_exceptions=False).stdout_bytes


def parameters(function):
    """Name, kind and default of each. A default that is no literal is only noted as present."""

    def default(value):
        if value is inspect.Parameter.empty:
            return "required"
        return repr(value) if isinstance(value, int | float | str | tuple | None) else "optional"

    found = inspect.signature(function).parameters.values()
    return [f"{each.name} {each.kind.name} {default(each.default)}" for each in found]


def names():
    """Every public name, with the parameters of what can be called."""
    found = {}
    for module in map(import_module, MODULES):
        for name in module.__all__:
            value, path = getattr(module, name), f"{module.__name__}.{name}"
            if isinstance(value, dict):
                found |= {f"{path}[{key}]": [] for key in value}
            error = inspect.isclass(value) and issubclass(value, Exception)
            called = inspect.isfunction(value) or (inspect.isclass(value) and not error)
            found[path] = parameters(value) if called else []
            for key, member in vars(value).items() if inspect.isclass(value) else ():
                if not key.startswith("_"):
                    found[f"{path}.{key}"] = (
                        parameters(member) if inspect.isfunction(member) else []
                    )
    return found


def flags():
    """For each command, its options and whether they take a value."""
    return {
        name: [
            f"{flag} {'flag' if getattr(each, 'is_flag', False) else 'value'}"
            for each in command.params
            for flag in each.opts
        ]
        for name, command in commands.commands.items()
    }


def catalogue():
    """The names that ``rngtest list`` shows, with the parameters or rows of each."""
    sections = json.loads(output("list", "--json"))
    return {
        f"{section} {entry['name']}": entry.get("rows") or entry.get("parameters") or []
        for section, entries in sections.items()
        for entry in entries
        if section != "plugins"
    }


def stream(name):
    return hashlib.sha256(output("emit", name, "--seed", "1", "--max-bytes", "64KiB")).hexdigest()


def repeats(name):
    """Whether a generator needs no parameters, and its seed decides its stream."""
    refused = CliRunner().invoke(commands, ["emit", name, "--max-bytes", "1"]).exit_code
    return not refused and stream(name) == stream(name)


def record(folder):
    folder.mkdir()
    os.chdir(folder)
    listed = json.loads(output("list", "generators", "--json"))["generators"]
    plain = [entry["name"] for entry in listed if repeats(entry["name"])]
    interface = {"names": names(), "flags": flags(), "catalogue": catalogue()}
    interface["streams"] = {name: stream(name) for name in (*plain, *WITH_PARAMETERS)}
    interface["campaigns"] = CAMPAIGNS
    lines = [
        f'"{part}": {{\n'
        + ",\n".join(f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in items.items())
        for part, items in interface.items()
    ]
    Path("interface.json").write_text("{\n" + "\n},\n".join(lines) + "\n}\n}\n")
    for name, text in INPUTS.items():
        Path(name).write_text(text)
    Path("results").mkdir()
    for name, arguments in RESULTS.items():
        Path("results", f"{name}.json").write_bytes(output(*arguments, "--json"))
    for name, arguments in CAMPAIGNS.items():
        out = Path("campaigns", name)
        output(*arguments, "--out", str(out))
        (out / "result.json").rename(f"results/{name}.json")
        # What a kill before the last task leaves.
        for path in (*out.glob("*.*"), max(out.glob("tasks/task-*.json"))):
            path.unlink()
        head = out / "tasks" / "campaign.json"
        head.write_text(head.read_text().replace('"finished": true', '"finished": false'))


if __name__ == "__main__":
    record(Path(sys.argv[1]).resolve())
