"""A rough look ahead for one rolling cut, made in the core itself.

What keeps cuts from hitting each other must not wait for the planner, nor fail with it. This is
slow beside the planner's forecast, so it is asked only about cuts that are in some trouble.
"""

import math
from bisect import bisect_left
from collections.abc import Sequence
from itertools import pairwise
from statistics import fmean

from config.jit import Array
from controller.core.motion.air import drag_mps2
from controller.core.motion.course import TRACK, Course
from controller.core.motion.profile import bowl_nodes, build_profile
from controller.core.tracking.cut import TrackedCut
from controller.core.yard import Yard

_FIELDS = ["at_m", "fall_jkg", "turn", "piston_idle_jkg", "full_jkg"]
_SLOW_MPS, _FAST_MPS = 1.5, 5.0
_USABLE = 0.85
"""Of a position's capacity."""

Targets = Sequence[float | None]
"""Exit speeds for master, group and track. None is no braking."""


class Outlook:
    """Places are those of the leading axle, from where it is now."""

    def __init__(
        self, yard: Yard, cut: TrackedCut, course: Course | None = None, luck_sd: float = 0.0
    ) -> None:
        """With `luck_sd` it rolls that many standard deviations better than its estimate."""
        self._yard, self._cut = yard, cut
        self._course = course = course or cut.course
        own = course is cut.course
        self.profile = cut.profile if own else build_profile(cut.body, course, yard.actuators)
        known, air, drag = cut.estimate or cut.body, yard.wind.air, cut.body.drag_m2_per_t
        slow_mps2, fast_mps2 = drag_mps2(drag, air, _SLOW_MPS), drag_mps2(drag, air, _FAST_MPS)
        self._drag_per_m = 2 * (fast_mps2 - slow_mps2) / (_FAST_MPS**2 - _SLOW_MPS**2)
        resistance_nkn = max(known.resistance_nkn - luck_sd * known.resistance_sd_nkn, 0.0)
        self._steady_mps2 = cut.body.gravity * resistance_nkn + slow_mps2
        self._steady_mps2 -= self._drag_per_m * _SLOW_MPS**2 / 2
        x_m, speed_mps = yard.whereabouts(cut)
        if cut.estimate is None:
            x_m, speed_mps = max(x_m, cut.body.wheelbase_m / 2), yard.push_target_mps
        self._x_m, self._energy = x_m, speed_mps**2 / 2
        self._cells = self._cut_up(self.profile.nodes)

    def run(self, targets: Targets) -> "Run":
        run = Run([self._x_m], [self._yard.now_s], [self._energy])
        for to_m, gain, fade, capacity, index in self._cells:
            energy = (run.energies[-1] + gain) * fade
            if capacity and (target_mps := targets[index]) is not None:
                energy -= min(capacity, max(energy - target_mps**2 / 2, 0.0))
            if not run.reach(to_m, energy):
                break
        return run

    def exits_mps(self, to_m: float, speed_mps: float) -> list[float | None]:
        """The fastest that it may leave each position before `to_m`, to be this slow there."""
        cells, exits_m = self._cells, self.profile.exits_m
        if cells and to_m > cells[-1][0]:
            cells = [
                *cells,
                *self._cut_up(bowl_nodes(self._cut.body, self._course, cells[-1][0], to_m)),
            ]
        energy, exits_mps = speed_mps**2 / 2, list[float | None]([None] * len(exits_m))
        for at_m, gain, fade, capacity, index in reversed(cells):
            if at_m <= to_m:
                if capacity and exits_mps[index] is None:
                    exits_mps[index] = math.sqrt(2 * energy)
                energy = max((energy + _USABLE * capacity) / fade - gain, 0.0)
        return exits_mps

    def _cut_up(self, nodes: Array) -> list[tuple[float, float, float, float, int]]:
        """For each cell ahead: its end, the energy gained, the share kept, what brakes can take."""
        yard, cut, cells = self._yard, self._cut, []
        strengths = [
            cut.grip * fmean(map(yard.calibrator.present_strength, (r.id for r in p.retarders)))
            if p
            else 0.0
            for p in self._course.positions
        ]
        stuck = [r for r in self._course.route.retarders if r.id in yard.stuck]
        for before, node in pairwise(nodes[_FIELDS].tolist()):
            at_m, run_m = node[0], node[0] - max(before[0], self._x_m)
            if run_m > 0:
                part = run_m / (at_m - before[0])
                fall, turn, pistons, full = (
                    part * (b - a) for a, b in zip(before[1:], node[1:], strict=True)
                )
                gain = fall - pistons - self._steady_mps2 * run_m
                for retarder in stuck:
                    inside = sum(
                        retarder.at_m < at_m - m < retarder.end_m for m in cut.body.offsets_m
                    )
                    force_kn = retarder.type.force_kn(yard.stuck[retarder.id])
                    gain -= inside * force_kn * run_m / cut.body.inertia_t
                index = min(sum(exit_m < at_m for exit_m in self.profile.exits_m), TRACK)
                fade = 1 - turn - self._drag_per_m * run_m
                cells.append((at_m, gain, fade, full * strengths[index], index))
        return cells


class Run:
    def __init__(self, places_m: list[float], times_s: list[float], energies: list[float]) -> None:
        self._places_m, self._times_s, self.energies = places_m, times_s, energies
        self.rests_m: float | None = None

    def reach(self, at_m: float, energy: float) -> bool:
        """False if it stops short."""
        from_m, before = self._places_m[-1], self.energies[-1]
        if energy <= 0:
            self.rests_m = from_m + (at_m - from_m) * before / max(before - energy, 1e-9)
            return False
        speed_mps = (math.sqrt(2 * before) + math.sqrt(2 * energy)) / 2
        self._times_s.append(self._times_s[-1] + (at_m - from_m) / speed_mps)
        self._places_m.append(at_m)
        self.energies.append(energy)
        return True

    def time_s(self, at_m: float) -> float:
        """Infinite where it never gets."""
        n = bisect_left(self._places_m, at_m)
        if n == 0 or n == len(self._places_m):
            return self._times_s[0] if n == 0 else math.inf
        share = (at_m - self._places_m[n - 1]) / (self._places_m[n] - self._places_m[n - 1])
        return self._times_s[n - 1] + share * (self._times_s[n] - self._times_s[n - 1])


def planned(cut: TrackedCut) -> Targets:
    return [duty.braking.exit_mps if duty.braking else None for duty in cut.duties]
