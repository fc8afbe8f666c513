"""What stands and what still rolls on one sorting track."""

import math
from dataclasses import dataclass

from config.hump import Route
from config.jit import Array
from config.train import Mark
from controller.core.model.air import drag_mps2
from controller.core.model.body import GRAVITY
from controller.core.model.findings import FaultKind
from controller.core.tracking.cut import TrackedCut
from controller.core.tracking.stillness import Stillness

_STANDING_NKN = 1.4
_EASY_NKN = 1.0
"""What a good runner loses as it rolls back up its track."""
_LEAST_NET_NKN = 0.3
_UNCOUNTED_T = 50.0
_CREEP_M2 = 0.3
_RATE_PRIOR_S = 1800.0
SETTLE_S = 60.0
"""A cut that is thought to have stopped may creep on for this long."""


@dataclass(slots=True)
class String:
    """Wagons that stand coupled."""

    front_m: float
    length_m: float
    mass_t: float
    resistance_nkn: float = _STANDING_NKN
    """With the wind's part."""

    @property
    def rear_m(self) -> float:
        return self.front_m - self.length_m

    def attach(self, behind: "String") -> None:
        share = behind.mass_t / (self.mass_t + behind.mass_t)
        self.resistance_nkn += share * (behind.resistance_nkn - self.resistance_nkn)
        self.length_m += behind.length_m
        self.mass_t += behind.mass_t


