"""Known values in random dialects come back exactly, or are refused with advice that works."""

import re
import shlex
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

from rngtest import InputError, MarkovChain
from rngtest.reading.feed import Feed
from rngtest.reading.mcmc.draws import Shaping
from rngtest.reading.mcmc.files import read_files
from rngtest.reading.options import input_options
from rngtest.reading.samples import Expected, read_draws
from rngtest.streams.sources.formats import bytes_stream
from tests.reading.writing import LABELS, Style

SEEDS = range(250)


def suggestions(message):
    """The keywords of each way that a message offers."""
    found = []
    for way in message.partition(". Pass ")[2].split(", or ") if ". Pass " in message else ():
        pairs = re.findall(r"--([a-z-]+)(?: ('[^']*'|(?!if |for |--)\S+))?", way)
        found.append({k.replace("-", "_"): shlex.split(v)[0] if v else True for k, v in pairs})
    return found


def for_run(style, rng):
    count = style.pick("count", [60, 300, 1500])
    kind = style.pick("kind", ["u32", "u64", "i32", "bytes", "dice", "hex", "floats", "%g"])
    claimed = {"range": "1:6"} if kind == "dice" else {}
    if kind in ("floats", "%g"):
        cells = [("%.6f" if kind == "floats" else "%g") % x for x in rng.random(count)]
    else:
        ends = {"u64": (0, 2**64), "i32": (-(2**31), 2**31), "bytes": (0, 256), "dice": (1, 7)}
        numbers = [style.random.randrange(*ends.get(kind, (0, 2**32))) for _ in range(count)]
        cells = [f"{x:08x}" if kind == "hex" else str(x) for x in numbers]
    data = style.values(cells)

    def read(data=data, **options):
        stream = bytes_stream(Feed("f", iter([data])), input_options(**claimed | options))
        values = stream.read(np.empty(10**5, stream.layout.dtype))
        return [value + stream.layout.low for value in values.tolist()]

    return read, read("\n".join(cells).encode()) if kind in ("floats", "%g") else numbers


def for_audit(style, rng):
    count = style.pick("count", [60, 300, 1500])
    kind = style.pick("kind", ["%.3f", "%r", "%.4e", "%.1f", "counts", "vectors", "labels"])
    expected = Expected()
    if kind == "vectors":
        values = [sorted(style.random.sample(range(1, 50), 6)) for _ in range(count)]
        columns = {f"n{i}": [str(row[i]) for row in values] for i in range(6)}
        columns = style.among(columns, style.beside(count))
        data, expected = (
            style.saved(style.table(columns, style.pick("headed", [0, 1]))),
            Expected(6),
        )
    elif kind == "labels":
        values = style.random.choices(["H", "T"], k=count)
        data, expected = style.values(values), Expected(labels=frozenset("HT"))
    else:
        scale = style.pick("scale", [1, 30])
        numbers = rng.poisson(4 * scale, count) if kind == "counts" else rng.normal(0, scale, count)
        cells = [("%d" if kind == "counts" else kind) % x for x in numbers.tolist()]
        values, data = list(map(float, cells)), style.values(cells)

    def read(**options):
        draws = read_draws(Feed("f", iter([data])), input_options(**options), expected)
        return np.concatenate(list(draws.blocks)).tolist()

    return read, values


def for_chain(style, rng):
    size = style.pick("states", [2, 3, 4, 7])
    rows = rng.multinomial(1000, rng.dirichlet(np.ones(size)), size)
    form = style.pick("form", ["decimal", "decimal", "fraction", "percent", "rounded"])
    written = {
        "decimal": lambda x: f"{x / 1000:g}",
        "fraction": lambda x: str(Fraction(x, 1000)),
        "percent": lambda x: f"{x / 10:g}%",
        "rounded": lambda x: f"{x / 1000:.3f}",
    }[form]
    cells = [[style.number(written(x)) for x in row] for row in rows.tolist()]
    stem = style.pick("names", ["", "s", "state ", LABELS[style.page][0][0]])
    names = [f"{stem}{i + 1}" for i in range(size)]
    layout = style.pick("layout", ["bare", "both", "both", "rows", "columns", "edges"])
    order = list(range(size))
    if layout == "edges":
        edges = [
            [a, b, x]
            for a, row in zip(names, cells, strict=True)
            for b, x in zip(names, row, strict=True)
        ]
        table = [["from", "to", "p"]] * style.pick("headed", [0, 1]) + edges
    else:
        if layout == "both" and style.pick("shuffled", [False, True]):
            style.random.shuffle(order)
        labelled = layout in ("both", "rows")
        table = [
            [name] * labelled + [row[i] for i in order]
            for name, row in zip(names, cells, strict=True)
        ]
        if layout in ("both", "columns"):
            corner = [style.pick("corner", ["", "from"])] * labelled
            table.insert(0, corner + [names[i] for i in order])
    Path("f").write_bytes(style.saved(list(map(style.line, table))))
    return lambda **options: MarkovChain("f", **options).transitions().tolist(), (
        rows / 1000
    ).tolist()


def for_diagnose(style, rng):
    chains, count = style.pick("chains", [1, 2, 4]), style.pick("count", [40, 400])
    names = style.pick("names", [["mu"], ["mu", "tau"], ["b[1]", "b[2]", "sigma"]])
    form = style.pick("form", ["%.3f", "%r", "%.6e"])
    draws = rng.normal(size=(len(names), chains * count)).tolist()
    cells = {name: [form % x for x in row] for name, row in zip(names, draws, strict=True)}
    expected = {name: np.array(x, float).reshape(chains, -1).tolist() for name, x in cells.items()}
    columns = {name: list(map(style.number, column)) for name, column in cells.items()}
    keys = {"chain": [str(i // count + 1) for i in range(chains * count)]} if chains > 1 else {}
    if style.pick("counted", [False, True]):
        counts = [str(i % count * 10) for i in range(chains * count)]
        keys[style.pick("counter", ["draw", "Gen", "state", "tick"])] = counts
    if style.pick("long", [False, False, True]):
        keys = {key: column * len(names) for key, column in keys.items()}
        keys["parameter"] = [name for name in names for _ in range(chains * count)]
        columns = {"value": [cell for column in columns.values() for cell in column]}
    columns = keys | columns
    rows = len(next(iter(columns.values())))
    columns = style.among(columns, style.beside(rows, ("label", "date")))
    Path("f").write_bytes(style.saved(style.table(columns, True)))

    def read(**options):
        found = read_files([Path("f")], input_options(**options), Shaping())
        return {name: x.tolist() for name, x in found.variables.items() if name not in found.aside}

    return read, expected


COMMANDS = [for_run, for_audit, for_chain, for_diagnose]


def outcomes(command, seeds):
    """For each seed: how the file was written, its reader, its values, and a refusal or None."""
    for seed in seeds:
        style = Style(seed)
        read, expected = command(style, np.random.default_rng(seed))
        try:
            same, refusal = read() == expected, None
        except InputError as error:
            same, refusal = None, str(error)
        yield style, read, expected, same, refusal


@pytest.mark.parametrize("command", COMMANDS)
def test_values_come_back_exactly_or_a_suggestion_gives_them(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    found = []
    for style, read, expected, same, refusal in outcomes(command, SEEDS):
        found.append((style, same))
        if ways := suggestions(refusal or ""):
            assert expected in [read(**options) for options in ways], (style, refusal)
    assert [style for style, same in found if same is False] == []
    assert sum(same is True for _, same in found) > 0.9 * len(SEEDS)
