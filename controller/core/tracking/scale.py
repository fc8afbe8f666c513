"""Weighs each wagon, and checks it against the list."""

import math
from statistics import fmean

from controller.core.motion.body import Load
from controller.core.tracking.cut import TrackedCut, TrackedWagon
from controller.core.yard import Yard
from drivers.events import AxleWeighed

_MARGIN_SD = 3.0
_LIST_CV = 0.01
_LIST_TOLERANCE = 0.1


class Scale:
    def __init__(self, yard: Yard) -> None:
        self._yard = yard
        self._last_disagreed = False

    def see(self, event: AxleWeighed) -> None:
        for cut in self._yard.cuts_near():
            if cut.axles[-1].load_t is None:
                n = next(n for n, axle in enumerate(cut.axles) if axle.load_t is None)
                cut.axles[n].load_t = event.load_t
                wagon = int(cut.body.axles["wagon"][n])
                if n == cut.axles_of(wagon)[-1]:
                    self._check(cut, wagon, weigh(self._yard, cut, wagon))
                return

    def _check(self, cut: TrackedCut, wagon: int, agrees: bool) -> None:
        yard, weighed = self._yard, cut.wagons[wagon]
        if not agrees:
            detail = f"{weighed.load.mass_t:.1f} t, not {weighed.listed.mass_t:.1f} t"
            yard.alarms.raise_("wrong_mass", weighed.listed.number, detail)
            following = wagon_after(yard, weighed)
            is_next = following is not None and resembles(yard, following, weighed.load)
            if is_next or self._last_disagreed:
                yard.alarms.raise_("order_in_doubt", cut.id, "the weights have slipped by a wagon")
            if cut.estimate:
                body = cut.body
                cut.estimate.assume_resistance(body.resistance_nkn, body.resistance_sd_nkn)
            yard.replan(f"wagon {weighed.listed.number} is not as listed")
        self._last_disagreed = not agrees


def weigh(yard: Yard, cut: TrackedCut, index: int) -> bool:
    """Sets a wagon's load from its axles' readings. Gives whether the list agrees with them."""
    loads_t = [cut.axles[n].load_t or 0.0 for n in cut.axles_of(index)]
    yard.errors.learn_scale(loads_t)
    wagon, cv = cut.wagons[index], yard.errors.scale_cv
    mass_t, safe_t = max(sum(loads_t), 1.0), min(loads_t) * (1 - _MARGIN_SD * cv)
    agrees = _close(mass_t, wagon.listed.mass_t, cv)
    if agrees:
        weights = (len(loads_t) / cv**2, 1 / _LIST_CV**2)
        mass_t = fmean((mass_t, wagon.listed.mass_t), weights)
        safe_t = min(safe_t, wagon.listed.mass_t / len(loads_t) * (1 - _LIST_CV))
    wagon.load = Load(wagon.load.type, mass_t, safe_t, safe_t)
    cut.rebuild()
    return agrees


def wagon_after(yard: Yard, wagon: TrackedWagon) -> TrackedWagon | None:
    wagons = [w for cut in yard.cuts_near() for w in cut.wagons]
    return next(iter(wagons[wagons.index(wagon) + 1 :]), None)


def resembles(yard: Yard, wagon: TrackedWagon, load: Load) -> bool:
    cv = yard.errors.scale_cv
    return wagon.listed.type == load.type and _close(load.mass_t, wagon.listed.mass_t, cv)


def _close(weighed_t: float, listed_t: float, cv: float) -> bool:
    return math.isclose(weighed_t, listed_t, rel_tol=max(_LIST_TOLERANCE, 3 * cv))
