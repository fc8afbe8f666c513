"""The rig in the controller's own process, in lockstep with it."""

import time
from collections.abc import Sequence

from drivers.commands import Command
from drivers.driver import TICK_S, Batch, Driver
from drivers.events import Event, LinkChanged
from sim_hw.pace import Pace
from sim_hw.rig import Rig


class SimDriver(Driver):
    def __init__(self, rig: Rig, speed: float | None) -> None:
        """`speed` is a multiple of real time. None is as fast as it can."""
        self._rig = rig
        self.pace = Pace(speed)
        self._tick = 0
        self._greeting: list[Event] = []

    async def open(self) -> None:
        rig = self._rig
        # A new rig's first step loads the kernel, which must not count against the pace.
        self._tick = max(round(rig.now_s / TICK_S), 1)
        rig.advance(self._tick * TICK_S)
        self._greeting = [LinkChanged(rig.now_s, "up"), *rig.state()]

    async def receive(self) -> Batch:
        if self._greeting:
            events, self._greeting = self._greeting, []
            return Batch(self._rig.now_s, events, time.perf_counter())
        await self.pace.keep(TICK_S)
        self._tick += 1
        events = self._rig.advance(self._tick * TICK_S)
        return Batch(self._rig.now_s, events, time.perf_counter())

    def send(self, commands: Sequence[Command]) -> None:
        for command in commands:
            self._rig.apply(command)

    async def close(self) -> None:
        """Leaves the rig as it is, for its owner to settle or to hand to another driver."""
