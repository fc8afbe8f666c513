"""Joins a run to MQTT. Import it inside the command."""

import re
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import partial

from config.errors import InputError
from config.faults import KINDS, Fault
from config.toml_file import validate
from controller.cli.output import complain
from controller.core.inputs import Trouble
from controller.runtime.loop import ControlLoop
from controller.telemetry.broker import Broker
from controller.telemetry.commands import InjectFault
from controller.telemetry.desk import Desk, Faults, RefusedError
from controller.telemetry.events import Answer
from controller.telemetry.publisher import Publisher
from controller.telemetry.state import FaultOffer
from sim_hw.rig import Rig

_OFFERS = {
    name: FaultOffer(
        fault=name,
        strikes=kind.subject,
        does=kind.does,
        value_meaning=kind.value.meaning if kind.value else None,
        value_default=kind.value.default if kind.value else None,
        lasts=kind.duration_s is not None,
    )
    for name, kind in KINDS.items()
    if kind.by_rig
}


@asynccontextmanager
async def telemetry(
    loop: ControlLoop, broker: Broker, allow_commands: bool = False, rig: Rig | None = None
) -> AsyncIterator[None]:
    """Publishes what the loop does within. With `rig`, commands can also inject faults."""
    ended = False

    def report(trouble: str | None) -> None:
        # While control runs, a terminal that is frozen must not hold it up.
        show = loop.remark if loop.started and not ended else complain
        show(f"warning: {trouble}." if trouble else f"{broker} is back.")
        loop.submit(Trouble("broker", trouble is not None, trouble or ""))

    def record(answer: Answer) -> None:
        fate = "carried out" if answer.accepted else "refused"
        loop.remark(
            f"MQTT {answer.command} {answer.id!r} of {answer.sender!r} {fate}: {answer.reason}"
        )

    desk = None
    if allow_commands:
        loop.attended = True
        faults = Faults(tuple(_OFFERS.values()), partial(_inject, rig)) if rig else None
        desk = Desk(loop.submit, record, faults)
    async with Publisher(loop.controller.yard.hump, broker, report, desk) as publisher:
        loop.observers.append(publisher)
        yield
        ended = True


def _inject(rig: Rig, command: InjectFault) -> None:
    if (offer := _OFFERS.get(command.fault)) is None:
        raise RefusedError(f"No fault {command.fault!r} is on offer.")
    table: dict[str, object] = {
        "kind": command.fault,
        "value": command.value,
        "duration_s": command.duration_s,
    }
    if offer.strikes != "cut":
        table["device"] = command.target
    elif cut := re.fullmatch(r"([0-9]+)\.([0-9]+)", command.target or ""):
        table.update(train=int(cut[1]), cut=int(cut[2]))
    else:
        raise RefusedError("Give a listed cut as the target, such as 1.12.")
    try:
        rig.inject(validate(table, Fault, "the fault"))
    except InputError as error:
        raise RefusedError(" ".join(f"{p.fault}. {p.cure}" for p in error.problems)) from None
