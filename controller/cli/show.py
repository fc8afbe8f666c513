"""The demo's broker, rig, controller and monitor in one process. Import it inside the command."""

import asyncio
import signal
from collections.abc import Callable, Iterable
from itertools import islice

from config.conditions import Conditions
from config.train import Train
from controller.cli.commentary import Commentary
from controller.cli.mqtt import telemetry
from controller.cli.output import complain
from controller.cli.session import Result, SimulatedSession, conduct
from controller.core import notices
from controller.core.orders import Shutdown
from controller.monitor.server import serve_monitor
from controller.runtime.loop import Step
from controller.runtime.setup import Setup
from controller.telemetry.embedded import embedded_broker
from drivers.driver import Driver
from sim_hw.driver import SimDriver
from sim_hw.rig import Rig
from sim_hw.traffic import random_trains

_LIVELY = 6.0
_ONE_TRAIN_WALL_S = 45.0
_LAST_ROLL_S = 500.0
"""For the run-up and the last cut's way to the end of an empty track."""
_FAREWELL_S = 0.3
_TOLD = notices.TrainStarted | notices.AlarmChanged | notices.ModeChanged


class Show:
    def __init__(
        self,
        setup: Setup,
        conditions: Conditions,
        seed: int,
        speed: float | str | None,
        endless: bool,
    ) -> None:
        """`speed` is a multiple of real time, "max", or None for one that suits."""
        self._setup, self._conditions, self._seed = setup, conditions, seed
        trains: Iterable[Train] = random_trains(setup.hump, setup.catalogue, conditions, seed)
        self._limit_wall_s = None
        if endless:
            speed = speed or _LIVELY
        else:
            trains = list(islice(trains, 1))
            takes_s = _duration_s(setup, trains[0])
            speed = speed or takes_s / _ONE_TRAIN_WALL_S
            wall_s = 0.0 if isinstance(speed, str) else takes_s / speed
            self._limit_wall_s = 2 * max(wall_s, _ONE_TRAIN_WALL_S)
        self._speed = None if isinstance(speed, str) else speed
        self._session = SimulatedSession(setup, conditions, trains, seed, self._speed)

    async def run(self, port: int, say: Callable[[str], None]) -> Result:
        """`say` must not wait."""
        session, commentary = self._session, Commentary(say)

        def observe(step: Step) -> None:
            if session.loop.controller.yard.modes.shutting_down:
                _hurry(session.simulation.driver)
            if (told := [n for n in step.notices if isinstance(n, _TOLD)]) or step.remarks:
                commentary(step._replace(notices=told))

        session.loop.observers.append(observe)
        # Until control starts there is nothing to see home, and no compiler to wait for.
        signal.signal(signal.SIGINT, signal.SIG_DFL)
        async with embedded_broker() as broker, serve_monitor(broker, _report, port=port) as page:
            say(f"Open:     {page.with_token}")
            say(f"Or try:   mosquitto_sub -h {broker.host} -p {broker.port} -t 'hump/#' -v")
            async with telemetry(session.loop, broker, True, session.simulation.rig):
                # In a thread, so that the page opens while a first run compiles.
                await asyncio.to_thread(self._warm_up)
                result = await self._conduct(say)
            await asyncio.sleep(_FAREWELL_S)
        return result

    async def _conduct(self, say: Callable[[str], None]) -> Result:
        session = self._session
        pace = f"{self._speed:.3g} times real time" if self._speed else "full speed"
        if self._limit_wall_s is not None:
            say(f"Humping one train at {pace}.")
            # The train may be held or stopped with nobody there to resume.
            events = asyncio.get_running_loop()
            events.call_later(self._limit_wall_s, session.loop.submit, Shutdown())
            return await conduct(session)
        say(f"Humping train after train at {pace}. Ctrl-C ends it.")
        result = await conduct(session)
        tally = session.simulation.rig.referee.tally
        # Ctrl-C is how it is meant to end.
        unsafe = tally.derailments or tally.side_collisions
        return result if unsafe else result._replace(trouble=None)

    def _warm_up(self) -> None:
        setup = self._setup
        setup.warm_up()
        trains = random_trains(setup.hump, setup.catalogue, self._conditions, self._seed)
        Rig(setup.hump, setup.catalogue, self._conditions, trains, self._seed).advance(1.0)


def _duration_s(setup: Setup, train: Train) -> float:
    length_m = sum(setup.catalogue.types[wagon.type].length_m for wagon in train.wagons)
    return length_m / setup.hump.push_speed_mps.normal + _LAST_ROLL_S


def _hurry(driver: Driver) -> None:
    """The last cuts may roll for minutes, and nobody who pressed Ctrl-C wants to watch them."""
    if isinstance(driver, SimDriver):
        driver.pace.speed = None


def _report(trouble: str | None) -> None:
    if trouble:
        complain(f"warning: {trouble}.")
