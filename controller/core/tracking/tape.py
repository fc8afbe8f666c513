"""The first two wheel sensors as a measuring tape.

They time each axle over a few metres, which gives its speed, and so the distance to the axle before
it. That needs no model of the cut. The distances within a wagon tell its type, and the distance
between two wagons whether they are coupled.
"""

from collections.abc import Sequence
from itertools import pairwise

from config.hump import Hump
from config.wagons import Catalogue
from controller.core.tracking.cut import Axle

_MAX_BASE_M = 8.0
_SLACK_M = 1.5
"""Uncoupled wagons are further apart than coupled ones by more than this."""
_SD_M, _UNSTEADY_MPS2 = 0.07, 0.012
_PUSHED = 0.97
_MAX_MISS_SD = 3.0


class Tape:
    def __init__(self, hump: Hump, catalogue: Catalogue) -> None:
        self.first, self.second = next(iter(hump.routes.values())).wheels[:2]
        self.base_m = self.second.at_m - self.first.at_m
        self.usable = 0 < self.base_m <= _MAX_BASE_M
        self._types = catalogue.types

    def speed_mps(self, axle: Axle) -> float | None:
        first, second = axle.first, axle.second
        if not (self.usable and first and second and second.t_s > first.t_s):
            return None
        return self.base_m / (second.t_s - first.t_s)

    def was_pushed(self, axle: Axle) -> bool:
        """Between the two sensors it went as far as the train did."""
        first, second = axle.first, axle.second
        return bool(first and second and second.pushed_m - first.pushed_m > _PUSHED * self.base_m)

    def distance_m(self, ahead: Axle, behind: Axle) -> tuple[float, float] | None:
        """With its sd."""
        ahead_mps, behind_mps = self.speed_mps(ahead), self.speed_mps(behind)
        if not (
            ahead_mps
            and behind_mps
            and ahead.first
            and behind.first
            and ahead.second
            and behind.second
        ):
            return None
        pushed_m = behind.first.pushed_m - ahead.first.pushed_m
        if self.was_pushed(ahead) and self.was_pushed(behind):
            return pushed_m, _SD_M + 0.005 * pushed_m
        span_s = (behind.first.t_s + behind.second.t_s - ahead.first.t_s - ahead.second.t_s) / 2
        # This is exact while the acceleration is steady.
        return span_s * (ahead_mps + behind_mps) / 2, _SD_M + _UNSTEADY_MPS2 * span_s**2

    def coupled(self, ahead: Axle, ahead_type: str, behind: Axle, behind_type: str) -> bool | None:
        """Takes the last axle of one wagon and the first of the next."""
        measured, front = self.distance_m(ahead, behind), self._types[ahead_type]
        if measured is None:
            return None
        coupled_m = front.length_m - front.axles_m[-1] + self._types[behind_type].axles_m[0]
        slack_m, sd_m = measured[0] - coupled_m - _SLACK_M, measured[1]
        return slack_m < 0 if abs(slack_m) > sd_m else None

    def misfit(self, axles: Sequence[Axle], type_name: str) -> float | None:
        """Half the squared misses of a wagon's first axles, in sd. None if it is another type."""
        total = 0.0
        places_m = self._types[type_name].axles_m
        for pair, (from_m, to_m) in zip(pairwise(axles), pairwise(places_m), strict=False):
            if measured := self.distance_m(*pair):
                miss_sd = (measured[0] - to_m + from_m) / measured[1]
                if abs(miss_sd) > _MAX_MISS_SD:
                    return None
                total += miss_sd**2 / 2
        return total

    def misfits(self, axles: Sequence[Axle]) -> dict[str, float]:
        """For each type that a whole wagon with these axles could be."""
        alike = (name for name, kind in self._types.items() if len(kind.axles_m) == len(axles))
        found = {name: miss for name in alike if (miss := self.misfit(axles, name)) is not None}
        return {name: miss - min(found.values()) for name, miss in found.items()}
