"""What an axle at a sensor says of where its cut is, once it is known whose axle it was."""

from typing import NamedTuple

from config.hump import WheelSensor
from controller.core.estimation.estimate import Fix
from controller.core.motion.course import TRACK
from controller.core.motion.profile import release_m
from controller.core.tracking import crest
from controller.core.tracking.cut import TrackedCut
from controller.core.tracking.progress import revive
from controller.core.tracking.radars import Radars
from controller.core.yard import Yard

FASTEST_MPS = 8.0
_DRAWN_AHEAD_M = 0.15
_WELL_PAST_M = 8.0
_MISLED_M = 0.25
_FAR_OFF_M = 2.5
_DOUBTED_SD_M = 0.02
_FIRST_FIX_SD_M = 0.2
_UNSURE_SD_M = 0.5


class Sighted(NamedTuple):
    sensor: WheelSensor
    t_s: float
    x_m: float
    """Of the cut's leading axle."""
    miss_m: float
    """How much further it was thought to be."""
    expected: bool
    leading: bool
    first_fix: bool


def place(yard: Yard, radars: Radars, cut: TrackedCut, seen: Sighted) -> None:
    (last_s, last_m), cut.last_seen = cut.last_seen, (seen.t_s, seen.x_m)
    radar, cut.radar = cut.radar, None
    if cut.estimate is None:
        _place_pushed(yard, cut, seen)
    elif cut.lost or cut.estimate.speed_mps == 0:
        revive(cut, seen.t_s, seen.x_m, None)
    elif radar and abs(seen.miss_m) > _MISLED_M + 4 * cut.estimate.x_sd_m and seen.x_m > last_m:
        radars.distrust(radar, "wheel sensors contradict it")
        speed_mps = cut.estimate.speed_mps - 2 * seen.miss_m / max(seen.t_s - last_s, 0.5)
        cut.restart(Fix(seen.t_s, seen.x_m, max(speed_mps, 0.3), _DOUBTED_SD_M, 0.4))
        cut.misled = True
    elif abs(seen.miss_m) > _FAR_OFF_M and not seen.expected:
        speed_mps = (seen.x_m - last_m) / max(seen.t_s - last_s, 0.1)
        revive(cut, seen.t_s, seen.x_m, min(max(speed_mps, 0.3), FASTEST_MPS))
        cut.motion.doubt_motion(0.0, 1.0)
    else:
        _correct(yard, cut, seen)


def _correct(yard: Yard, cut: TrackedCut, seen: Sighted) -> None:
    estimate, speed_mps = cut.motion, cut.motion.speed_mps
    free = cut.position > TRACK or seen.x_m < cut.course.entries_m[cut.position]
    if cut.in_doubt or yard.braking_unknown:
        # Neither the sensor's noise nor its offset may be learnt from this.
        estimate.see_position(seen.t_s, seen.x_m, _DOUBTED_SD_M, free and not yard.braking_unknown)
        return
    innovation_m, expected_m = estimate.see_axle(seen.t_s, seen.x_m, free)
    if seen.first_fix and cut.train == yard.train.number:
        # It is early by as much time as the train was.
        ahead_m = innovation_m * yard.train.speed_mps / max(speed_mps, 0.5)
        yard.train.correct(ahead_m, _FIRST_FIX_SD_M)
    elif seen.leading and seen.x_m <= cut.route.bowl_m:  # Beyond, the grade would mislead.
        yard.calibrator.learn_offset(seen.sensor.id, innovation_m, expected_m)


def _place_pushed(yard: Yard, cut: TrackedCut, seen: Sighted) -> None:
    train, leads = yard.train, cut is yard.train.cuts[0]
    unsure = train.sd_m > _UNSURE_SD_M
    # Beyond its release it may have drawn ahead, and says ever less of where the train is.
    past_m = seen.x_m - release_m(cut.body, cut.course, yard.wind.air, 1.0) if unsure else 0.0
    if cut.clings and leads and seen.miss_m < -_DRAWN_AHEAD_M - 3 * train.sd_m:
        crest.release(yard, Fix(seen.t_s, seen.x_m, train.speed_mps + 0.3, 0.05, 0.5))
        cut.motion.assume_resistance(cut.body.resistance_nkn, 5.0)
    elif seen.expected and not (leads and past_m > _WELL_PAST_M):
        if unsure or not cut.clings:
            train.correct(-seen.miss_m, max(0.3 * past_m, 0.02))
            cut.in_doubt |= past_m > 0
    elif leads and (seen.miss_m < 0 or seen.expected):
        crest.release(yard, Fix(seen.t_s, seen.x_m, train.speed_mps + 1.0, 0.05, 1.0))
    else:
        crest.put_back(yard, cut, seen.t_s, seen.x_m, 0.3)
