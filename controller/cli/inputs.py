"""Loads the files that a command's options name. Import it inside the command."""

from collections.abc import Sequence
from dataclasses import dataclass

from config.destinations import load_destinations
from config.errors import Problem
from config.hump import Hump, load_hump
from config.hump_list import read_trains
from config.train import Train
from config.wagons import Catalogue, load_catalogue
from controller.cli.output import complain


@dataclass(frozen=True)
class Inputs:
    hump: Hump
    catalogue: Catalogue
    trains: list[Train]
    warnings: list[Problem]
    """Already printed."""


def print_warning(warning: Problem) -> None:
    complain(f"warning: {warning}")


def load_inputs(
    hump: str,
    wagons: str = "wagons",
    trains: Sequence[str] | None = None,
    destinations: str | None = None,
) -> Inputs:
    """Takes the values of --hump, --wagons, --train and --destinations."""
    layout, catalogue = load_hump(hump), load_catalogue(wagons)
    mapping = None if destinations is None else load_destinations(destinations, layout)
    warnings: list[Problem] = []
    try:
        read = read_trains(
            trains or (), layout, catalogue, destinations=mapping, warn=warnings.append
        )
    finally:
        for warning in warnings:
            print_warning(warning)
    return Inputs(layout, catalogue, read, warnings)
