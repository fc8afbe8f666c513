"""One run from the command line, against the rig in process or over a link."""

import asyncio
import signal
from collections.abc import Iterable
from contextlib import AbstractAsyncContextManager, AsyncExitStack
from typing import NamedTuple, Protocol

from config.conditions import Conditions
from config.train import Train
from controller.cli.output import complain
from controller.core.orders import Shutdown
from controller.runtime.loop import ControlLoop, Ending, Observer
from controller.runtime.observed import Observed, OwnFigures
from controller.runtime.planning import PlanRunner
from controller.runtime.setup import Setup
from controller.trials.simulation import Simulation

Companion = AbstractAsyncContextManager[object]
"""Something that runs beside the loop: entered before control starts, and left after it ends."""


class Result(NamedTuple):
    title: str
    summary: dict[str, object]
    trouble: str | None
    """Why the run ended unsafely or unfinished."""


class Session(Protocol):
    loop: ControlLoop

    async def run(self) -> Result: ...


class SimulatedSession:
    def __init__(
        self,
        setup: Setup,
        conditions: Conditions,
        trains: Iterable[Train],
        seed: int,
        speed: float | None,
    ) -> None:
        self.simulation = Simulation(setup, conditions, trains, seed, speed=speed)
        self.loop, self._seed = self.simulation.loop, seed

    async def run(self) -> Result:
        score = await self.simulation.run()
        trouble = _unfinished(self.loop, self.simulation.ending)
        if not score.safe:
            trouble = "The run ended unsafely: a wagon derailed or was hit in the side."
        summary: dict[str, object] = {**score.summary(), "seed": self._seed, "source": "referee"}
        return Result("The referee's summary (simulated)", summary, trouble)


class LinkedSession:
    def __init__(self, setup: Setup, trains: Iterable[Train], link: str, baud: int) -> None:
        from drivers.serial_driver import SerialDriver

        self._driver = SerialDriver(link, setup.hump, baud)
        self._own, self._observed = OwnFigures(), Observed(setup.hump.coupling_limit_mps)
        planning = PlanRunner(setup.planner().plan)
        observers: list[Observer] = [self._own, self._observed]
        self.loop = ControlLoop(setup.controller(), self._driver, planning, trains, observers)

    async def run(self) -> Result:
        async with self._driver:
            ending = await self.loop.run()
        summary: dict[str, object] = {
            **self._observed.summary(),
            **self._own.summary(),
            "source": "controller",
        }
        title = "What the controller observed (there is no referee on this side of the link)"
        return Result(title, summary, _unfinished(self.loop, ending))


async def conduct(session: Session, *companions: Companion) -> Result:
    """Ctrl-C or SIGTERM stops the train and sees the rolling cuts home. A second one quits."""
    events = asyncio.get_running_loop()

    def shut_down(number: signal.Signals) -> None:
        events.remove_signal_handler(number)
        session.loop.submit(Shutdown())
        complain(
            "Stopping the train, and seeing the rolling cuts home. Interrupt again to quit now."
        )

    for number in (signal.SIGINT, signal.SIGTERM):
        events.add_signal_handler(number, shut_down, number)
    async with AsyncExitStack() as stack:
        for companion in companions:
            await stack.enter_async_context(companion)
        return await session.run()


def _unfinished(loop: ControlLoop, ending: Ending | None) -> str | None:
    if ending == "done":
        return None
    return f"The run ended unfinished: {loop.controller.yard.modes.reason}"
