"""``rngtest list``"""

import json
import shutil
import textwrap
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import click

from rngtest.cli.delivery import say
from rngtest.cli.helping import Command

Entries = list[dict[str, Any]]


def _generators() -> Entries:
    from rngtest.streams.generators.catalogue import COMBINATIONS, GENERATORS

    return [
        {
            "name": name,
            "summary": entry.summary,
            "parameters": list(entry.parameters),
            "state": entry.state,
            "period": entry.period,
            "weakness": entry.weakness,
        }
        for name, entry in (GENERATORS | COMBINATIONS).items()
    ]


def _checks() -> Entries:
    from rngtest.streams.batteries.tables import BATTERIES, ON_REQUEST, value_row

    families: dict[str, dict[str, Any]] = {}
    tabled = (row for each in BATTERIES.values() for row in each.rows)
    for row in (value_row(0, 3), *tabled, *ON_REQUEST):
        family = row.name.partition("/")[0]
        entry = {"name": family, "summary": row.kind.meaning, "control": row.kind.control}
        rows = families.setdefault(family, entry | {"rows": []})["rows"]
        if row.name not in rows:
            rows.append(row.name)
    return list(families.values())


def _batteries() -> Entries:
    from rngtest.streams.batteries.tables import BATTERIES
    from rngtest_reports.wording import format_size

    return [
        {
            "name": name,
            "summary": each.summary,
            "size": format_size(each.size)
            if each.size
            else "its own"
            if each.module
            else "no limit",
            "checks": len(each.load().CHECKS if each.module else each.rows),
        }
        for name, each in BATTERIES.items()
    ]


def _reference(table: str) -> Entries:
    from rngtest_samplers import catalogue

    return [
        {
            "name": name,
            "summary": entry.summary,
            "parameters": [f"{key}={value}" for key, value in entry.defaults.items()],
            "flaw": entry.flaw and entry.flaw.rstrip("."),
        }
        for name, entry in getattr(catalogue, table).items()
    ]


def _plugins() -> Entries:
    import inspect

    from rngtest.cli.delivery import chatter_to_stderr
    from rngtest.errors import InputError
    from rngtest.running import plugins
    from rngtest_reports import printable

    entries = []
    for group in plugins.GROUPS:
        names = dict.fromkeys(plugins.plugin_names(group))
        taken = {entry["name"] for entry in _SECTIONS[group]()} if names else set()
        for name in names:
            summary, problem = "", None
            try:
                if name in taken:
                    raise InputError(f"the plugin {name!r} is hidden by the catalogue's own {name}")
                with chatter_to_stderr():
                    summary = inspect.getdoc(plugins.load_plugin(group, name)) or ""
            except InputError as error:
                problem = printable(error)
                with suppress(OSError):
                    click.echo(f"rngtest: warning: {problem}", err=True)
            summary = printable(summary.partition("\n")[0])
            entries.append({"name": name, "summary": summary, "group": group, "problem": problem})
    return entries


_SECTIONS: dict[str, Callable[[], Entries]] = {
    "generators": _generators,
    "checks": _checks,
    "batteries": _batteries,
    "samplers": lambda: _reference("SAMPLERS"),
    "kernels": lambda: _reference("KERNELS"),
    "plugins": _plugins,
}


def _describe(entry: dict[str, Any], indent: int) -> str:
    facts = [
        f"{key.replace('_', ' ').capitalize()}: {', '.join(v) if isinstance(v, list) else v}."
        for key, v in entry.items()
        if key not in ("name", "summary") and v and v != [entry["name"]]
    ]
    return textwrap.fill(
        " ".join([entry["summary"], *facts]),
        max(min(shutil.get_terminal_size().columns, 120), 60),
        initial_indent=f"  {entry['name']}".ljust(indent),
        subsequent_indent=" " * indent,
        break_on_hyphens=False,
        break_long_words=False,
    )


_EXAMPLES = """
# The generators, with their periods and known weaknesses
rngtest list generators
# The checks, for a program to read
rngtest list checks --json
"""


@click.command("list", cls=Command, epilog=_EXAMPLES)
@click.argument("section", required=False, type=click.Choice(list(_SECTIONS)))
@click.option("--json", "as_json", is_flag=True, help="Print the catalogue as JSON.")
def listing(section: str | None, as_json: bool) -> int:
    """Show the generators, checks, samplers and plugins at hand."""
    sections = {name: _SECTIONS[name]() for name in ([section] if section else _SECTIONS)}
    if as_json:
        say(json.dumps(sections, indent=2))
        return 0
    indent = 4 + max((len(e["name"]) for entries in sections.values() for e in entries), default=0)
    say(
        "\n\n".join(
            "\n".join([name.capitalize(), *([_describe(e, indent) for e in entries] or ["  none"])])
            for name, entries in sections.items()
        )
    )
    return 0
