"""The one loop that serves the rig in process, the serial link and any other driver."""

import time
from collections.abc import Callable, Iterable, Sequence
from typing import Literal, NamedTuple

from config.train import Train
from controller.core.controller import Controller
from controller.core.inputs import Input, ListGiven
from controller.core.notices import Notice
from controller.runtime.planning import PlanRunner
from drivers.commands import Command
from drivers.driver import Driver

Ending = Literal["done", "stopped", "shut down"]

_MAX_WAITING_INPUTS = 256
_PATIENCE_S = 30.0
"""How long an unattended run stays stopped, with nothing moving, before it ends."""
_LOOK_S = 1.0


class Step(NamedTuple):
    now_s: float
    inputs: Sequence[Input]
    commands: Sequence[Command]
    notices: Sequence[Notice]
    command_ms: float | None
    """From the arrival of the events to the departure of the commands, if there were both."""
    plan_ms: float | None
    """The wall time of the plan among the inputs."""


Observer = Callable[[Step], None]
"""Called after each step's commands have left. It must not wait for anything."""


class ControlLoop:
    def __init__(
        self,
        controller: Controller,
        driver: Driver,
        planning: PlanRunner,
        trains: Iterable[Train],
        observers: Iterable[Observer] = (),
    ) -> None:
        self.controller, self.observers = controller, list(observers)
        self.attended = False
        """An operator can resume, so a stop does not end the run."""
        self._driver, self._planning, self._trains = driver, planning, iter(trains)
        self._waiting: list[Input] = []
        self._lists_left = True
        self._look_s = 0.0
        self._stuck_since_s: float | None = None

    def submit(self, item: Input) -> bool:
        """Queues an order for the next step. False if too many are waiting."""
        if len(self._waiting) >= _MAX_WAITING_INPUTS:
            return False
        self._waiting.append(item)
        return True

    async def run(self) -> Ending:
        """Controls the hump until every cut is at rest. The driver must be open."""
        self._give_list()
        while True:
            now_s, events, arrived_wall_s = await self._driver.receive()
            inputs, self._waiting = [*self._waiting, *events], []
            answer = await self._planning.collect(now_s) if self._planning.pending else None
            if answer:
                inputs.append(answer.plan)
            commands, notices, request = self.controller.step(now_s, inputs)
            command_ms = None
            if commands:
                self._driver.send(commands)
                command_ms = 1e3 * (time.perf_counter() - arrived_wall_s) if events else None
            step = Step(now_s, inputs, commands, notices, command_ms, answer and answer.took_ms)
            for observer in self.observers:
                observer(step)
            if request:
                self._planning.start(request)
            if now_s >= self._look_s:
                self._look_s = now_s + _LOOK_S
                self._give_list()
                if ending := self._ending(now_s):
                    return ending

    def _give_list(self) -> None:
        if self._lists_left and not self.controller.lists.unused:
            train = next(self._trains, None)
            self._lists_left = train is not None
            if train:
                self._waiting.append(ListGiven(train))

    def _ending(self, now_s: float) -> Ending | None:
        yard = self.controller.yard
        still = self.controller.at_rest
        if still and not (self._lists_left or self.controller.lists.unused or yard.train.cuts):
            return "stopped" if yard.rolling else "done"
        if yard.modes.shutting_down and (still or not yard.link_up):
            return "shut down"
        if (
            self.attended
            or yard.modes.mode not in ("held", "stopped")
            or (yard.link_up and not still)
        ):
            self._stuck_since_s = None
        elif self._stuck_since_s is None:
            self._stuck_since_s = now_s
        elif now_s - self._stuck_since_s > _PATIENCE_S:
            return "stopped"
        return None
