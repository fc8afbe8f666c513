"""`humpctl run`."""

import sys
from pathlib import Path
from typing import Annotated

import typer
from typer import Option

from config.errors import InputError, Problem
from controller.cli import options


def run(
    train: options.TrainsOption = None,
    link: Annotated[
        str,
        Option(metavar="sim|PORT|URL", help="The rig in process, a serial port, or socket://…"),
    ] = "sim",
    baud: Annotated[int, Option(min=1200, help="Of a serial link.")] = 115200,
    hump: options.HumpOption = "hump32",
    wagons: options.WagonsOption = "wagons",
    destinations: options.DestinationsOption = None,
    conditions: options.ConditionsOption = "mild",
    settings_file: options.SettingsOption = None,
    policy: options.PolicyOption = None,
    pairs: options.PairsOption = None,
    push_speed: options.PushSpeedOption = None,
    risk_budget: options.RiskBudgetOption = None,
    safe_chance: options.SafeChanceOption = None,
    seed: options.SeedOption = 0,
    speed: Annotated[
        str | None,
        Option(
            metavar="X|max",
            help="Of the simulation, in multiples of real time: 1 in a terminal, else max.",
        ),
    ] = None,
    calibration: Annotated[
        Path | None,
        Option(metavar="FILE", help="Start from what this file has learnt, and add to it."),
    ] = None,
    mqtt: options.MqttOption = None,
    allow_commands: Annotated[
        bool, Option("--allow-commands", help="Take operator commands over MQTT.")
    ] = False,
    as_json: options.JsonOption = False,
) -> None:
    """Control a hump until every cut is at rest.

    Example: humpctl run --train mixed.csv --push-speed 2.5 --speed 10
    """
    import asyncio

    from config.calibration import load_calibration, save_calibration
    from config.conditions import load_conditions
    from controller.cli.commentary import Commentary
    from controller.cli.compiling import announce_compiling
    from controller.cli.inputs import load_inputs
    from controller.cli.output import complain, say
    from controller.cli.session import Companion, LinkedSession, Session, SimulatedSession, conduct
    from controller.cli.settings import gather_settings, parse_speed
    from controller.cli.summary import print_summary
    from controller.runtime.setup import Setup

    if not train:
        raise InputError(Problem("--train", "", "is missing", "Try --train mixed.csv."))
    if allow_commands and mqtt is None:
        raise InputError(Problem("--allow-commands", "", "needs a broker", "Give --mqtt too."))
    inputs = load_inputs(hump, wagons, train, destinations)
    settings = gather_settings(
        inputs.hump,
        settings_file,
        push_speed=push_speed,
        policy=policy,
        pairs=pairs,
        risk_budget=risk_budget,
        safe_chance=safe_chance,
    )
    learnt = load_calibration(calibration, inputs.hump) if calibration else None
    setup = Setup(inputs.hump, inputs.catalogue, settings, learnt)
    pace = parse_speed("--speed", speed or ("1" if sys.stdout.isatty() else "max"), "max")
    session: Session
    if link == "sim":
        multiple = None if isinstance(pace, str) else pace
        session = SimulatedSession(
            setup, load_conditions(conditions), inputs.trains, seed, multiple
        )
    else:
        session = LinkedSession(setup, inputs.trains, link, baud)
    if not as_json or sys.stderr.isatty():
        session.loop.observers.append(Commentary(complain if as_json else say))
    companions: list[Companion] = []
    if mqtt is not None:
        from controller.cli.mqtt import telemetry
        from controller.telemetry.broker import parse_broker

        rig = session.simulation.rig if isinstance(session, SimulatedSession) else None
        companions.append(telemetry(session.loop, parse_broker(mqtt), allow_commands, rig))
    with announce_compiling():
        setup.warm_up()
        result = asyncio.run(conduct(session, *companions))
    print_summary(result.summary, as_json, result.title)
    if calibration:
        save_calibration(calibration, session.loop.controller.yard.calibrator.calibration())
    if result.trouble:
        complain(result.trouble)
        raise typer.Exit(1)
