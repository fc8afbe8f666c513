"""Options that the studies share."""

import math
from typing import Any

import typer


def number_option(name: str, low: float, high: float, help: str) -> Any:
    """A number within bounds. Typer's own bounds let NaN through."""

    def check(value: float | None) -> float | None:
        if value is not None and math.isnan(value):
            raise typer.BadParameter(f"write a number from {low:g} to {high:g}.")
        return value

    return typer.Option(name, min=low, max=high, callback=check, metavar="X", help=help)
