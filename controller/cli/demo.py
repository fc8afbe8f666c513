"""`humpctl demo`."""

import sys
from typing import Annotated

import typer
from typer import Option

from controller.cli import options


def demo(
    hump: options.HumpOption = "hump32",
    conditions: options.ConditionsOption = "mild",
    seed: options.SeedOption = 0,
    speed: Annotated[
        str | None,
        Option(
            metavar="X|max",
            help="In multiples of real time: 6 in a terminal, else what takes about 45 s.",
        ),
    ] = None,
    port: Annotated[int, Option(min=0, max=65535, help="Of the page; 0 is any free one.")] = 0,
    as_json: options.JsonOption = False,
) -> None:
    """Watch a simulated hump at work in the browser.

    Starts a broker, the rig, the controller and the monitor, all on loopback. In a terminal it
    humps random trains until Ctrl-C; without one it humps one train and ends.

    Example: humpctl demo --hump hump11 --conditions winter --speed 10
    """
    import asyncio

    from config.conditions import load_conditions
    from config.settings import Settings
    from controller.cli.commentary import Printer
    from controller.cli.inputs import load_inputs
    from controller.cli.output import complain, say
    from controller.cli.settings import parse_speed
    from controller.cli.show import Show
    from controller.cli.summary import print_summary
    from controller.runtime.setup import Setup

    inputs = load_inputs(hump)
    show = Show(
        Setup(inputs.hump, inputs.catalogue, Settings()),
        load_conditions(conditions),
        seed,
        None if speed is None else parse_speed("--speed", speed, "max"),
        endless=sys.stdout.isatty(),
    )
    with Printer(complain if as_json else say) as printer:
        result = asyncio.run(show.run(port, printer))
    print_summary(result.summary, as_json, result.title)
    if result.trouble:
        complain(result.trouble)
        raise typer.Exit(1)
