"""The part of the train that is still being pushed: what is on it and where its head is."""

import math
from collections import deque

from config.hump.schema import Locomotive
from controller.core.motion.push import Push
from controller.core.tracking.cut import TrackedCut

_REPORTED_SD_M = 1.0
_ODOMETER_M2_PER_M = 2e-3
_RECKONING_M2_PER_M = 0.02
_COASTING_MPS2 = 0.05
_UNPLACED_SD_M = 2.0
_LOST_SD_M = 4.0


class PushedTrain:
    def __init__(self, locomotive: Locomotive) -> None:
        self._locomotive = locomotive
        self.number = 0
        self.cuts: deque[TrackedCut] = deque()
        self.speed_mps = self.commanded_mps = 0.0
        self.in_question = False
        """Something in this train is not as listed."""
        self.struck_off: set[str] = set()
        """The wagons that the operator has removed."""
        self.loose = False
        """It has parted, so its wagons creep on whatever the locomotive does."""
        self.overdue_m = 0.0
        self.heard_s = self._commanded_s = -math.inf
        self._head_m = self._head_s = self._variance = self._pushed_m = self._reported_s = 0.0

    @property
    def sd_m(self) -> float:
        return math.sqrt(self._variance)

    @property
    def is_unplaced(self) -> bool:
        """Only the sensors at the crest can say where it is."""
        return self.loose or self._variance > _UNPLACED_SD_M**2

    def head_m(self, t_s: float) -> float:
        """The front coupler of the first cut on the train."""
        return self._head_m + self.speed_mps * (t_s - self._head_s)

    def pushed_m(self, t_s: float) -> float:
        return self._pushed_m + self.speed_mps * (t_s - self._reported_s)

    def x_m(self, cut: TrackedCut, t_s: float) -> float:
        front_m = self.head_m(t_s)
        for ahead in self.cuts:
            if ahead is cut:
                break
            front_m -= ahead.body.length_m
        return front_m - cut.body.nose_m

    def place(self, t_s: float, head_m: float, sd_m: float = _REPORTED_SD_M) -> None:
        self._head_m, self._head_s, self._variance = head_m, t_s, sd_m**2

    def correct(self, miss_m: float, sd_m: float) -> None:
        """The train is `miss_m` further on than thought, give or take `sd_m`."""
        gain = self._variance / (self._variance + sd_m**2)
        self._head_m += gain * miss_m
        self._variance *= 1 - gain
        self.overdue_m = 0.0

    def see_speed(self, t_s: float, speed_mps: float) -> None:
        if self.loose:
            speed_mps = max(self.speed_mps - _COASTING_MPS2 * max(t_s - self._head_s, 0.0), 0.0)
        if t_s > self._head_s:
            run_m = (self.speed_mps + speed_mps) / 2 * (t_s - self._head_s)
            self._head_m, self._head_s = self._head_m + run_m, t_s
            self._variance += (1.0 if self.loose else _ODOMETER_M2_PER_M) * run_m
        if t_s > self._reported_s:
            self._pushed_m += (self.speed_mps + speed_mps) / 2 * (t_s - self._reported_s)
            self._reported_s = t_s
        self.speed_mps, self.heard_s = speed_mps, max(self.heard_s, t_s)

    def reckon(self, t_s: float, stopped_s: float) -> None:
        """Without reports: it follows our last command, until it is told to stop at `stopped_s`."""
        engine, span_s = self._locomotive, max(t_s - self.heard_s, 0.0)
        target_mps = 0.0 if t_s > stopped_s + engine.delay_s else self.commanded_mps
        change_mps = min(target_mps - self.speed_mps, engine.accelerate_mps2 * span_s)
        self._variance += _RECKONING_M2_PER_M * self.speed_mps * min(span_s, 1.0)
        self.see_speed(t_s, self.speed_mps + max(change_mps, -engine.brake_mps2 * span_s))

    def fall_back(self, t_s: float, by_m: float) -> None:
        """Its wagons are at least this far behind where they were thought to be."""
        self.place(t_s, self.head_m(t_s) - by_m, _LOST_SD_M)
        self.overdue_m += by_m

    def couple(self) -> None:
        if self.loose:
            self.loose, self.overdue_m, self._variance = False, 0.0, _LOST_SD_M**2

    def take_back(self, cut: TrackedCut) -> None:
        self.cuts.appendleft(cut)
        self._head_m += cut.body.length_m

    def let_go(self) -> TrackedCut:
        cut = self.cuts.popleft()
        self._head_m -= cut.body.length_m
        return cut

    def note_command(self, t_s: float, speed_mps: float) -> None:
        self.commanded_mps, self._commanded_s = speed_mps, t_s

    def push(self, now_s: float, target_mps: float) -> Push:
        """How it will move if `target_mps` is commanded from now on."""
        since_s = now_s - self._commanded_s if target_mps == self.commanded_mps else 0.0
        return Push(self.speed_mps, target_mps, max(self._locomotive.delay_s - since_s, 0.0))