class TrackState:
    def __init__(self, route: Route) -> None:
        self.id, self.route = route.track, route
        self.strings: list[String] = []
        """From the stop upwards."""
        self.coasting: list[TrackedCut] = []
        """Cuts past the last wheel sensor that still roll, foremost first."""
        self.numbers: list[str] = []
        """The wagons that we sorted here. Those that stood here before have no numbers."""
        self.wagons = 0
        self.last_handling: Mark = "normal"
        """Of the last wagons to arrive. `no-strike` stays, as other wagons pass a blow on."""
        self.marked: Mark = "normal"
        """By the operator."""
        self.closed_by: FaultKind | None = None
        """It takes no cuts, for this reason."""
        self.wary = False
        """Cuts have lately not ended here as they were meant to."""
        self.still_from_s = -math.inf
        """By then its wagons should have stopped moving."""
        self.stillness = Stillness()
        self.blocked = False
        self._slid_from_m = math.inf
        self._variance = 0.0
        self._wagon_s = self._counted_s = self._inflow_m = 0.0
        self._watched_s: float | None = None

    @property
    def rear_m(self) -> float:
        strings = self.strings
        return strings[-1].front_m - strings[-1].length_m if strings else self.route.end_m

    @property
    def rolls_back_to_m(self) -> float:
        """The nearest that the rear may come if the track's own grade, as drawn, sends its wagons
        back. Many tracks rise towards their end."""
        rows, strings = self.route.profile, self.strings
        if not strings or rows[-1].grade_permille >= 0:
            return math.inf
        foot_m, front_m = rows[-1].from_m, strings[-1].front_m
        if front_m <= foot_m:
            return math.inf
        mean_climb_m = (front_m - foot_m) ** 2 - max(self.rear_m - foot_m, 0.0) ** 2
        mean_climb_m /= 2 * max(strings[-1].length_m, 1.0)
        return self.rear_m + mean_climb_m * rows[-1].grade_permille / _EASY_NKN

    @property
    def handling(self) -> Mark:
        both = self.last_handling, self.marked
        return "no-strike" if "no-strike" in both else "careful" if "careful" in both else "normal"

    @property
    def length_m(self) -> float:
        return sum(string.length_m for string in self.strings)

    @property
    def gaps_m(self) -> float:
        return max(self.route.end_m - self.length_m - self.rear_m, 0.0)

    @property
    def fill(self) -> float:
        return self.length_m / self.route.length_m

    @property
    def rear_sd_m(self) -> float:
        return math.sqrt(self._variance)

    def may_move(self, now_s: float) -> bool:
        return now_s < max(self.still_from_s, self.stillness.doubted_until_s)

    def nearest_m(self, now_s: float) -> float:
        """Wagons that were set sliding are put where they will rest, and may not be there yet."""
        return min(self.rear_m, self._slid_from_m if now_s < self.still_from_s else math.inf)

    def restock(self, t_s: float, wagons: int, length_m: float, mass_t: float) -> None:
        """As the yard's information system reports it: closed up against the stop."""
        self._count_waiting(t_s)
        self.strings = [String(self.route.end_m, length_m, mass_t)] if wagons else []
        self.wagons, self._variance, self._slid_from_m = wagons, 0.0, math.inf
        self.stillness.close_up()
        if self._watched_s is None:
            self._watched_s = t_s
        if not wagons:
            self.numbers.clear()
            self.last_handling, self._wagon_s = "normal", 0.0

    def receive(
        self, t_s: float, cut: TrackedCut, front_m: float, closing_mps: float | None, air: Array
    ) -> None:
        """A cut has met the standing wagons at `closing_mps`, or has stopped short of them."""
        self._count_waiting(t_s)
        body = cut.body
        wind_nkn = drag_mps2(body.drag_m2_per_t, air, 0.0) / body.gravity
        arrived = String(
            min(front_m, self.rear_m),
            body.length_m,
            body.mass_t,
            cut.motion.resistance_nkn + wind_nkn,
        )
        slides_s = 0.0
        if closing_mps is None or not self.strings:
            self.strings.append(arrived)
            self._slid_from_m = math.inf
            self._variance = max(cut.motion.x_sd_m, 2.0) ** 2
        else:
            string = self.strings[-1]
            string.attach(arrived)
            slide_mps = closing_mps * body.mass_t / string.mass_t
            slide_m, self._slid_from_m = self._slide_m(slide_mps), self.nearest_m(t_s)
            slides_s = 2 * slide_m / max(slide_mps, 1e-3)
            self._variance += (self.shift(slide_m) / 2) ** 2
        self.still_from_s = max(self.still_from_s, t_s + slides_s + SETTLE_S)
        # Cuts that met on the way are one only by the model.
        self.stillness.add(t_s, self.gaps_m, in_parts=len({w.cut for w in cut.wagons}) > 1)
        self.wagons += body.wagons
        self.numbers += [wagon.listed.number for wagon in cut.wagons]
        if self.last_handling != "no-strike":
            self.last_handling = cut.handling
        self._inflow_m += body.length_m

    def see_rear(self, rear_m: float, sd_m: float) -> None:
        if self.strings:
            miss_m = rear_m - self.rear_m
            self._variance += _CREEP_M2 + (miss_m**2 / 4 if abs(miss_m) > 3 * sd_m else 0.0)
            gain = self._variance / (self._variance + sd_m**2)
            self.shift(gain * miss_m)
            self._variance *= 1 - gain

    def put_rear(self, rear_m: float, sd_m: float) -> None:
        """The wagons are nearer than was thought. They may be some that nobody has counted."""
        if not self.strings:
            self.strings.append(String(rear_m, 0.0, _UNCOUNTED_T))
        self.shift(rear_m - self.rear_m)
        self._variance = sd_m**2

    def shift(self, by_m: float) -> float:
        """Moves the nearest string, which takes along any that it meets. Gives how far it went."""
        before_m = self.rear_m
        self.strings[-1].front_m += by_m
        while len(self.strings) > 1 and self.strings[-1].front_m > self.strings[-2].rear_m:
            last, ahead = self.strings.pop(), self.strings[-1]
            ahead.front_m += last.front_m - ahead.rear_m
            ahead.attach(last)
        self.strings[-1].front_m = min(self.strings[-1].front_m, self.route.end_m)
        return self.rear_m - before_m

    def wagon_hours(self, now_s: float) -> float:
        return (self._wagon_s + self.wagons * (now_s - self._counted_s)) / 3600

    def complete_in_s(self, now_s: float, at_fill: float) -> float | None:
        """At the rate at which wagons have come so far."""
        missing_m = max(at_fill * self.route.length_m - self.length_m, 0.0)
        if not missing_m:
            return 0.0
        if not self._inflow_m or self._watched_s is None:
            return None
        return missing_m * max(now_s - self._watched_s, _RATE_PRIOR_S) / self._inflow_m

    def _slide_m(self, speed_mps: float) -> float:
        """How far the nearest string rolls on from this speed, up to the next one."""
        string = self.strings[-1]
        grades = [row.grade_permille for row in self.route.profile if row.from_m <= string.front_m]
        net_nkn = max(string.resistance_nkn - grades[-1], _LEAST_NET_NKN)
        ahead_m = self.strings[-2].rear_m if len(self.strings) > 1 else self.route.end_m
        return min(speed_mps**2 / (2 * GRAVITY * net_nkn), ahead_m - string.front_m)

    def _count_waiting(self, t_s: float) -> None:
        self._wagon_s += self.wagons * max(t_s - self._counted_s, 0.0)
        self._counted_s = t_s
