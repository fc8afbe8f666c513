"""A broker within the process, for the demo."""

import logging
import socket
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import Any

import amqtt.broker

from controller.telemetry.broker import Broker

_HOST = "127.0.0.1"


class _Embedded(amqtt.broker.Broker):  # type: ignore[misc]
    async def _publish_retained_messages_for_subscription(
        self, subscription: tuple[str, int], session: Any
    ) -> None:
        """amqtt would greet a new client with what is retained for everyone else's filters."""
        if any(session is other for other, _ in self._subscriptions.get(subscription[0], ())):
            await super()._publish_retained_messages_for_subscription(subscription, session)


@asynccontextmanager
async def embedded_broker() -> AsyncIterator[Broker]:
    """On loopback and a free port."""
    # It logs a traceback for each subscriber that leaves without a goodbye.
    for name in ("amqtt", "transitions"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
    with socket.create_server((_HOST, 0)) as probe:
        port = probe.getsockname()[1]
    server = _Embedded(
        {
            "listeners": {"default": {"type": "tcp", "bind": f"{_HOST}:{port}"}},
            "plugins": {
                "amqtt.plugins.authentication.AnonymousAuthPlugin": {"allow_anonymous": True}
            },
        }
    )
    await server.start()
    try:
        yield Broker(_HOST, port, may_speak_5=False)
    finally:
        await server.shutdown()
