"""Reads what is really coupled to what, when a cut's axles do not come as the list says.

The first two wheel sensors time each axle over a few metres, which gives its speed, and so the
distance to the axle before it. That needs no model of the cut. The distances within a wagon tell
its type, and the distance between two wagons whether they are coupled.
"""

from itertools import pairwise

from config.train import Wagon
from controller.core.estimation.estimate import Fix
from controller.core.motion.body import Load
from controller.core.notices import CutCorrected, ListedCut
from controller.core.tracking.crest import relocate
from controller.core.tracking.cut import Axle, TrackedCut, TrackedWagon
from controller.core.tracking.lists import listed_load, make_cut
from controller.core.tracking.scale import resembles, wagon_after, weigh
from controller.core.yard import Yard

_MAX_BASE_M = 8.0
_COUPLED_M = 1.5
_TOLERANCE_M, _TOLERANCE = 0.3, 0.04
_FIX_SD_M, _FIX_SD_MPS = 0.05, 0.3


class ConsistReader:
    def __init__(self, yard: Yard) -> None:
        self._yard = yard
        first, self._second = next(iter(yard.hump.routes.values())).wheels[:2]
        self._base_m = self._second.at_m - first.at_m
        self._strange: tuple[TrackedWagon, list[Axle]] | None = None
        """A wagon that is not of its listed type, with the axles read so far."""

    def read(self, cut: TrackedCut, n: int) -> bool:
        """After axle `n` has passed the second sensor. Gives whether the cut was started afresh."""
        axle = cut.axles[n]
        if not 0 < self._base_m <= _MAX_BASE_M or self._speed_mps(axle) is None:
            return False
        if self._strange:
            self._strange[1].append(axle)
            return self._identify()
        wagon = int(cut.body.axles["wagon"][n])
        span = cut.axles_of(wagon)
        if n == span[0]:
            return self._check_coupler(cut, wagon, n)
        listed_m = cut.body.offsets_m[n] - cut.body.offsets_m[n - 1]
        if not cut.in_doubt or self._fits(cut.axles[n - 1], axle, listed_m):
            return False
        self._strange = cut.wagons[wagon], cut.axles[span[0] : n + 1]
        self._yard.alarms.raise_("order_in_doubt", cut.id, "a wagon is not of the listed type")
        return self._identify()

    def _check_coupler(self, cut: TrackedCut, wagon: int, n: int) -> bool:
        cuts = self._yard.cuts_near()
        ahead = cut if n else next(iter(cuts[: cuts.index(cut)][-1:]), None)
        if ahead is None or not (cut.in_doubt or ahead.in_doubt):
            return False
        distance_m = self._distance_m(ahead.axles[n - 1], cut.axles[n])
        if distance_m is None:
            return False
        if n:
            coupled_m = cut.body.offsets_m[n] - cut.body.offsets_m[n - 1]
        else:
            coupled_m = ahead.body.tail_m - ahead.body.wheelbase_m + cut.body.nose_m
        if (distance_m < coupled_m + _COUPLED_M) == bool(n):
            return False
        if n:
            self._split(cut, wagon, n)
        else:
            self._join(ahead, cut)
        return True

    def _split(self, cut: TrackedCut, wagon: int, n: int) -> None:
        yard = self._yard
        suffix = chr(ord(cut.id[-1]) + 1) if cut.id[-1].isalpha() else "b"
        name = cut.id.rstrip("abcdefghijklmnopqrstuvwxyz") + suffix
        rear = make_cut(yard, name, cut.first_axle + n, cut.wagons[wagon:], cut.wagons[wagon].track)
        rear.axles, rear.in_doubt = cut.axles[n:], True
        del cut.wagons[wagon:], cut.axles[n:]
        cut.rebuild()
        self._relocate(cut, n - 1)
        yard.train.cuts.insert(cut in yard.train.cuts, rear)
        self._relocate(rear, 0)
        yard.alarms.raise_("split", cut.id)
        self._announce("it has split", cut, rear)

    def _join(self, ahead: TrackedCut, cut: TrackedCut) -> None:
        yard, n = self._yard, len(ahead.axles)
        (yard.rolling if cut.estimate else yard.train.cuts).remove(cut)
        ahead.wagons += cut.wagons
        ahead.axles += cut.axles
        ahead.rebuild()
        self._relocate(ahead, n)
        yard.alarms.raise_("not_uncoupled", cut.id)
        yard.notify(
            CutCorrected(yard.now_s, ListedCut(cut.id, ahead.track, (), 0.0), "not uncoupled")
        )
        self._announce(f"cut {cut.id} is still coupled to it", ahead)

    def _identify(self) -> bool:
        assert self._strange
        yard, (wagon, axles) = self._yard, self._strange
        if len(axles) >= max(len(kind.axles_m) for kind in yard.catalogue.types.values()):
            self._strange = None
        misses = {
            name: self._miss_m(axles, kind.axles_m)
            for name, kind in yard.catalogue.types.items()
            if len(kind.axles_m) == len(axles)
        }
        fitting = {name: miss_m for name, miss_m in misses.items() if miss_m is not None}
        cut = next((cut for cut in yard.cuts_near() if wagon in cut.wagons), None)
        if not fitting or cut is None:
            return False
        self._strange = None
        name = min(fitting, key=lambda name: fitting[name])
        loads_t = [axle.load_t for axle in axles if axle.load_t]
        mass_t = (
            sum(loads_t) / len(loads_t) * len(axles)
            if loads_t
            else yard.catalogue.types[name].tare_t
        )
        self._replace(cut, wagon, Load(name, mass_t, 0.0, 0.0), axles[-1])
        return True

    def _replace(self, cut: TrackedCut, listed: TrackedWagon, seen: Load, last: Axle) -> None:
        """The listed wagon is missing if this is the next on the list; otherwise this is extra."""
        yard, index = self._yard, cut.wagons.index(listed)
        cuts = yard.cuts_near(pushed=None)
        cuts = cuts[cuts.index(cut) :]
        axles = [axle for each in cuts for axle in each.axles]
        following = wagon_after(yard, listed)
        if following and resembles(yard, following, seen):
            owner = next(each for each in cuts if following in each.wagons)
            owner.wagons.remove(following)
            cut.wagons[index] = following
            if not owner.wagons:
                cuts.remove(owner)
                (yard.rolling if owner.estimate else yard.train.cuts).remove(owner)
            reason = f"wagon {listed.listed.number} is missing"
        else:
            extra = Wagon(f"unlisted before {listed.listed.number}", seen.type, seen.mass_t)
            cut.wagons.insert(
                index, TrackedWagon(extra, cut.id, listed.track, listed_load(yard, extra))
            )
            reason = f"it has a {seen.type} that is not on the list"
        first_axle = cut.first_axle
        for each in cuts:
            each.rebuild()
            count = len(each.body.offsets_m)
            each.axles, axles = axles[:count], axles[count:]
            each.axles += [Axle() for _ in range(count - len(each.axles))]
            each.first_axle, first_axle = first_axle, first_axle + count
        if last.load_t:
            weigh(yard, cut, index)
        self._relocate(cut, cut.axles.index(last))
        self._announce(reason, cut)

    def _relocate(self, cut: TrackedCut, n: int) -> None:
        axle = cut.axles[n]
        x_m = self._second.at_m + cut.body.offsets_m[n]
        fix = Fix(axle.second_s or 0.0, x_m, self._speed_mps(axle) or 0.0, _FIX_SD_M, _FIX_SD_MPS)
        relocate(self._yard, cut, fix)

    def _announce(self, reason: str, *cuts: TrackedCut) -> None:
        for cut in cuts:
            self._yard.notify(CutCorrected(self._yard.now_s, cut.listed(), reason))
        self._yard.replan(f"cut {cuts[0].id} is not as listed")
        self._yard.routes_changed = True

    def _speed_mps(self, axle: Axle) -> float | None:
        if axle.first_s is None or axle.second_s is None or axle.second_s <= axle.first_s:
            return None
        return self._base_m / (axle.second_s - axle.first_s)

    def _distance_m(self, ahead: Axle, behind: Axle) -> float | None:
        speeds = self._speed_mps(ahead), self._speed_mps(behind)
        times = ahead.first_s, ahead.second_s, behind.first_s, behind.second_s
        if None in speeds:
            return None
        a, b, c, d = (t_s or 0.0 for t_s in times)
        return (c + d - a - b) / 2 * sum(speed or 0.0 for speed in speeds) / 2

    def _fits(self, ahead: Axle, behind: Axle, listed_m: float) -> bool:
        distance_m = self._distance_m(ahead, behind)
        return (
            distance_m is None or abs(distance_m - listed_m) < _TOLERANCE_M + _TOLERANCE * listed_m
        )

    def _miss_m(self, axles: list[Axle], places_m: tuple[float, ...]) -> float | None:
        """How far a pattern of axles is from a type's, or None if it is not of that type."""
        total_m = 0.0
        for (ahead, behind), (from_m, to_m) in zip(
            pairwise(axles), pairwise(places_m), strict=True
        ):
            if not self._fits(ahead, behind, to_m - from_m):
                return None
            total_m += abs((self._distance_m(ahead, behind) or to_m - from_m) - (to_m - from_m))
        return total_m
