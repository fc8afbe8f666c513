"""What a fault's effect has to work with.

An effect is a generator that is resumed after each step of the rig, from the fault's trigger until
it returns. It does its harm, waits while the fault lasts, and mends what it broke.
"""

from collections.abc import Callable, Generator, Iterator, Sequence
from dataclasses import dataclass

from config.faults import Fault
from config.train import cut_id
from drivers.events import Event
from sim_hw.crest import Crest, TrueCut
from sim_hw.physics import Axle
from sim_hw.plant import Plant
from sim_hw.yard import Yard

Steps = Iterator[None]


@dataclass(eq=False)
class Mishap:
    fault: Fault
    plant: Plant
    crest: Crest
    yard: Yard
    fired: dict[Fault, float]
    ends_s: float | None = None
    """None until it has begun."""
    distort: Callable[[Event], Sequence[Event]] | None = None
    """Gives what is reported in place of each event."""

    @property
    def device(self) -> str:
        return self.fault.device or ""

    @property
    def now_s(self) -> float:
        return self.plant.agenda.now_s

    @property
    def lasts(self) -> bool:
        return self.ends_s is not None and self.now_s < self.ends_s

    def fire(self) -> None:
        """The fault has made a difference."""
        self.fired.setdefault(self.fault, self.now_s)

    def last(self, matters: Callable[[], object] = bool) -> Steps:
        """Waits out the fault, which has fired once `matters` is true."""
        while self.lasts and not matters():
            yield
        if self.lasts:
            self.fire()
        while self.lasts:
            yield

    def find_cut(self, number: int | None) -> Generator[None, None, TrueCut | None]:
        """Waits for the fault's train. Gives None if the cut is not in it, or has long gone."""
        while self.crest.number < self.fault.train:
            yield
        name = cut_id(self.fault.train, number or 0)
        return next((cut for cut in self.crest.cuts if cut.wagons[0].cut == name), None)

    def axles_in(self, retarder: str) -> list[Axle]:
        from_m = self.plant.hump.retarders[retarder].at_m
        in_view = self.plant.radars.zones[retarder].axles
        return [axle for axle in in_view if axle.wagon.body.front_m - axle.offset_m >= from_m]

    def gripped_in(self, retarder: str) -> list[Axle]:
        axles, unit = self.axles_in(retarder), self.plant.retarders[retarder]
        return axles if axles and unit.nominal_force_kn(self.now_s) else []
