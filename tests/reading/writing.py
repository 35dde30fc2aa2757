"""Writes known values as people and programs might, with every choice drawn from one seed."""

import gzip
import random
from dataclasses import dataclass, field
from datetime import datetime, timedelta

LABELS = {
    "ascii": [
        ["Ada", "Bob"],
        ["A", "B", "C"],
        ["face", "bead", "cafe", "dead"],
        ["run a", "run b"],
        ["North lab", "South lab", "West"],
        ["dev-1", "dev-2", "x9"],
        ["a, b", "c; d", 'say "hi"'],
        ["#1", "#2"],
        ["sensor 1", "sensor 2"],
        ["OK"],
    ],
    "cp1252": [["Süd", "Größe é"]],
    "cp1251": [["Север", "Юг и запад"]],
    "gbk": [["红队第一小组成员", "蓝队"]],
    "cp932": [["ポート一番", "表ソ能"]],
    "cp949": [["첫번째 장치", "두번째"]],
}
TITLES = [
    "Random numbers",
    "Run 7, seed 12",
    "Export of 2024-03-01 12:00",
    "1000 draws; generator v2.1",
    "Seed: 12345",
    "n = 300",
    "Results of experiment 3 (final)",
]
HEADINGS = ["value", "x", "Messung", "out_1", "reading", "Random Number"]


@dataclass
class Style:
    """One way to save a table. `log` says which, for a failing test."""

    seed: int
    log: dict = field(default_factory=dict)

    def __post_init__(self):
        self.random = random.Random(self.seed)
        self.delimiter = self.pick("delimiter", [",", ",", ", ", ";", "\t", " ", "   ", "|"])
        self.comma = self.pick("decimal comma", [False, False, True])
        self.page = self.pick("page", ["ascii"] * 5 + list(LABELS))
        self.quote_all = self.pick("quote all", [False] * 5 + [True])

    def pick(self, what, choices):
        self.log[what] = self.random.choice(choices)
        return self.log[what]

    def number(self, text):
        return text.replace(".", ",") if self.comma else text

    def line(self, cells):
        mark = self.delimiter.strip() or self.delimiter[0]
        lone = len(cells) == 1 and self.delimiter.strip() != ","
        quoted = [
            '"' + cell.replace('"', '""') + '"'
            if self.quote_all or '"' in cell or (mark in cell and not lone)
            else cell
            for cell in cells
        ]
        return self.delimiter.join(quoted)

    def beside(self, rows, kinds=("counter", "label", "date", "time")):
        """Columns that hold no values, by their headings."""
        found = {}
        for kind in self.random.sample(kinds, self.pick("beside", [0, 0, 1, 1, 2, len(kinds)])):
            if kind == "counter":
                first, step = self.pick("first", [0, 1, 1000]), self.pick("step", [1, 1, 10])
                form = self.pick("counter form", ["{}", "{}", "{:05}"])
                cells = [form.format(first + step * i) for i in range(rows)]
                found[self.pick("counter", ["id", "n", "Gen", "k"])] = cells
            elif kind == "label":
                labels = self.pick("labels", LABELS[self.page])
                cells = self.random.choices(labels, k=rows)
                cells = sorted(cells) if self.pick("sorted", [False, True]) else cells
                found[self.pick("label", ["label", "device", "Gruppe"])] = cells
            elif kind == "date":
                forms = ["%Y-%m-%d", "%d.%m.%Y", "%m/%d/%Y %H:%M", "%H:%M:%S.%f", "%d %b %Y"]
                form, start = self.pick("date form", forms), datetime(2024, 1, 1)
                found["when"] = [f"{start + timedelta(hours=7 * i):{form}}" for i in range(rows)]
            else:
                times = sorted(self.random.sample(range(10**6), rows))
                found["timestamp"] = [str(1_700_000_000_000 + time) for time in times]
        return found

    def table(self, columns, headed):
        lines = [self.line(row) for row in zip(*columns.values(), strict=True)]
        return [self.line(list(columns))] * headed + lines

    def saved(self, lines):
        titles = self.random.sample(TITLES, self.pick("titles", [0, 0, 0, 1, 3]))
        self.log["title lines"] = titles
        if titles and self.pick("commented", [False, False, True]):
            titles = [f"# {title}" for title in titles]
        if self.pick("trailing", [False] * 5 + [True]) and self.delimiter in ",;\t":
            lines = [line + self.delimiter for line in lines]
        lines = [*titles, *[""] * (bool(titles) and self.pick("gap", [0, 1])), *lines]
        end = self.pick("line end", ["\n", "\n", "\r\n", "\r"])
        text = end.join(lines) + end * self.pick("last ends", [0, 1, 1, 3])
        encodings = [self.page, self.page, "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32"]
        data = text.encode(self.pick("encoding", encodings))
        return gzip.compress(data) if self.pick("gzip", [False] * 9 + [True]) else data

    def among(self, columns, others):
        """The columns with the others around them, and a counter first."""
        items = list(columns.items())
        for item in others.items():
            first = item[0] in ("id", "n", "Gen", "k") or self.random.random() < 0.7
            items.insert(0 if first else len(items), item)
        return dict(items)

    def values(self, cells):
        """A file of the cells, as a column or in rows."""
        cells = list(map(self.number, cells))
        width = self.pick("in a row", [1, 1, 1, 2, 3, 10])
        if width > 1:
            rows = [cells[i : i + width] for i in range(0, len(cells), width)]
            if self.pick("numbered", [False, True]):
                rows = [[str(i * width), *row] for i, row in enumerate(rows)]
            return self.saved(list(map(self.line, rows)))
        columns = self.among({self.pick("heading", HEADINGS): cells}, self.beside(len(cells)))
        return self.saved(self.table(columns, self.pick("headed", [True, True, False])))
