"""`humpctl probe`: checks a device against the wire protocol."""

from typing import TYPE_CHECKING, Annotated

import typer

from config.errors import InputError, Problem, suggest
from controller.cli.options import BaudOption, HumpOption, JsonOption
from controller.cli.output import complain, print_json, say

if TYPE_CHECKING:
    from collections.abc import Callable

    from drivers.probe.checks import Finding, Probe

_PATIENCE_S = 3.0


def probe(
    link: Annotated[
        str | None,
        typer.Option(metavar="PORT|URL", help="A serial device or socket://HOST:PORT."),
    ] = None,
    hump: HumpOption = "hump32",
    baud: BaudOption = 115_200,
    seconds: Annotated[
        float, typer.Option(min=0, max=86_400, help="How long to listen, for the clock's drift.")
    ] = 5.0,
    traffic: Annotated[bool, typer.Option("--traffic", help="Show each frame, decoded.")] = False,
    throw: Annotated[
        str | None, typer.Option(metavar="SWITCH", help="MOVES this switch over and back.")
    ] = None,
    grip: Annotated[
        str | None,
        typer.Option(metavar="RETARDER", help="MOVES this retarder to stage 1 and back."),
    ] = None,
    show_map: Annotated[
        bool, typer.Option("--map", help="Only list the hump's devices as the wire numbers them.")
    ] = False,
    as_json: JsonOption = False,
) -> None:
    """Check a device against the wire protocol. Nothing moves without --throw or --grip.

    Example: humpctl probe --link /dev/ttyUSB0 --hump hump32 --traffic
    """
    import asyncio

    from config.hump import load_hump
    from drivers.port import Port
    from drivers.probe.bench import Bench
    from drivers.probe.checks import Probe
    from drivers.wire.device_map import DeviceMap

    devices = DeviceMap(load_hump(hump))
    if show_map:
        _print_map(devices.lines(), f"{devices.fingerprint:08x}", as_json)
        return
    if link is None:
        raise InputError(Problem("--link", "", "is missing", "Say which port the device is on."))
    _check_name("--throw", throw, devices.switches)
    _check_name("--grip", grip, devices.retarders)
    show = complain if as_json else say
    checks = Probe(Bench(Port(), devices, show if traffic else None), seconds, throw, grip)
    findings = asyncio.run(_examine(checks, link, baud, show))
    outcomes = [finding.outcome for finding in findings]
    counts = {outcome: outcomes.count(outcome) for outcome in ("passed", "failed", "skipped")}
    if as_json:
        print_json({**counts, **checks.figures, "checks": [f._asdict() for f in findings]})
    else:
        say(", ".join(f"{count} {outcome}" for outcome, count in counts.items()))
    raise typer.Exit(1 if counts["failed"] else 0)


async def _examine(
    checks: "Probe", link: str, baud: int, show: "Callable[[str], None]"
) -> list["Finding"]:
    from drivers.port import connect_patiently

    await connect_patiently(checks.bench.port, link, baud, _PATIENCE_S)
    findings = []
    try:
        async for finding in checks.run():
            findings.append(finding)
            outcome = "FAILED" if finding.outcome == "failed" else finding.outcome
            show(f"{outcome:8} {finding.check:19} {finding.detail}")
    finally:
        await checks.bench.port.disconnect()
    return findings


def _check_name(option: str, name: str | None, known: tuple[str, ...]) -> None:
    if name is not None and name not in known:
        raise InputError(Problem(option, "", f"the hump has no {name!r}", suggest(name, known)))


def _print_map(lines: list[str], fingerprint: str, as_json: bool) -> None:
    if as_json:
        print_json({"fingerprint": fingerprint, "lines": lines})
        return
    for line in lines:
        say(line)
    complain(f"fingerprint {fingerprint}")
