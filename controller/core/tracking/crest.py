"""Cuts leaving the train: on time, early, or not at all."""

from controller.core.estimation.estimate import Fix
from controller.core.motion.profile import release_m
from controller.core.notices import CutReleased
from controller.core.tracking.cut import TrackedCut
from controller.core.tracking.tape import Tape
from controller.core.yard import Yard

_RELEASE_SD_MPS = 0.03
_TIMED_SD_M, _TIMED_SD_MPS = 0.05, 0.5
_LATE_M = 5.0
_RESEATED_SD_MPS = 0.15
_JUST_NOW_S = 1.0
_ROLLED = 0.88
_CLINGING_NKN = 5.0
_KNOWN_SD_M = 0.8


def release_due(yard: Yard, t_s: float) -> None:
    """Lets the head cut go once it is where it should start to roll by itself."""
    train = yard.train
    while train.cuts and (x_m := train.x_m(train.cuts[0], t_s)) > 0 and train.speed_mps > 0:
        cut = train.cuts[0]
        at_m = release_m(cut.body, cut.course, yard.wind.air, train.speed_mps)
        if x_m < at_m or train.is_unplaced or cut.clings:
            return
        since_s = min((x_m - at_m) / train.speed_mps, 1.0)
        x_m -= train.speed_mps * since_s
        speed_sd_mps = _RELEASE_SD_MPS + 0.1 * max(train.sd_m - _KNOWN_SD_M, 0.0)
        release(yard, Fix(t_s - since_s, x_m, train.speed_mps, train.sd_m + 0.05, speed_sd_mps))


def release(yard: Yard, fix: Fix) -> None:
    cut = yard.train.let_go()
    cut.locate(fix)
    cut.clings = False
    yard.rolling.append(cut)
    yard.replan(f"cut {cut.id} is released")
    announce_release(yard, cut)


def announce_release(yard: Yard, cut: TrackedCut) -> None:
    if not cut.announced:
        cut.announced = True
        chance = cut.misroute_chance if cut.track == cut.wagons[0].track else 1.0
        yard.notify(CutReleased(yard.now_s, cut.id, cut.track, yard.train.speed_mps, chance))
        for wagon in cut.wagons:
            if wagon.listed.handling == "careful":
                yard.alarms.raise_("careful", wagon.listed.number, f"cut {cut.id}")


def take_back(yard: Yard, cut: TrackedCut) -> None:
    """Puts a cut and all behind it on the train again, as if they had never left."""
    if cut.estimate:
        first = yard.rolling.index(cut)
        for behind in reversed(yard.rolling[first:]):
            was = behind.motion
            fix = Fix(was.t_s, was.x_m, was.speed_mps, was.x_sd_m + _TIMED_SD_M, _RESEATED_SD_MPS)
            behind.taken_from = fix if behind.is_established else None
            behind.estimate = behind.rests_m = None
            yard.alarms.clear("will_stall", behind.id)
            yard.train.take_back(behind)
        del yard.rolling[first:]


def check_parting(yard: Yard) -> None:
    """A cut that seems to roll very badly, and just as fast as the train, is still being pushed."""
    cut, train = yard.rolling[-1], yard.train
    estimate = cut.motion
    excess_nkn = estimate.resistance_nkn - 2 * estimate.resistance_sd_nkn - cut.body.resistance_nkn
    if excess_nkn > _CLINGING_NKN and cut.train == train.number and not train.loose:
        ahead_m = estimate.x_m - pushed_m(yard, cut, estimate.t_s)
        if abs(ahead_m) < 0.3 + 3 * train.sd_m and estimate.speed_mps < train.speed_mps + 0.15:
            put_back(yard, cut, estimate.t_s, estimate.x_m, estimate.x_sd_m + _TIMED_SD_M)
            cut.clings = cut.in_doubt = True
            yard.reconsider(f"cut {cut.id} has not left the train")


def pushed_m(yard: Yard, cut: TrackedCut, t_s: float) -> float:
    """Where its leading axle would be if it were still on the train."""
    if cut.estimate is None:
        return yard.train.x_m(cut, t_s)
    since = yard.rolling[yard.rolling.index(cut) :]
    return yard.train.head_m(t_s) + sum(c.body.length_m for c in since) - cut.body.nose_m


def put_back(yard: Yard, cut: TrackedCut, t_s: float, x_m: float, sd_m: float) -> None:
    """A cut is still on the train, at `x_m`."""
    take_back(yard, cut)
    train = yard.train
    train.place(t_s, train.head_m(t_s) + x_m - train.x_m(cut, t_s), sd_m)


def relocate(yard: Yard, tape: Tape, cut: TrackedCut, n: int) -> None:
    """Starts a cut afresh: where its head was just now, or else by the times of one axle."""
    train, axle, offset_m = yard.train, cut.axles[n], cut.body.offsets_m[n]
    take_back(yard, cut)
    speed_mps, was = tape.speed_mps(axle), cut.taken_from
    if was and yard.now_s - was.t_s < _JUST_NOW_S and train.cuts[0] is cut:
        release(yard, was)
        return
    if speed_mps is None or axle.first is None or axle.second is None:
        return
    t_s, x_m = axle.second.t_s, tape.second.at_m + offset_m
    at_m = release_m(cut.body, cut.course, yard.wind.air, speed_mps)
    faster = axle.second.pushed_m - axle.first.pushed_m < _ROLLED * (
        tape.second.at_m - tape.first.at_m
    )
    if train.loose:
        rolls = x_m >= at_m
    elif cut.clings:
        rolls = faster or x_m > train.x_m(cut, t_s) + 0.2 + 3 * train.sd_m
    else:
        rolls = faster or (x_m >= at_m and (x_m < at_m + _LATE_M or not tape.was_pushed(axle)))
    if train.cuts[0] is not cut or not rolls:
        put_back(yard, cut, t_s, x_m, _TIMED_SD_M)
        cut.clings |= x_m >= at_m
        if train.loose:
            train.speed_mps = speed_mps
        return
    if train.sd_m > _KNOWN_SD_M and x_m > at_m:
        # Since its release it has gone further than the train, in the ratio of their speeds.
        share = min(2 * train.speed_mps / (train.speed_mps + speed_mps), 1.0)
        train.correct(at_m + share * (x_m - at_m) - train.x_m(cut, t_s), 0.1 * (x_m - at_m) + 0.2)
    first_m = tape.first.at_m + offset_m
    release(yard, Fix(axle.first.t_s, first_m, speed_mps, _TIMED_SD_M, _TIMED_SD_MPS))
    cut.motion.see_position(t_s, x_m, _TIMED_SD_M, False)
    cut.motion.doubt_motion(_TIMED_SD_M, 0.1)
