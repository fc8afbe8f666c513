"""The one loop that serves the rig in process, the serial link and any other driver."""

import asyncio
import time
from collections.abc import Callable, Iterable, Sequence
from typing import Literal, NamedTuple

from config.train import Train
from controller.core.controller import Controller, Outputs
from controller.core.inputs import Input, ListGiven, Trouble
from controller.core.notices import Notice
from controller.runtime.planning import LockstepPlanRunner, PlanRunner
from drivers.commands import Command
from drivers.driver import TICK_S, Driver

Ending = Literal["done", "stopped", "shut down", "abandoned"]

_MAX_WAITING_INPUTS = 256
_PATIENCE_S = 30.0
"""How long an unattended run stays stopped, with nothing moving, before it ends."""
_LOOK_S = 1.0
_MAX_REMARKS_PER_STEP = 4
_MAX_REMARK_CHARACTERS = 500
_LATE_S = 0.15
"""A quarter of the field side's watchdog."""
_ON_TIME_AGAIN_S = 10.0
_IDLE_WALL_S = 0.1


class Step(NamedTuple):
    now_s: float
    inputs: Sequence[Input]
    commands: Sequence[Command]
    notices: Sequence[Notice]
    command_ms: float | None
    """From the arrival of the events to the departure of the commands, if there were both."""
    plan_ms: float | None
    """The wall time of the plan among the inputs."""
    remarks: Sequence[str] = ()
    """For the journal and the commentary. The core has not seen them."""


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
        self.started = self._abandoned = False
        self._driver, self._planning, self._trains = driver, planning, iter(trains)
        self._lockstep = isinstance(planning, LockstepPlanRunner)
        self._waiting: list[Input] = []
        self._remarks: list[str] = []
        self._late_s: float | None = None
        self._stepped_wall_s = 0.0
        self._lists_left = True
        self._look_s = 0.0
        self._stuck_s = 0.0

    def submit(self, item: Input) -> bool:
        """Queues an order for the next step. False if too many are waiting."""
        if len(self._waiting) >= _MAX_WAITING_INPUTS:
            return False
        self._waiting.append(item)
        return True

    def remark(self, text: str) -> bool:
        """Puts a line in the journal, such as why a command was refused. False in a flood."""
        if len(self._remarks) >= _MAX_REMARKS_PER_STEP:
            return False
        self._remarks.append(text[:_MAX_REMARK_CHARACTERS])
        return True

    def abandon(self) -> None:
        """Ends the run after the next step, whatever still rolls."""
        self._abandoned = True

    async def run(self) -> Ending:
        """Controls the hump until every cut is at rest. The driver must be open."""
        self._give_list()
        yard = self.controller.yard
        self.started = True
        while not self._abandoned:
            now_s, events, arrived_wall_s = await self._driver.receive()
            inputs, self._waiting = [*self._waiting, *events], []
            answer = await self._planning.collect(now_s) if self._planning.pending else None
            if answer:
                inputs.append(answer.plan)
            overdue_s = now_s - yard.now_s - TICK_S if yard.link_up else 0.0
            commands, notices, request = self._step(now_s, inputs)
            command_ms = None
            if commands:
                self._driver.send(commands)
                command_ms = 1e3 * (time.perf_counter() - arrived_wall_s) if events else None
            if not self._lockstep:
                self._watch_lag(now_s, overdue_s, arrived_wall_s)
            remarks, self._remarks = self._remarks, []
            plan_ms = answer and answer.took_ms
            self._tell(Step(now_s, inputs, commands, notices, command_ms, plan_ms, remarks))
            if request:
                self._planning.start(request)
            if now_s >= self._look_s:
                self._look_s = now_s + _LOOK_S
                self._give_list()
                if ending := self._ending():
                    return ending
                if self._lockstep and self.attended and self._is_stuck():
                    # Simulated time must not race through hours while a person thinks.
                    await asyncio.sleep(_IDLE_WALL_S)
        return "abandoned"

    def _step(self, now_s: float, inputs: Sequence[Input]) -> Outputs:
        try:
            return self.controller.step(now_s, inputs)
        except Exception:
            # The journal must hold the inputs that broke the core, so that a replay shows it.
            self._tell(Step(now_s, inputs, (), (), None, None))
            raise

    def _tell(self, step: Step) -> None:
        for observer in self.observers:
            observer(step)

    def _watch_lag(self, now_s: float, overdue_s: float, arrived_wall_s: float) -> None:
        """Events that come while the loop is blocked are stamped late, so a late tick counts too:
        late on both clocks, since the plant's may run faster or slower than the wall's."""
        before_wall_s, self._stepped_wall_s = self._stepped_wall_s, time.perf_counter()
        overdue_s = min(overdue_s, self._stepped_wall_s - before_wall_s)
        lag_s = max(overdue_s, self._stepped_wall_s - arrived_wall_s)
        if lag_s > _LATE_S:
            if self._late_s is None:
                self._waiting.append(Trouble("loop_lag", True, f"by {1e3 * lag_s:.0f} ms"))
            self._late_s = now_s
        elif self._late_s is not None and now_s - self._late_s > _ON_TIME_AGAIN_S:
            self._waiting.append(Trouble("loop_lag", False))
            self._late_s = None

    def _give_list(self) -> None:
        if self._lists_left and not self.controller.lists.unused:
            train = next(self._trains, None)
            self._lists_left = train is not None
            if train:
                self._waiting.append(ListGiven(train))

    def _ending(self) -> Ending | None:
        yard = self.controller.yard
        still = self.controller.at_rest
        if still and not (self._lists_left or self.controller.lists.unused or yard.train.cuts):
            return "stopped" if yard.rolling else "done"
        if yard.modes.shutting_down and (still or not yard.link_up):
            return "shut down"
        if self.attended or not self._is_stuck():
            self._stuck_s = 0.0
        else:
            self._stuck_s += _LOOK_S  # Not by the clock, which leaps when a run is resumed.
        return "stopped" if self._stuck_s > _PATIENCE_S else None

    def _is_stuck(self) -> bool:
        """Nothing more will happen unless someone acts."""
        yard = self.controller.yard
        waits = yard.modes.mode in ("held", "stopped")
        return waits and (self.controller.at_rest or not yard.link_up)
