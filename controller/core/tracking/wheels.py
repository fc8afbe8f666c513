"""Whose axle a wheel sensor saw.

Cuts keep their order on any leg, so it is the next axle that has yet to pass there. The estimate
checks the count. Where they disagree, the sensor has doubled or missed an axle, or else the cut is
not rolling as thought. One sensor alone is not believed about a cut that no other has seen.
"""

import math
from typing import NamedTuple

from config.hump import WheelSensor
from controller.core.estimation.estimate import Fix
from controller.core.tracking import crest
from controller.core.tracking.consist import ConsistReader
from controller.core.tracking.cut import TrackedCut
from controller.core.yard import Yard
from drivers.events import AxlePassed

_GATE_M = 0.45
_DOUBLE_M = 0.6
_PLAUSIBLE_M = 60.0
_STRAY_LOCKS_S = 15.0
_GOOD_AXLES_TO_CLEAR = 40
_FIRST_FIX_SD_M = 0.2


class _Match(NamedTuple):
    cut: TrackedCut
    number: int
    """Of the sensor, along the cut's route."""
    axle: int
    miss_m: float
    """How far past the sensor that axle was thought to be."""


class Wheels:
    def __init__(self, yard: Yard) -> None:
        self._yard = yard
        self._reader = ConsistReader(yard)
        self._last: dict[str, tuple[float, float]] = {}
        """By sensor: the time and speed of the last axle."""
        self._suspects: dict[str, int] = {}
        """By sensor: how many more good axles clear it."""
        self._switches = {
            sensor: state
            for state in yard.switches.values()
            for sensor in (state.in_sensor, state.out_sensor)
        }

    def see(self, event: AxlePassed) -> None:
        yard, t_s = self._yard, event.t_s
        sensor = yard.hump.wheels[event.sensor]
        at_m = sensor.at_m + yard.calibrator.offset_m[sensor.id].value
        crest.release_due(yard, t_s)
        misses = []
        for cut in yard.cuts_near():
            number = cut.course.wheel_numbers.get(sensor.id)
            if number is None or cut.axles[-1].seen >= number:
                continue
            axle = cut.next_axle(number)
            match = _Match(cut, number, axle, self._x_m(cut, t_s) - cut.body.offsets_m[axle] - at_m)
            if abs(match.miss_m) < _GATE_M + 4 * yard.x_sd_m(cut) and not self._doubles(event):
                self._accept(match, sensor, t_s, at_m, expected=True)
                return
            misses.append(match)
        self._explain(event, sensor, at_m, misses)

    def _x_m(self, cut: TrackedCut, t_s: float) -> float:
        if estimate := cut.estimate:
            estimate.advance(t_s)
            return estimate.x_at_m(t_s)
        return self._yard.train.x_m(cut, t_s)

    def _doubles(self, event: AxlePassed) -> bool:
        last_s, speed_mps = self._last.get(event.sensor, (-math.inf, 1.0))
        return (event.t_s - last_s) * max(speed_mps, 1.0) < _DOUBLE_M

    def _explain(
        self, event: AxlePassed, sensor: WheelSensor, at_m: float, misses: list[_Match]
    ) -> None:
        if self._doubles(event):
            self._suspect(sensor.id, "it counted an axle twice")
        elif later := self._later_axle(misses):
            for skipped in later.cut.axles[: later.axle]:
                skipped.seen = max(skipped.seen, later.number)
            self._suspect(sensor.id, "it missed an axle")
            self._accept(later, sensor, event.t_s, at_m, expected=True)
        elif self._stands_near(sensor):
            return
        elif plausible := [m for m in misses if abs(m.miss_m) < _PLAUSIBLE_M or m.cut.stalled]:
            at_crest = sensor.leg == self._yard.hump.first_switch.id
            match = plausible[0] if at_crest else min(plausible, key=lambda m: abs(m.miss_m))
            self._accept(match, sensor, event.t_s, at_m, expected=False)
        else:
            self._stray(sensor)

    def _later_axle(self, misses: list[_Match]) -> _Match | None:
        for match in misses:
            cut, offsets_m = match.cut, match.cut.body.offsets_m
            for axle in range(match.axle + 1, 0 if cut.in_doubt else len(offsets_m)):
                miss_m = match.miss_m + offsets_m[match.axle] - offsets_m[axle]
                if abs(miss_m) < _GATE_M and cut.axles[axle].seen >= 0:
                    return match._replace(axle=axle, miss_m=miss_m)
        return None

    def _stands_near(self, sensor: WheelSensor) -> bool:
        """Wagons that stand this far up a track move whenever a cut joins them."""
        track = self._yard.tracks.get(sensor.leg)
        return track is not None and track.rear_m < sensor.at_m + _PLAUSIBLE_M

    def _stray(self, sensor: WheelSensor) -> None:
        yard = self._yard
        if state := self._switches.get(sensor.id):
            state.locked_until_s = yard.now_s + _STRAY_LOCKS_S
        yard.alarms.raise_("stray_axle", sensor.id)

    def _accept(
        self, match: _Match, sensor: WheelSensor, t_s: float, at_m: float, expected: bool
    ) -> None:
        yard, (cut, number, n, _) = self._yard, match
        axle = cut.axles[n]
        witnessed, first_fix = axle.seen >= 0, cut.axles[0].seen < 0
        for skipped in cut.route.wheels[axle.seen + 1 : number]:
            if skipped.at_m < sensor.at_m:
                self._suspect(skipped.id, "it missed an axle")
        axle.seen = number
        self._count(cut, sensor, number, n, t_s)
        if not expected:
            cut.in_doubt, axle.unexpected = True, not witnessed
            if not witnessed and number == 0:
                return
        elif axle.unexpected:
            self._overrule_first_sensor(cut, t_s)
        elif number > 1 and n == len(cut.axles) - 1:
            cut.in_doubt = False
        axle.unexpected = False
        if number == 1 and self._reader.read(cut, n):
            return
        x_m = at_m + cut.body.offsets_m[n]
        if cut.estimate is None:
            self._see_pushed(match, t_s, x_m, expected)
            return
        speed_mps = cut.estimate.speed_mps
        free = cut.position > 2 or x_m < cut.course.entries_m[cut.position]
        innovation_m, expected_m = cut.estimate.see_axle(t_s, x_m, free)
        if expected and first_fix and cut.train == yard.train.number:
            # It is early by as much time as the train was.
            yard.train.correct(
                innovation_m * yard.train.speed_mps / max(speed_mps, 0.5), _FIRST_FIX_SD_M
            )
        elif expected and n == 0 and x_m <= cut.route.bowl_m:  # Beyond, the grade would mislead.
            yard.calibrator.learn_offset(sensor.id, innovation_m, expected_m)

    def _count(self, cut: TrackedCut, sensor: WheelSensor, number: int, n: int, t_s: float) -> None:
        yard = self._yard
        self._last[sensor.id] = t_s, (cut.estimate or yard.train).speed_mps
        if number == 0:
            cut.axles[n].first_s = t_s
        elif number == 1:
            cut.axles[n].second_s = t_s
        if state := self._switches.get(sensor.id):
            if sensor.id == state.out_sensor:
                state.left_s = t_s
            yard.routes_changed |= n in (0, len(cut.axles) - 1)
        if sensor.id in self._suspects:
            self._suspects[sensor.id] -= 1
            if not self._suspects[sensor.id]:
                del self._suspects[sensor.id]
                yard.alarms.clear("wheel_sensor", sensor.id)

    def _see_pushed(self, match: _Match, t_s: float, x_m: float, expected: bool) -> None:
        yard, train, cut = self._yard, self._yard.train, match.cut
        if expected:
            train.correct(-match.miss_m, 0.02)
        elif match.miss_m < 0 and cut is train.cuts[0]:
            crest.release(yard, Fix(t_s, x_m, train.speed_mps + 1.0, 0.05, 1.0))
        else:
            crest.put_back(yard, cut, t_s, x_m, 0.3)

    def _overrule_first_sensor(self, cut: TrackedCut, t_s: float) -> None:
        """The second sensor sides with the estimate, so the first one has lost count."""
        first, x_m = cut.route.wheels[0], self._x_m(cut, t_s)
        for axle, offset_m in zip(cut.axles, cut.body.offsets_m, strict=True):
            if axle.seen <= 0:
                axle.seen = 0 if x_m - offset_m > first.at_m else -1
            axle.first_s, axle.unexpected = None, False
        cut.in_doubt = False
        self._suspect(first.id, "it lost count")

    def _suspect(self, sensor: str, detail: str) -> None:
        self._suspects[sensor] = _GOOD_AXLES_TO_CLEAR
        self._yard.alarms.raise_("wheel_sensor", sensor, detail)
