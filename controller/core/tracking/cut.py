"""A cut as the controller follows it, from the train to its track."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from config.train import Wagon
from config.wagons import Catalogue
from controller.core.estimation.estimate import Estimate, Fix, Surroundings
from controller.core.motion.body import Body, Load, build_body
from controller.core.motion.course import Course
from controller.core.motion.profile import Profile, build_profile
from controller.core.notices import ListedCut
from controller.core.planning.messages import Braking


class Passage(NamedTuple):
    t_s: float
    pushed_m: float
    """The train's odometer."""


@dataclass(slots=True, eq=False)
class Axle:
    seen: int = -1
    """The number, along the route, of the last wheel sensor that it passed."""
    load_t: float | None = None
    first: Passage | None = None
    """At the first sensor, and at the second."""
    second: Passage | None = None
    unexpected: bool = False
    """The first sensor saw it at the wrong time, and no other has yet said who is right."""


@dataclass(slots=True, eq=False)
class TrackedWagon:
    listed: Wagon
    cut: str
    """The cut that the list puts it in, and that cut's track."""
    track: str
    load: Load
    arrived: bool = False
    unlisted: bool = False
    coupled: bool | None = None
    """To the wagon ahead, at the crest. Noted only in a train that is not as listed."""


@dataclass(slots=True)
class Duty:
    """What one braking position owes a cut, and how far it has got."""

    braking: Braking | None = None
    last_plan_asked: bool = False
    settled: bool = False
    """The target no longer changes."""
    forced: bool = False
    """The guard has set it, not the planner."""
    started: bool = False
    braked: bool = False
    entry_mps: float | None = None
    hard_coupling_chance: float | None = None

    def drop_target(self) -> None:
        self.braking, self.settled, self.forced, self.entry_mps = None, False, False, None


class TrackedCut:
    def __init__(
        self,
        name: str,
        train: int,
        first_axle: int,
        wagons: Sequence[TrackedWagon],
        course: Course,
        catalogue: Catalogue,
        world: Surroundings,
    ) -> None:
        self.id, self.train, self.first_axle = name, train, first_axle
        self.wagons = list(wagons)
        self.course, self.route, self.track = course, course.route, course.route.track
        self.wanted_track = self.track
        """Where the list or the operator sends it. `track` is where it is really bound."""
        self._catalogue, self._world = catalogue, world
        self._profile: Profile | None = None
        self.body: Body = build_body([wagon.load for wagon in self.wagons], catalogue)
        self.axles = [Axle() for _ in self.body.offsets_m]
        self.estimate: Estimate | None = None
        """None while it is on the train."""
        self.duties = (Duty(), Duty(), Duty())
        self.position = 0
        """The first braking position that it has not left; 3 in the bowl."""
        self.far_until_s = 0.0
        """Until then it is too far from a braking position to need a look."""
        self.switches_passed = self.retarders_left = 0
        self.in_doubt = False
        """Its axles do not come as they should."""
        self.announced = self.missed_route = self.diverted = False
        self.stalled = self.has_stalled = False
        self.last_seen = 0.0, 0.0
        """When a wheel sensor last placed its leading axle, and where."""
        self.taken_from: Fix | None = None
        """Where it was when it was last put back on the train, if that was well known."""
        self.radar: str | None = None
        """The one that has corrected it since then."""
        self.misled = False
        """A radar has, so what was measured of its braking is void."""
        self.clings = False
        """It has not left the train when it should, so only the sensors can say when it does."""
        self.lost = False
        """Its axles have stopped coming, so its place is a guess. It may be off the rails."""
        self.rests_m: float | None = None
        """Where it has stalled or will."""
        self.shuns: tuple[str, str] | None = None
        """A leg that it must keep out of, and the cut that fouls it."""
        self.grip = 1.0
        """Its friction in retarders ÷ a normal cut's."""
        self.teaches = True
        """Its braking has been ordinary, so the calibrator may learn from it."""
        self.resting_since_s: float | None = None
        self.misroute_chance = 0.0
        self.bowl_resistance: tuple[float, float] | None = None
        """The resistance and its sd as it entered the bowl."""

    @property
    def careful(self) -> bool:
        return any(wagon.listed.handling == "careful" for wagon in self.wagons)

    @property
    def is_established(self) -> bool:
        """It rolls, and its head is past the sensors that read its make-up."""
        return self.estimate is not None and self.axles[0].seen > 1

    @property
    def profile(self) -> Profile:
        if self._profile is None:
            self._profile = build_profile(self.body, self.course, self._world.actuators)
        return self._profile

    @property
    def motion(self) -> Estimate:
        """The estimate of a cut that is known to roll."""
        assert self.estimate is not None
        return self.estimate

    def listed(self) -> ListedCut:
        wagons = tuple(wagon.listed for wagon in self.wagons)
        return ListedCut(self.id, self.wanted_track, wagons, self.body.length_m)

    def locate(self, fix: Fix) -> None:
        """Starts the estimate, or starts it afresh."""
        self.estimate = Estimate(self.body, self.course, self._world, fix)
        self.estimate.grip = self.grip

    def restart(self, fix: Fix) -> None:
        """Keeps of its estimate only the resistance."""
        resistance_nkn, sd_nkn = self.motion.resistance_nkn, self.motion.resistance_sd_nkn
        self.locate(fix)
        self.motion.assume_resistance(resistance_nkn, sd_nkn + 0.3)
        self.teaches = False

    def set_grip(self, grip: float) -> None:
        self.grip = self.motion.grip = grip

    def follow(self, course: Course) -> None:
        self.course, self.route, self.track = course, course.route, course.route.track
        self._reshape()

    def rebuild(self) -> None:
        """After a change to its wagons or their loads."""
        self.body = build_body([wagon.load for wagon in self.wagons], self._catalogue)
        self._reshape()

    def drop_targets(self) -> None:
        """They were meant for another make-up. The table stands in until the next plan."""
        for duty in self.duties[self.position :]:
            duty.drop_target()

    def next_axle(self, sensor_number: int) -> int:
        """The first axle that has yet to pass this sensor."""
        for n, axle in enumerate(self.axles):
            if axle.seen < sensor_number:
                return n
        return len(self.axles)

    def wagon_of(self, axle: int) -> int:
        return int(self.body.axles["wagon"][axle])

    def axles_of(self, wagon: int) -> range:
        counts = [len(self._catalogue.types[w.load.type].axles_m) for w in self.wagons[: wagon + 1]]
        return range(sum(counts[:-1]), sum(counts))

    def _reshape(self) -> None:
        self._profile = None
        if self.estimate:
            self.estimate.reshape(self.body, self.course)
