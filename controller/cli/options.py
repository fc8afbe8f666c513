"""Options that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Option

HumpOption = Annotated[
    str, Option("--hump", metavar="FILE", help="A hump file, or hump32, hump32-pistons, hump11.")
]
WagonsOption = Annotated[
    str, Option("--wagons", metavar="FILE", help="A file of wagon types, or the bundled one.")
]
ConditionsOption = Annotated[
    str,
    Option("--conditions", metavar="FILE", help="What the rig simulates: a file, mild, winter."),
]
SeedOption = Annotated[int, Option("--seed", min=0, help="One seed gives one run.")]
JsonOption = Annotated[bool, Option("--json", help="Print one JSON object and nothing else.")]
TrainsOption = Annotated[
    list[str] | None,
    Option(
        "--train",
        metavar="FILE...",
        help="Hump lists: CSV or xlsx files, - for standard input, mixed, singles, small.",
    ),
]
DestinationsOption = Annotated[
    str | None,
    Option(
        "--destinations",
        metavar="FILE",
        help="The track of each destination, for lists with a destination column.",
    ),
]
PlotOption = Annotated[
    Path | None, Option("--plot", metavar="FILE", help="Draw it too: a .png, .svg or .pdf file.")
]
