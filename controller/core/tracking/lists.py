"""Puts a hump list on the train that has come to the hump."""

from collections.abc import Sequence

from config.train import Train, Wagon, cut_id
from controller.core.motion.body import Load
from controller.core.notices import TrainStarted
from controller.core.tracking.cut import TrackedCut, TrackedWagon
from controller.core.yard import Yard
from drivers.events import TrainWaiting

_WELL_KNOWN_SD_M = 0.9
_OF_TARE = 0.9
"""Until it is weighed, a wagon may be this light whatever the list says."""


class Lists:
    def __init__(self, yard: Yard) -> None:
        self._yard = yard
        self._lists: dict[int, Train] = {}
        self._waiting: TrainWaiting | None = None
        self.given = 0

    @property
    def unused(self) -> int:
        return len(self._lists)

    def add(self, train: Train) -> None:
        self.given += 1
        self._lists[self.given] = train
        if self._waiting:
            self.see_train(self._waiting)

    def see_train(self, event: TrainWaiting) -> None:
        yard, pushed = self._yard, self._yard.train
        if event.number == pushed.number:
            # Near the crest it may speak of another head cut than ours, and sensors know better.
            if pushed.cuts and pushed.cuts[0].axles[0].seen < 0 and pushed.sd_m > _WELL_KNOWN_SD_M:
                pushed.place(event.t_s, event.head_m)
            return
        train = self._lists.pop(event.number, None)
        self._waiting = None if train else event
        yard.alarms.set("no_list", str(event.number), train is None)
        if train is None:
            return
        if pushed.cuts:
            yard.alarms.raise_("not_humped", str(pushed.number), f"from cut {pushed.cuts[0].id} on")
        while pushed.cuts:
            yard.forget(pushed.cuts.pop().id, "its train has gone")
        pushed.number, first_axle = event.number, 0
        pushed.in_question = pushed.loose = False
        pushed.struck_off.clear()
        for n, cut in enumerate(train.cuts, 1):
            name = cut_id(event.number, n)
            wagons = [TrackedWagon(w, name, cut.track, listed_load(yard, w)) for w in cut.wagons]
            pushed.cuts.append(make_cut(yard, name, first_axle, wagons, cut.track))
            first_axle += len(pushed.cuts[-1].axles)
        pushed.place(event.t_s, event.head_m)
        pushed.note_command(event.t_s, 0.0)
        yard.wind.expect_change()
        cuts = tuple(cut.listed() for cut in pushed.cuts)
        yard.notify(TrainStarted(yard.now_s, event.number, train.name, cuts))
        yard.reconsider(f"train {event.number} is at the hump")


def make_cut(
    yard: Yard, name: str, first_axle: int, wagons: Sequence[TrackedWagon], track: str
) -> TrackedCut:
    course = yard.courses[track]
    return TrackedCut(
        name, yard.train.number, first_axle, wagons, course, yard.catalogue, yard.world
    )


def listed_load(yard: Yard, wagon: Wagon) -> Load:
    kind = yard.catalogue.types[wagon.type]
    axles = len(kind.axles_m)
    safe_t = min(kind.tare_t, wagon.mass_t) * _OF_TARE / axles
    first_retarder_m = min(route.positions[0].at_m for route in yard.hump.routes.values())
    if yard.hump.sensors.scale_m + kind.length_m > first_retarder_m:
        return Load(wagon.type, wagon.mass_t, safe_t, safe_t)
    # Weighing takes three standard deviations off the lightest reading, itself one low.
    likely_t = wagon.mass_t / axles * (1 - 4 * yard.errors.scale_cv)
    return Load(wagon.type, wagon.mass_t, safe_t, likely_t)
