"""The settings that ``--parameters`` takes."""

from collections.abc import Mapping
from dataclasses import dataclass

from rngtest.errors import InputError, excerpt, nearest
from rngtest.notation import parse_integer

_RANGES = {
    "length": (100, 2**26),
    "sequences": (1, 2**32),
    "block-frequency": (2, 2**20),
    "non-overlapping-template": (2, 16),
    "overlapping-template": (2, 16),
    "approximate-entropy": (1, 19),
    "serial": (2, 20),
    "linear-complexity": (16, 10_000),
}


@dataclass(frozen=True)
class Parameters:
    """The bits in a sequence, the number of sequences, and each test's block length."""

    length: int = 1_000_000
    sequences: int | None = None
    block_frequency: int = 128
    non_overlapping_template: int = 9
    overlapping_template: int = 9
    approximate_entropy: int = 10
    serial: int = 16
    linear_complexity: int = 500


def parameters_text(given: object) -> str:
    """Text or a mapping, checked, in the form that the command line takes."""
    return ",".join(f"{name}={value}" for name, value in _read(given).items())


def parse_parameters(text: str | None) -> Parameters:
    """What is not named keeps the standard's value."""
    named = {} if text is None else _read(text)
    return Parameters(**{name.replace("-", "_"): value for name, value in named.items()})


def _read(given: object) -> dict[str, int]:
    pairs: list[tuple[object, object]] = []
    if isinstance(given, Mapping):
        pairs += given.items()
    elif isinstance(given, str) and all("=" in part for part in given.split(",") if part.strip()):
        pairs += (part.partition("=")[::2] for part in given.split(",") if part.strip())
    else:
        raise InputError(f"--parameters must be like length=1e6,serial=16, not {excerpt(given)}")
    found = {}
    for key, value in pairs:
        name = str(key).strip().replace("_", "-")
        if name not in _RANGES:
            raise InputError(
                f"--parameters has no {excerpt(name)}."
                + (nearest(name, list(_RANGES)) or f" It has {', '.join(_RANGES)}.")
            )
        if name in found:
            raise InputError(f"--parameters gives {name} twice")
        found[name] = parse_integer(value, f"--parameters {name}", *_RANGES[name])
    return found
