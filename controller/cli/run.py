"""`humpctl run`."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Option

from config.errors import InputError, Problem
from controller.cli import options
from controller.cli.output import complain, say

if TYPE_CHECKING:
    from controller.telemetry.broker import Broker

_IN_THE_JOURNAL = (
    "train", "hump", "wagons", "destinations", "conditions", "settings_file", "policy", "pairs",
    "push_speed", "risk_budget", "safe_chance", "seed",
)  # fmt: skip


def run(
    context: typer.Context,
    train: options.TrainsOption = None,
    link: Annotated[
        str,
        Option(metavar="sim|PORT|URL", help="The rig in process, a serial port, or socket://…"),
    ] = "sim",
    baud: options.BaudOption = 115_200,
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
    journal: Annotated[
        Path | None,
        Option(metavar="FILE", help="Record the run. Over a link it is, under a dated name."),
    ] = None,
    no_journal: Annotated[bool, Option("--no-journal", help="Keep no journal.")] = False,
    resume: Annotated[
        Path | None,
        Option(metavar="FILE", help="Go on with the run of this journal. It needs only --link."),
    ] = None,
    go: Annotated[
        bool, Option("--go", help="With --resume: push on without waiting for the operator.")
    ] = False,
    console: Annotated[
        bool | None,
        Option(
            "--console/--no-console",
            help="Take orders from standard input. In a terminal it is on.",
            show_default=False,
        ),
    ] = None,
    as_json: options.JsonOption = False,
) -> None:
    """Control a hump until every cut is at rest.

    Example: humpctl run --train mixed.csv --push-speed 2.5 --speed 10
    """
    _check_together(context.params)

    import asyncio

    from config.calibration import load_calibration, save_calibration
    from config.conditions import load_conditions
    from controller.cli import journalling
    from controller.cli.commentary import Commentary, Printer
    from controller.cli.console import Console, in_terminal
    from controller.cli.inputs import load_inputs
    from controller.cli.session import Companion, LinkedSession, Session, SimulatedSession, conduct
    from controller.cli.settings import gather_settings, parse_speed
    from controller.cli.summary import print_summary
    from controller.journal.records import End
    from controller.runtime.setup import Setup

    broker = _parse_broker(mqtt)
    pace = parse_speed("--speed", speed or ("1" if sys.stdout.isatty() else "max"), "max")
    multiple = None if isinstance(pace, str) else pace
    session: Session
    start: journalling.Start
    if resume:
        old = journalling.open_to_resume(resume, link)
        _warn_of_ignored(context)
        setup = old.setup
        if calibration:
            load_calibration(calibration, setup.hump)  # It must be one, before it is replaced.
        setup.warm_up()
        session, start = journalling.resumed_session(old, link, baud, multiple, go)
    else:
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
        start = setup, inputs.trains
        if link == "sim":
            weather = load_conditions(conditions)
            session = SimulatedSession(setup, weather, inputs.trains, seed, multiple)
        else:
            session = LinkedSession(setup, inputs.trains, link, baud)
    path = None if no_journal else journalling.journal_path(journal, link, setup.hump.name, resume)
    printer = Printer(complain if as_json else say)
    session.loop.observers.append(Commentary(printer, brief=as_json and not sys.stderr.isatty()))
    companions: list[Companion] = []
    if broker:
        from controller.cli.mqtt import telemetry

        rig = session.simulation.rig if isinstance(session, SimulatedSession) else None
        publishing = telemetry(session.loop, broker, allow_commands, rig)
        companions.append(journalling.with_recap(publishing, session.loop, start))
    if console or (console is None and in_terminal()):
        companions.append(Console(session.loop, printer))
    with printer, journalling.keep_journal(path, session, link, start):
        if not resume:
            setup.warm_up()
        result = asyncio.run(conduct(session, *companions))
        if session.journal:
            session.journal.end(End(result.summary, result.trouble))
    print_summary(result.summary, as_json, result.title)
    if calibration:
        save_calibration(calibration, session.loop.controller.yard.calibrator.calibration())
    if result.trouble:
        complain(result.trouble)
        raise typer.Exit(1)


def _check_together(given: dict[str, Any]) -> None:
    resume = given["resume"]
    train = [] if resume else options.some_lists(given["train"])
    for wrong, option, fault, cure in (
        (given["go"] and not resume, "--go", "is for a resumed run", "Add --resume FILE."),
        (
            given["journal"] and given["no_journal"],
            "--no-journal", "contradicts --journal", "Leave one of them out.",
        ),
        (
            given["allow_commands"] and given["mqtt"] is None,
            "--allow-commands", "needs a broker", "Give --mqtt too.",
        ),
        (
            given["console"] and "-" in train,
            "--console", "reads standard input, as --train - does", "Give the list as a file.",
        ),
    ):  # fmt: skip
        if wrong:
            raise InputError(Problem(option, "", fault, cure))


def _parse_broker(url: str | None) -> "Broker | None":
    if url is None:
        return None
    from controller.telemetry.broker import parse_broker

    return parse_broker(url)


def _warn_of_ignored(context: typer.Context) -> None:
    """So that the command which crashed can be given again, with --resume added."""
    given = [
        parameter.opts[0]
        for parameter in context.command.params
        if parameter.name in _IN_THE_JOURNAL
        and (context.params[parameter.name] or None) != (parameter.default or None)
    ]
    if given:
        complain(f"warning: --resume takes these from the journal instead: {', '.join(given)}.")
