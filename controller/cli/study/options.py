"""Options that the studies share."""

from typing import TYPE_CHECKING, Any

import typer

from config.errors import InputError, Problem

if TYPE_CHECKING:
    from config.hump import Hump

_MOST_SPEEDS = 12


def number_option(name: str, low: float, high: float, help: str) -> Any:
    return typer.Option(name, min=low, max=high, metavar="X", help=help)


def parse_numbers(text: str, option: str, low: float, high: float, fewest: int = 1) -> list[float]:
    """Those of a list with commas, in rising order."""
    from config.hump_list.cells import parse_number

    numbers = {parse_number(word.strip()) for word in text.split(",")}
    found = sorted(n for n in numbers if n is not None and low <= n <= high)
    if len(found) < max(fewest, len(numbers)):
        cure = f"List {fewest} or more numbers from {low:g} to {high:g}, with commas between them."
        raise InputError(Problem(option, "", f"cannot be {text!r}", cure))
    return found


def push_speeds_mps(text: str | None, option: str, hump: "Hump") -> list[float]:
    """Those listed, or else the hump's normal speed, its top speed and one between."""
    limits = hump.push_speed_mps
    if text is None:
        return sorted({limits.normal, round((limits.normal + limits.max) / 2, 3), limits.max})
    speeds_mps = parse_numbers(text, option, limits.min, limits.max)
    if len(speeds_mps) > _MOST_SPEEDS:
        fault = f"lists {len(speeds_mps)} speeds"
        raise InputError(Problem(option, "", fault, f"Give at most {_MOST_SPEEDS}."))
    return speeds_mps
