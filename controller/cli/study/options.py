"""Options that the studies share."""

from typing import Any

import typer


def number_option(name: str, low: float, high: float, help: str) -> Any:
    return typer.Option(name, min=low, max=high, metavar="X", help=help)
