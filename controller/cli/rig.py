"""`humpctl rig`: the simulated hump behind a port."""

from typing import TYPE_CHECKING, Annotated

import typer
from typer import Option

from config.errors import InputError, Problem
from controller.cli import options
from controller.cli.output import complain, say

if TYPE_CHECKING:
    from collections.abc import Callable

    from sim_hw.field import RigServer

_LAG_WORTH_A_WARNING_S = 0.5


def rig(
    train: options.TrainsOption = None,
    listen: Annotated[
        str, Option(metavar="pty|PORT|URL", help="A new pty, a serial port, or socket://HOST:PORT.")
    ] = "pty",
    baud: options.BaudOption = 115_200,
    hump: options.HumpOption = "hump32",
    wagons: options.WagonsOption = "wagons",
    destinations: options.DestinationsOption = None,
    conditions: options.ConditionsOption = "mild",
    seed: options.SeedOption = 0,
    speed: Annotated[
        float, Option(metavar="X", help="A multiple of real time, from 0.01 to 100.")
    ] = 1.0,
    watchdog: Annotated[
        float,
        Option(metavar="SECONDS", help="The silence, in wall time, that brings the fallback."),
    ] = 0.6,
    patience: Annotated[
        float, Option(metavar="SECONDS", help="How long to wait for a lost controller to return.")
    ] = 60.0,
    as_json: options.JsonOption = False,
) -> None:
    """Serve the simulated hump over the wire protocol, then print the referee's summary.

    Example: humpctl rig --train mixed.csv --listen socket://127.0.0.1:7000 --speed 3
    """
    import asyncio
    import gc

    from config.conditions import load_conditions
    from controller.cli.inputs import load_inputs
    from controller.cli.summary import print_summary
    from sim_hw.field import RigServer
    from sim_hw.rig import Rig

    _check_range("--speed", speed, 0.01, 100)
    _check_range("--watchdog", watchdog, 0.2, 3600)
    _check_range("--patience", patience, 0, 1e6)
    inputs = load_inputs(hump, wagons, options.some_lists(train), destinations)
    plant = Rig(inputs.hump, inputs.catalogue, load_conditions(conditions), inputs.trains, seed)
    server = RigServer(
        plant,
        listen,
        speed=speed,
        baud=baud,
        seed=seed,
        watchdog_s=watchdog,
        patience_s=patience,
    )
    gc.freeze()  # A full collection of the compiler's objects would stall the line.
    trouble = asyncio.run(_serve(server, complain if as_json else say))
    server.field.settle()
    tally = plant.referee.tally
    summary = {**tally.summary(), "seed": seed, "source": "referee"}
    print_summary(summary, as_json, "The referee's summary (simulated)")
    if server.max_lag_s > _LAG_WORTH_A_WARNING_S:
        complain(f"warning: the rig fell {server.max_lag_s:.1f} s behind. Try a lower --speed.")
    listed = sum(len(each.wagons) for each in inputs.trains)
    if tally.derailments or tally.side_collisions:
        trouble = "The run ended unsafely: a wagon derailed or was hit in the side."
    elif tally.wagons < listed:
        trouble = f"The run ended unfinished, after {tally.wagons} of {listed} wagons. {trouble}"
    if trouble:
        complain(trouble.strip())
        raise typer.Exit(1)


async def _serve(server: "RigServer", announce: "Callable[[str], None]") -> str:
    """What went wrong with the controller, if anything."""
    import asyncio
    import signal

    async with server as url:
        ended = asyncio.ensure_future(server.ended())
        for number in (signal.SIGINT, signal.SIGTERM):
            asyncio.get_running_loop().add_signal_handler(number, ended.cancel)
        announce(f"Waiting for a controller on {url}")
        await asyncio.wait([ended])
    if ended.cancelled():
        return "The rig was interrupted."
    return "" if ended.result() == "goodbye" else "The controller was lost, and did not come back."


def _check_range(option: str, value: float, low: float, high: float) -> None:
    if not low <= value <= high:
        raise InputError(Problem(option, "", f"cannot be {value:g}", f"Give {low:g} to {high:g}."))
