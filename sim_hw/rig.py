"""The simulated hump, as its users see it: commands in, events out, and a referee."""

from collections.abc import Iterable, Mapping, Sequence
from operator import attrgetter

from config.conditions import Conditions
from config.faults import Fault, check_faults
from config.hump import Hump
from config.train import Train
from config.wagons import Catalogue
from drivers.commands import Command, SetPush, SetStage, ThrowSwitch
from drivers.driver import TICK_S
from drivers.events import Event
from sim_hw.agenda import INSTANT_S
from sim_hw.crest import Crest
from sim_hw.faults import Injector
from sim_hw.plant import Plant
from sim_hw.yard import Inventory, Yard

_STILL_S = 5.0  # long enough for a retarder to let go of a cut that it has stopped
_SETTLE_STEP_S = 0.25
_SETTLE_LIMIT_S = 7200.0
_BY_TIME = attrgetter("t_s")


class Rig:
    def __init__(
        self,
        hump: Hump,
        catalogue: Catalogue,
        conditions: Conditions,
        trains: Iterable[Train],
        seed: int,
        faults: Sequence[Fault] = (),
        *,
        yard_seed: int | None = None,
    ) -> None:
        """`trains` may be endless. `yard_seed` fixes the errors that the yard was built with."""
        check_faults(faults, hump, None)
        self.hump = hump
        self.finished = False
        """No train is left, everything is at rest, and the referee has scored every cut."""
        plant = Plant(hump, catalogue, conditions, seed, seed if yard_seed is None else yard_seed)
        self.referee = plant.referee
        self._plant = plant
        self._agenda = plant.agenda
        self._crest = Crest(plant, trains, seed)
        self._yard = Yard(plant, self._crest, seed)
        self._tick = 1
        self._moved_s = 0.0
        self._faults = Injector(plant, self._crest, self._yard)
        self._crest.bring_next()
        for fault in faults:
            self._faults.add(fault)

    @property
    def now_s(self) -> float:
        return self._agenda.now_s

    @property
    def fired(self) -> Mapping[Fault, float]:
        """The faults that have made a difference, and when each first did."""
        return self._faults.fired

    def advance(self, to_s: float) -> list[Event]:
        """Runs on to a time, and gives the events that have become due."""
        agenda = self._agenda
        while agenda.now_s < to_s - INSTANT_S:
            tick_s = self._tick * TICK_S
            if tick_s <= to_s + INSTANT_S:
                self._tick += 1
                self._step(tick_s)
            else:
                self._step(to_s)
        events, agenda.events = agenda.events, []
        events.sort(key=_BY_TIME)
        return events

    def apply(self, command: Command) -> None:
        """Ignores what is meant for the field side. An impossible value raises `ValueError`."""
        if isinstance(command, SetStage):
            self._plant.retarders[command.retarder].set_stage(command.stage, self.now_s)
        elif isinstance(command, ThrowSwitch):
            self._plant.throw(command.switch, command.side)
        elif isinstance(command, SetPush):
            self._plant.locomotive.command(command.speed_mps)

    def state(self) -> list[Event]:
        """All that a controller must be told when it connects."""
        plant = self._plant
        return [
            *(circuit.state for circuit in plant.circuits.values()),
            *(blades.contacts for blades in plant.blades.values()),
            *(self._yard.report(route, "standing") for route in self.hump.routes.values()),
            plant.wind.reading(self.now_s),
            plant.locomotive.reading(self.now_s),
            *self._crest.waiting(),
        ]

    def inject(self, fault: Fault) -> None:
        """A time or trigger that is already past starts it at once."""
        check_faults([fault], self.hump, None)
        self._faults.add(fault)

    def active(self, kind: str) -> list[Fault]:
        """The faults of a kind now in force. One that happens once stays until it has fired."""
        return self._faults.active(kind)

    def mark_fired(self, fault: Fault) -> None:
        """For whoever carries out a fault that the rig only times."""
        self._faults.fired.setdefault(fault, self.now_s)

    def mend(self) -> None:
        """Ends every fault that has fired and still lasts."""
        self._faults.mend()

    def inventory(self) -> Inventory:
        return self._yard.inventory()

    def trim(self) -> None:
        """Sends an engine to push every stalled cut into a track, as the switches lie."""
        self._yard.trim()

    def settle(self) -> None:
        """Ends the run: the train stops dead, and all else rolls to rest unseen."""
        plant, world = self._plant, self._plant.world
        if world.train and plant.locomotive.stopping:
            self.referee.tally.push_stops += 1
        self._crest.cancel()
        self._faults.call_off_those_to_come()
        plant.stop_train()
        limit_s = self.now_s + _SETTLE_LIMIT_S
        self._moved_s = self.now_s
        while not self.finished and not self._is_still() and self.now_s < limit_s:
            self._tick += round(_SETTLE_STEP_S / TICK_S)
            plant.step((self._tick - 1) * TICK_S)
            self._faults.after_step(0)
            self._agenda.events.clear()
        for body in [body for body in world.bodies if body.rolling]:
            world.halt(body)
        self._finish()

    def _step(self, to_s: float) -> None:
        first_new_event = len(self._agenda.events)
        self._plant.step(to_s)
        if self._faults.pending:
            self._faults.after_step(first_new_event)
        if self._plant.world.train:
            self._moved_s = to_s
        elif not self.finished:
            self._yard.train_is_over()
            if not self._crest.has_next and self._is_still():
                self._finish()

    def _is_still(self) -> bool:
        if self._plant.world.anything_rolls:
            self._moved_s = self.now_s
        return self.now_s >= self._moved_s + _STILL_S

    def _finish(self) -> None:
        for body in self._plant.world.bodies:
            self.referee.close(body)
        self.finished = True
