"""Generators, samplers and checks that other packages register through entry points."""

from typing import Any

from rngtest.errors import InputError, describe
from rngtest.running import needs

GROUPS = ("generators", "samplers", "checks")


def registered(group: str) -> list[Any]:
    """The entry points of ``rngtest.<group>``, by name. Nothing is imported."""
    from importlib.metadata import entry_points

    return sorted(entry_points(group=f"rngtest.{group}"), key=lambda point: point.name)


def plugin_names(group: str) -> list[str]:
    """The names in a group."""
    return [point.name for point in registered(group)]


def load_plugin(group: str, name: str) -> Any:
    """Import the plugin, which must be registered."""
    points = {point.value: point for point in registered(group) if point.name == name}
    if len(points) > 1:
        raise InputError(f"the plugin {name!r} is registered twice, as {' and '.join(points)}")
    [(value, point)] = points.items()
    try:
        with needs.loading():
            found = point.load()
    except (Exception, SystemExit) as error:
        raise InputError(
            f"the plugin {name!r} is broken: loading {value} raised {describe(error)}"
        ) from error
    if group != "generators" and not callable(found):
        raise InputError(f"the plugin {name!r} is broken: {value} cannot be called")
    return found
