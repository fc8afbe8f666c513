"""The rig in the controller's own process, in lockstep with it."""

import asyncio
import time
from collections.abc import Sequence

from drivers.commands import Command
from drivers.driver import TICK_S, Batch, Driver
from drivers.events import Event, LinkChanged
from sim_hw.rig import Rig

_YIELD_EVERY_S = 0.005
_MAX_DEBT_S = 0.5  # after a longer hold-up the pace starts afresh, rather than race to catch up


class SimDriver(Driver):
    def __init__(self, rig: Rig, speed: float | None) -> None:
        """`speed` is a multiple of real time. None is as fast as it can."""
        self._rig = rig
        self._tick_wall_s = None if speed is None else TICK_S / speed
        self._tick = 0
        self._greeting: list[Event] = []
        self._due_wall_s = 0.0

    async def open(self) -> None:
        rig = self._rig
        self._tick = int(rig.now_s / TICK_S) + 1
        # The first step loads the kernel, which must not count against the pace.
        rig.advance(self._tick * TICK_S)
        self._greeting = [LinkChanged(rig.now_s, "up"), *rig.state()]
        self._due_wall_s = time.perf_counter()

    async def receive(self) -> Batch:
        if self._greeting:
            events, self._greeting = self._greeting, []
            return Batch(self._rig.now_s, events, time.perf_counter())
        wall_s = time.perf_counter()
        if self._tick_wall_s is not None:
            self._due_wall_s = max(self._due_wall_s + self._tick_wall_s, wall_s - _MAX_DEBT_S)
            await asyncio.sleep(self._due_wall_s - wall_s)
        elif wall_s >= self._due_wall_s:
            self._due_wall_s = wall_s + _YIELD_EVERY_S
            await asyncio.sleep(0)
        self._tick += 1
        events = self._rig.advance(self._tick * TICK_S)
        return Batch(self._rig.now_s, events, time.perf_counter())

    def send(self, commands: Sequence[Command]) -> None:
        for command in commands:
            self._rig.apply(command)

    async def close(self) -> None:
        """Leaves the rig as it is, for its owner to settle or to hand to another driver."""
