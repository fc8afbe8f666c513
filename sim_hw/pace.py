"""Holds a simulation that runs in lockstep to a multiple of real time."""

import asyncio
from time import perf_counter

_YIELD_EVERY_S = 0.005
_MAX_DEBT_S = 0.5  # after a longer hold-up the pace starts afresh, rather than race to catch up


class Pace:
    def __init__(self, speed: float | None) -> None:
        """None is as fast as it can, though other tasks still get their turn."""
        self.speed = speed
        self._due_wall_s: float | None = None

    async def keep(self, simulated_s: float) -> None:
        """Waits for as long as this much more plant time should take."""
        wall_s = perf_counter()
        due_s = wall_s if self._due_wall_s is None else self._due_wall_s
        if self.speed is not None:
            self._due_wall_s = max(due_s + simulated_s / self.speed, wall_s - _MAX_DEBT_S)
            await asyncio.sleep(self._due_wall_s - wall_s)
        elif wall_s >= due_s:
            self._due_wall_s = wall_s + _YIELD_EVERY_S
            await asyncio.sleep(0)
