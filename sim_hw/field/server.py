"""Serves the rig on a pty, a serial port or a socket, against the wall clock."""

import asyncio
import contextlib
import os
import secrets
import tty
from collections.abc import AsyncIterator
from time import perf_counter
from typing import Literal

from drivers.port import Connection, Port, connect, refuse, socket_address
from drivers.wire.field_end import WATCHDOG_S, FieldSettings
from drivers.wire.framing import DEFAULT_BAUD
from sim_hw.field.side import SCAN_S, FieldSide
from sim_hw.rig import Rig

Ending = Literal["goodbye", "abandoned"]

PATIENCE_S = 60.0
_SLICE_S = 5 * SCAN_S
"""A rig that has fallen behind catches up in slices, and hears the controller between them."""


class RigServer:
    """`async with RigServer(rig) as url` serves it. Its clock starts with the first byte heard."""

    def __init__(
        self,
        rig: Rig,
        listen: str = "pty",
        *,
        speed: float = 1.0,
        baud: int = DEFAULT_BAUD,
        seed: int = 0,
        watchdog_s: float = WATCHDOG_S,
        patience_s: float = PATIENCE_S,
    ) -> None:
        """`watchdog_s` and `patience_s` are wall time, so a hiccup is no worse at any `speed`."""
        self.max_lag_s = 0.0
        """How far the rig has been behind the wall clock, in wall time."""
        self._listen, self._baud, self._patience_s = listen, baud, patience_s
        self._speed = round(speed, 3)  # As the greeting gives it.
        self._is_device = listen != "pty" and socket_address(listen) is None
        # A real port carries no more bytes when plant time runs faster, and delays them itself.
        settings = FieldSettings(
            baud=baud / self._speed if self._is_device else baud,
            time_scale=self._speed,
            watchdog_s=watchdog_s * max(1.0, self._speed),
        )
        self.field = FieldSide(
            rig, settings, seed, boot=secrets.randbits(32), line_delays=not self._is_device
        )
        self._port = Port()
        self._stack = contextlib.AsyncExitStack()
        self._task: asyncio.Task[Ending]

    async def __aenter__(self) -> str:
        async with contextlib.AsyncExitStack() as stack:
            stack.push_async_callback(self._port.disconnect)
            url = self._listen
            if self._is_device:
                await connect(self._port, url, self._baud)
            else:
                url = await stack.enter_async_context(
                    self._pty() if url == "pty" else self._socket()
                )
            self._stack = stack.pop_all()
        self._task = asyncio.create_task(self._serve())
        return url

    async def __aexit__(self, *_: object) -> None:
        async with self._stack:
            self._task.cancel()
            await asyncio.wait([self._task])
            if not self._task.cancelled():
                self._task.result()

    async def ended(self) -> Ending:
        """Waits until the controller says goodbye, or has been gone for `patience_s`."""
        return await asyncio.shield(self._task)

    async def _serve(self) -> Ending:
        field, port, speed = self.field, self._port, self._speed
        while not (data := port.read()):
            await port.wait(1.0)
        attended_s = perf_counter()
        epoch_s = attended_s - field.now_s / speed
        while True:
            wall_s = perf_counter()
            plant_s = (wall_s - epoch_s) * speed
            self.max_lag_s = max(self.max_lag_s, (plant_s - field.due_s) / speed)
            port.write(field.advance(min(plant_s, field.now_s + _SLICE_S)))
            field.receive(data)
            if field.board.run_over and not field.up.is_busy(field.now_s):
                return "goodbye"
            if not field.abandoned:
                attended_s = wall_s
            elif wall_s - attended_s > self._patience_s:
                return "abandoned"
            await port.wait(epoch_s + field.due_s / speed - perf_counter())
            data = port.read()

    @contextlib.asynccontextmanager
    async def _pty(self) -> AsyncIterator[str]:
        loop = asyncio.get_running_loop()
        master, slave = os.openpty()
        # The far end stays open here too, or the pty would hang up whenever a controller left.
        tty.setraw(slave)
        writer, connection = os.fdopen(master, "wb", 0), Connection(self._port)
        await loop.connect_write_pipe(lambda: connection, writer)
        reader, _ = await loop.connect_read_pipe(
            lambda: _Reader(self._port), os.fdopen(os.dup(master), "rb", 0)
        )
        try:
            yield os.ttyname(slave)
        finally:
            reader.close()
            os.close(slave)

    @contextlib.asynccontextmanager
    async def _socket(self) -> AsyncIterator[str]:
        address = socket_address(self._listen)
        assert address
        try:
            server = await asyncio.get_running_loop().create_server(self._admit, *address)
        except (OSError, ValueError) as error:
            cure = "Choose another port, or port 0 for any free one, on an address of this machine."
            raise refuse(self._listen, f"cannot listen there ({error})", cure) from error
        host, port = server.sockets[0].getsockname()[:2]
        try:
            yield f"socket://[{host}]:{port}" if ":" in host else f"socket://{host}:{port}"
        finally:
            server.close()

    def _admit(self) -> asyncio.Protocol:
        """A newcomer replaces a connection that has fallen silent, never a living controller."""
        taken = self._port.connected and self.field.board.end.joined
        return _Bouncer() if taken else Connection(self._port)


class _Reader(asyncio.Protocol):
    def __init__(self, port: Port) -> None:
        self._port = port

    def data_received(self, data: bytes) -> None:
        self._port.deliver(data)


class _Bouncer(asyncio.Protocol):
    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        transport.close()
