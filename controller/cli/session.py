"""One run from the command line, against the rig in process or over a link."""

import asyncio
import itertools
import signal
from collections.abc import Iterable
from contextlib import AbstractAsyncContextManager, AsyncExitStack
from typing import NamedTuple, Protocol

import msgspec
import typer

from config.conditions import Conditions
from config.train import Train
from controller.cli.output import complain
from controller.core.orders import Shutdown
from controller.journal.records import RefereeOutcome, RigRecipe
from controller.journal.resume import Recovery
from controller.journal.writer import JournalWriter
from controller.runtime.link_noise import NoiseWatch
from controller.runtime.loop import ControlLoop, Ending, Observer
from controller.runtime.observed import Observed, OwnFigures
from controller.runtime.planning import PlanRunner
from controller.runtime.setup import Setup
from controller.trials.rebuild import resume_simulation
from controller.trials.score import Intent
from controller.trials.simulation import Simulation
from drivers.serial_driver import SerialDriver
from sim_hw.referee import CutOutcome

Companion = AbstractAsyncContextManager[object]
"""Something that runs beside the loop: entered before control starts, and left after it ends."""

_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


class Result(NamedTuple):
    title: str
    summary: dict[str, object]
    trouble: str | None
    """Why the run ended unsafely or unfinished."""


class Session(Protocol):
    loop: ControlLoop
    journal: JournalWriter | None
    recipe: RigRecipe | None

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
        self.simulation = Simulation(
            setup, conditions, trains, seed, speed=speed, listener=self._record
        )
        self.loop = self.simulation.loop
        self.journal: JournalWriter | None = None
        self.recipe: RigRecipe | None = RigRecipe(seed, conditions.model_dump(mode="json"))
        self._seed, self._speed, self._from_s = seed, speed, 0.0

    def resume(self, recovery: Recovery, go: bool) -> None:
        strayed_s = resume_simulation(self.simulation, recovery, self._speed, go)
        self.loop, self._from_s = self.simulation.loop, self.simulation.rig.now_s
        if strayed_s is not None:
            complain(
                f"warning: from {strayed_s:.1f} s on the rig does not run as it was recorded, "
                "so its wagons may not be where the journal has them."
            )

    async def run(self) -> Result:
        score = await self.simulation.run()
        score.simulated_s -= self._from_s
        trouble = _unfinished(self.loop, self.simulation.ending)
        if not score.safe:
            trouble = "The run ended unsafely: a wagon derailed or was hit in the side."
        summary: dict[str, object] = {**score.summary(), "seed": self._seed, "source": "referee"}
        return Result("The referee's summary (simulated)", summary, trouble)

    def _record(self, outcome: CutOutcome, _: Intent) -> None:
        if self.journal:
            self.journal.write(msgspec.convert(msgspec.to_builtins(outcome), RefereeOutcome))


class LinkedSession:
    def __init__(self, setup: Setup, trains: Iterable[Train], link: str, baud: int) -> None:
        self._driver = SerialDriver(link, setup.hump, baud)
        self._own, self._observed = OwnFigures(), Observed(setup.hump.coupling_limit_mps)
        self._planning = PlanRunner(setup.planner().plan)
        observers: list[Observer] = [self._own, self._observed]
        self.loop = ControlLoop(setup.controller(), self._driver, self._planning, trains, observers)
        self.journal: JournalWriter | None = None
        self.recipe: RigRecipe | None = None

    def resume(self, recovery: Recovery, go: bool) -> None:
        for step in recovery.old.steps():
            for observer in self.loop.observers:
                observer(step)
        self.loop = recovery.loop(self._driver, self._planning, self.loop.observers, go=go)

    async def run(self) -> Result:
        self.loop.observers.append(NoiseWatch(self._driver.end, self.loop.submit))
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
    events, task, loop = asyncio.get_running_loop(), asyncio.current_task(), session.loop
    assert task
    signals = itertools.count()

    def interrupt() -> None:
        if not loop.started:
            task.cancel()
        elif next(signals) == 0:
            loop.submit(Shutdown())
            loop.remark("Stopping the train and seeing the cuts home. Interrupt again to quit now.")
        else:
            loop.abandon()
            for number in heeded:
                events.remove_signal_handler(number)

    # Under nohup a hang-up is ignored, and stays so.
    heeded = [n for n in _SIGNALS if n != signal.SIGHUP or signal.getsignal(n) != signal.SIG_IGN]
    for number in heeded:
        events.add_signal_handler(number, interrupt)
    try:
        async with AsyncExitStack() as stack:
            for companion in companions:
                await stack.enter_async_context(companion)
            return await session.run()
    except asyncio.CancelledError:
        complain("Interrupted before control began.")
        raise typer.Exit(1) from None


def _unfinished(loop: ControlLoop, ending: Ending | None) -> str | None:
    if ending == "done":
        return None
    if ending == "abandoned":
        return "The run ended unfinished: it was quit before the cuts were home."
    if ending == "shut down":
        return "The run ended unfinished: it was shut down."
    reason = loop.controller.yard.modes.reason
    return f"The run ended unfinished, as nobody resumed it after this: {reason}"
