"""Cuts leaving the train: on time, early, or not at all."""

from controller.core.estimation.estimate import Fix
from controller.core.motion.profile import release_m
from controller.core.notices import CutReleased
from controller.core.tracking.cut import TrackedCut
from controller.core.yard import Yard

_RELEASE_SD_MPS = 0.03


def release_due(yard: Yard, t_s: float) -> None:
    """Lets the head cut go once it is where it should start to roll by itself."""
    train = yard.train
    while train.cuts and (x_m := train.x_m(train.cuts[0], t_s)) > 0 and train.speed_mps > 0:
        cut = train.cuts[0]
        at_m = release_m(cut.body, cut.course, yard.wind.air, train.speed_mps)
        if x_m < at_m:
            return
        since_s = min((x_m - at_m) / train.speed_mps, 1.0)
        x_m -= train.speed_mps * since_s
        release(yard, Fix(t_s - since_s, x_m, train.speed_mps, train.sd_m + 0.05, _RELEASE_SD_MPS))


def release(yard: Yard, fix: Fix) -> None:
    cut = yard.train.let_go()
    cut.locate(fix)
    yard.rolling.append(cut)
    yard.replan(f"cut {cut.id} is released")
    if not cut.announced:
        cut.announced = True
        chance = cut.misroute_chance if cut.track == cut.wagons[0].track else 1.0
        yard.notify(CutReleased(yard.now_s, cut.id, cut.track, yard.train.speed_mps, chance))


def put_back(yard: Yard, cut: TrackedCut, t_s: float, x_m: float, sd_m: float) -> None:
    """A cut is still on the train, at `x_m`, and so are all behind it."""
    if cut in yard.rolling:
        first = yard.rolling.index(cut)
        for behind in reversed(yard.rolling[first:]):
            behind.estimate = None
            yard.train.cuts.appendleft(behind)
        del yard.rolling[first:]
    train = yard.train
    train.place(t_s, train.head_m(t_s) + x_m - train.x_m(cut, t_s), sd_m)


def relocate(yard: Yard, cut: TrackedCut, fix: Fix) -> None:
    """Starts a cut afresh from a fix near the crest: on the train or rolling, as the place says."""
    put_back(yard, cut, fix.t_s, fix.x_m, fix.x_sd_m)
    rolls = fix.x_m >= release_m(cut.body, cut.course, yard.wind.air, fix.speed_mps)
    if yard.train.cuts[0] is cut and (rolls or fix.speed_mps > yard.train.speed_mps + 0.3):
        # It has run ahead of the train, by an amount that only the next axle will tell.
        yard.train.place(fix.t_s, min(fix.x_m + cut.body.nose_m, cut.body.length_m), 5.0)
        release(yard, fix)
