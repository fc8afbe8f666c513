"""The speed at which a cut should leave its track retarder.

It is the highest speed that still gives the stated chance of a safe coupling, lowered further for
as long as that buys more safety than it costs in gap. Cuts still rolling in the track are rolled
out too: they may stop short, or be caught while they move.
"""

import math
from collections.abc import Callable, Sequence
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from config.jit import Array
from config.settings import Coupling
from controller.core.motion.air import drag_per_wind
from controller.core.motion.body import Body
from controller.core.motion.course import Course
from controller.core.motion.profile import bowl_nodes
from controller.core.planning.bowl import ROLLER, SAMPLE, roll_out, score, tabulate_drag

BOWL_RUN_S = 150.0
"""The span over which the wind counts for a cut in the bowl."""

_SAMPLES = 64
_QUANTILES = np.array([NormalDist().inv_cdf((n + 0.5) / _SAMPLES) for n in range(_SAMPLES)])
# Strides that shuffle the quantiles, so that each uncertainty is drawn apart from the others.
_STRIDES = (27, 19, 11, 45, 37, 51)
_EXIT_SD_MPS = 0.025
_FASTEST_MPS = 7.5
_BLUR_MPS = 0.02
_UNSAMPLED_CHANCE = 5e-4
"""What a step down is taken to gain where no sample shows a gain."""


class Roller(NamedTuple):
    body: Body
    x_m: float
    t_s: float
    speed_mps: float
    resistance_nkn: float
    resistance_sd_nkn: float


class Bowl(NamedTuple):
    """What lies ahead of a cut on its track."""

    course: Course
    standing_m: float
    """The rear of the nearest standing wagon, or the stop."""
    rolling: Sequence[Roller]
    """Foremost first."""
    air: Array
    wind_sd_mps: float


class Aim(NamedTuple):
    exit_mps: float
    hard_chance: float


class _Rolls:
    """The samples of one cut, rolled out behind those of the cut ahead."""

    def __init__(self, cut: Roller, bowl: Bowl, draws: Array, ahead: "_Rolls | None") -> None:
        body, count = cut.body, len(draws)
        self._nodes = bowl_nodes(body, bowl.course, cut.x_m, bowl.standing_m)
        threshold_mps = bowl.course.piston_threshold_mps
        shared = (cut.t_s, cut.x_m, body.nose_m, body.tail_m, body.inertia_t, threshold_mps, 0.0)
        roller = np.array([shared], ROLLER)
        tabulate_drag(roller, body.drag_m2_per_t, bowl.air)
        gusts_mps2 = bowl.wind_sd_mps * drag_per_wind(body.drag_m2_per_t, bowl.air, 2.0)
        self.sd_mps2 = math.hypot(body.gravity * cut.resistance_sd_nkn, gusts_mps2)
        self._samples = np.zeros(count, SAMPLE)
        self._samples["resisting_mps2"] = body.gravity * cut.resistance_nkn + self.sd_mps2 * draws
        self._speeds_mps = self._samples["speed_mps"]
        self._own = (roller, self._samples, np.empty((count, len(self._nodes), 2)))
        if ahead:
            self._ahead = ahead._own
        else:
            standing = np.zeros(count, SAMPLE)
            standing["rest_m"] = bowl.standing_m
            self._ahead = (roller, standing, np.empty((count, 0, 2)))

    def roll(self, speeds_mps: Array | float) -> Array:
        self._speeds_mps[:] = speeds_mps
        roll_out(self._nodes, *self._own, *self._ahead)
        return self._samples


def choose_aim(cut: Roller, bowl: Bowl, limit_mps: float, chance: float, rules: Coupling) -> Aim:
    """`cut` is as it will be when its last axle leaves the retarder; its speed is not used."""
    ahead = None
    for n, leader in enumerate(bowl.rolling):
        ahead = _Rolls(leader, bowl, _shuffled(n + 1), ahead)
        ahead.roll(leader.speed_mps)
    rolls = _Rolls(cut, bowl, _QUANTILES, ahead)
    errors_mps = _EXIT_SD_MPS * _shuffled(0)

    def outcome(exit_mps: float) -> tuple[float, float]:
        return score(rolls.roll(exit_mps + errors_mps), limit_mps, _BLUR_MPS)

    exit_mps = _fastest(lambda mps: outcome(mps)[0] <= 1 - chance, rules.least_exit_mps)
    hard, gap_m = outcome(exit_mps)
    step_jkg = 0.25 * (rolls.sd_mps2 * max(bowl.standing_m - cut.x_m, 0.0) + 0.1)
    for _ in range(10):
        slower_mps = math.sqrt(max(exit_mps**2 - 2 * step_jkg, rules.least_exit_mps**2))
        less_hard, more_gap_m = outcome(slower_mps)
        worth_m = rules.hard_coupling_m * (hard - less_hard + _UNSAMPLED_CHANCE)
        if slower_mps == exit_mps or more_gap_m - gap_m >= worth_m:
            break
        exit_mps, hard, gap_m = slower_mps, less_hard, more_gap_m
    return Aim(exit_mps, hard)


def rough_aim_mps(cut: Roller, bowl: Bowl, limit_mps: float, rules: Coupling) -> float:
    """For planning: the aim that this cut is likely to get, with nothing rolling ahead of it."""
    lucky = np.array([-NormalDist().inv_cdf(rules.safe_chance)])
    rolls = _Rolls(cut, bowl, lucky, None)
    return _fastest(
        lambda mps: score(rolls.roll(mps), limit_mps, _BLUR_MPS)[0] < 0.5,
        rules.least_exit_mps,
        halvings=7,
    )


def _shuffled(stream: int) -> Array:
    return _QUANTILES[
        (np.arange(_SAMPLES) * _STRIDES[stream % len(_STRIDES)] + 7 * stream) % _SAMPLES
    ]


def _fastest(is_safe: Callable[[float], bool], least_mps: float, halvings: int = 9) -> float:
    low_mps, high_mps = least_mps, _FASTEST_MPS
    for _ in range(halvings):
        middle_mps = (low_mps + high_mps) / 2
        low_mps, high_mps = (middle_mps, high_mps) if is_safe(middle_mps) else (low_mps, middle_mps)
    return low_mps
