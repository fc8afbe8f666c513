"""`humpctl monitor`."""

from typing import Annotated

from typer import Option

from controller.cli import options


def monitor(
    mqtt: options.MqttOption = None,
    name: Annotated[
        str | None,
        Option(
            metavar="HUMP", help="The name of the hump to show. By default, one that is online."
        ),
    ] = None,
    host: Annotated[
        str, Option(metavar="ADDRESS", help="Where to listen. 0.0.0.0 lets other machines in.")
    ] = "127.0.0.1",
    port: Annotated[int, Option(min=0, max=65535, help="Of the page; 0 is any free one.")] = 8080,
    as_json: options.JsonOption = False,
) -> None:
    """Serve a live page of the yard, fed by MQTT.

    The broker is mqtt://localhost unless --mqtt names another. Commands from the page need the
    token in the printed address; HUMPCTL_MONITOR_TOKEN sets a fixed one.

    Example: humpctl monitor --mqtt mqtt://localhost:1883
    """
    import asyncio
    import signal

    from controller.cli.output import complain, print_json, say
    from controller.monitor.server import serve_monitor
    from controller.telemetry.broker import parse_broker

    broker = parse_broker("mqtt://localhost" if mqtt is None else mqtt)

    def report(trouble: str | None) -> None:
        complain(f"warning: {trouble}. Trying again." if trouble else f"{broker} is back.")

    async def serve() -> None:
        stop = asyncio.Event()
        for number in (signal.SIGINT, signal.SIGTERM):
            asyncio.get_running_loop().add_signal_handler(number, stop.set)
        async with serve_monitor(broker, report, host, port, name) as address:
            if as_json:
                print_json({**address._asdict(), "mqtt": str(broker)})
            else:
                say(f"To watch:    {address.url}")
                say(f"To command:  {address.with_token}")
            await stop.wait()

    asyncio.run(serve())
