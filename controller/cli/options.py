"""Options that several commands share."""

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
