"""Weighs each wagon, and checks it against the list."""

import math
from collections.abc import Sequence
from statistics import fmean

from controller.core.motion.body import Load
from controller.core.tracking.cut import Axle, TrackedCut
from controller.core.yard import Yard
from drivers.events import AxleWeighed

_MARGIN_SD = 3.0
_LIST_CV = 0.01
_LIST_TOLERANCE = 0.1


def see_load(yard: Yard, event: AxleWeighed) -> None:
    for cut in yard.cuts_near():
        if not is_weighed(yard, cut.axles[-1]):
            n = next(n for n, axle in enumerate(cut.axles) if not is_weighed(yard, axle))
            cut.axles[n].load_t = event.load_t
            index = cut.wagon_of(n)
            axles = [cut.axles[k] for k in cut.axles_of(index)]
            if axles[-1].load_t is not None:
                if all(axle.load_t for axle in axles) and not yard.train.in_question:
                    yard.errors.learn_scale([axle.load_t or 0.0 for axle in axles])
                _check(yard, cut, index)
            return


def is_weighed(yard: Yard, axle: Axle) -> bool:
    """Or it never will be: a reading that was lost must not shift those that follow."""
    return axle.load_t is not None or axle.seen >= yard.wheels_up_to_scale


def weighed_t(axles: Sequence[Axle]) -> float | None:
    loads_t = [axle.load_t for axle in axles if axle.load_t is not None]
    return max(fmean(loads_t) * len(axles), 1.0) if loads_t else None


def weigh(yard: Yard, cut: TrackedCut, index: int) -> bool:
    """Sets a wagon's load from its axles' readings. Gives whether the list agrees with them."""
    wagon, cv, agrees = cut.wagons[index], yard.errors.scale_cv, True
    axles, listed_t = [cut.axles[n] for n in cut.axles_of(index)], wagon.listed.mass_t
    if (mass_t := weighed_t(axles)) is not None:
        loads_t = [axle.load_t for axle in axles if axle.load_t is not None]
        safe_t = min(loads_t) * (1 - _MARGIN_SD * cv)
        agrees = math.isclose(mass_t, listed_t, rel_tol=max(_LIST_TOLERANCE, 3 * cv))
        if agrees:
            mass_t = fmean((mass_t, listed_t), (len(loads_t) / cv**2, 1 / _LIST_CV**2))
            safe_t = min(safe_t, listed_t / len(axles) * (1 - _LIST_CV))
        wagon.load = Load(wagon.load.type, mass_t, safe_t, safe_t)
    cut.rebuild()
    return agrees


def _check(yard: Yard, cut: TrackedCut, index: int) -> None:
    if not weigh(yard, cut, index):
        yard.train.in_question = True
        if cut.estimate:
            cut.estimate.assume_resistance(cut.body.resistance_nkn, cut.body.resistance_sd_nkn)
        yard.replan(f"wagon {cut.wagons[index].listed.number} is not as listed")
