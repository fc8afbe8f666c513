"""The driver for a device that speaks the wire protocol, on a serial port, a pty or a socket."""

import asyncio
import contextlib
import math
import secrets
from collections.abc import Sequence
from time import perf_counter

from config.errors import InputError
from config.hump import Hump
from drivers.commands import Command
from drivers.driver import TICK_S, Batch, Driver
from drivers.events import Event
from drivers.port import Port, connect, connect_patiently, refuse, socket_address
from drivers.wire.controller_end import ControllerEnd
from drivers.wire.device_map import DeviceMap
from drivers.wire.framing import DEFAULT_BAUD

SILENT_CURE = "Check the baud rate, the cable and the power, and that no other controller is on it."

_TICK_SHARE = 0.8
"""Timers fire late, so ticks are asked for early."""
_REDIAL_S = 0.2
_DEAD_SOCKET_S = 5.0


class SerialDriver(Driver):
    """Heartbeats and acknowledgements leave only from `receive` and `send`.

    So a control loop that hangs trips the field's watchdog, and an event is acknowledged only
    once the loop has had it.
    """

    def __init__(
        self, url: str, hump: Hump, baud: int = DEFAULT_BAUD, *, patience_s: float = 10.0
    ) -> None:
        """`open` waits for `patience_s` for a socket to listen, and as long for the greeting."""
        self.end = ControllerEnd(DeviceMap(hump), baud, secrets.randbits(32))
        self._url, self._baud, self._patience_s = url, baud, patience_s
        self._port = Port()
        self._events: list[Event] = []
        self._arrived_wall_s = 0.0
        self._tick_wall_s = -math.inf
        self._redialler: asyncio.Task[None] | None = None

    @property
    def time_scale(self) -> float:
        """Plant seconds to a second on the wall, as the device says in its greeting."""
        return self.end.time_scale

    async def open(self) -> None:
        await connect_patiently(self._port, self._url, self._baud, self._patience_s)
        give_up_s = perf_counter() + self._patience_s
        try:
            while not self.end.session:
                if self.end.refusal:
                    raise refuse(self._url, *self.end.refusal)
                if not self._port.connected:
                    raise refuse(self._url, "the other end hung up", SILENT_CURE)
                if perf_counter() > give_up_s:
                    raise refuse(self._url, "no device answers", SILENT_CURE)
                await self._exchange(give_up_s)
        except BaseException:
            await self._port.disconnect()
            raise
        self._redialler = asyncio.create_task(self._redial())

    async def receive(self) -> Batch:
        while not self._events:
            await self._exchange(self._tick_wall_s)
            if perf_counter() >= self._tick_wall_s:
                break
        wall_s = perf_counter()
        self._tick_wall_s = wall_s + _TICK_SHARE * TICK_S / self.time_scale
        events, self._events = self._events, []
        return Batch(self.end.now_s(wall_s), events, self._arrived_wall_s if events else wall_s)

    def send(self, commands: Sequence[Command]) -> None:
        if commands:
            self.end.send(commands, perf_counter())
            self._port.write(self.end.transmit(perf_counter()))

    async def close(self) -> None:
        if self._redialler is None:
            return
        self._redialler.cancel()
        await asyncio.wait([self._redialler])
        self._redialler = None
        self.end.leave()
        give_up_s = perf_counter() + 2 * self.end.timeout_host_s
        try:
            while self.end.session and perf_counter() < give_up_s:
                await self._exchange(give_up_s)
        finally:
            await self._port.disconnect()

    async def _exchange(self, until_wall_s: float) -> None:
        """Sends what is due, waits for bytes or the next timer, and takes in what came."""
        self._port.write(self.end.transmit(perf_counter()))
        await self._port.wait(min(until_wall_s, self.end.due_host_s) - perf_counter())
        data, wall_s = self._port.read(), perf_counter()
        self._arrived_wall_s = self._port.arrived_wall_s if data else wall_s
        self._events += self.end.receive(data, wall_s)
        if not self._port.connected:
            self.end.hang_up(wall_s)
            self._events += self.end.receive(b"", wall_s)

    async def _redial(self) -> None:
        # A socket can die without a word, so a silent one is dialled afresh. A silent device is
        # left open, as opening it again would reset many a board.
        is_socket = socket_address(self._url) is not None
        alive_s = perf_counter()
        while True:
            await asyncio.sleep(_REDIAL_S)
            if self.end.session:
                alive_s = perf_counter()
            elif not self._port.connected:
                with contextlib.suppress(InputError):
                    await connect(self._port, self._url, self._baud)
                alive_s = perf_counter()
            elif is_socket and perf_counter() - alive_s > _DEAD_SOCKET_S:
                await self._port.disconnect()
