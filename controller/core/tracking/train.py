"""The part of the train that is still being pushed: what is on it and where its head is."""

import math
from collections import deque

from config.hump.schema import Locomotive
from controller.core.motion.push import Push
from controller.core.tracking.cut import TrackedCut

_REPORTED_SD_M = 1.0
_ODOMETER_M2_PER_M = 2e-3


class PushedTrain:
    def __init__(self, locomotive: Locomotive) -> None:
        self._locomotive = locomotive
        self.number = 0
        self.cuts: deque[TrackedCut] = deque()
        self.speed_mps = self.commanded_mps = 0.0
        self.heard_s = self._commanded_s = -math.inf
        self._head_m = self._head_s = self._variance = 0.0

    @property
    def sd_m(self) -> float:
        return math.sqrt(self._variance)

    def head_m(self, t_s: float) -> float:
        """The front coupler of the first cut on the train."""
        return self._head_m + self.speed_mps * (t_s - self._head_s)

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

    def see_speed(self, t_s: float, speed_mps: float) -> None:
        if t_s > self._head_s:
            run_m = (self.speed_mps + speed_mps) / 2 * (t_s - self._head_s)
            self._head_m, self._head_s = self._head_m + run_m, t_s
            self._variance += _ODOMETER_M2_PER_M * run_m
        self.speed_mps, self.heard_s = speed_mps, max(self.heard_s, t_s)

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
