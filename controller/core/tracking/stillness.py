"""Decides whether the wagons on a track stand still.

The model alone cannot: a cut that has almost stopped may come onto a steeper stretch and roll on.
A fullness meter can prove it of the last wagons. Wagons that no meter has seen standing are given
the time to roll through all the gaps on the track.
"""

import math
from collections import deque
from statistics import linear_regression, pstdev

_CRAWL_MPS = 0.1
_ROLLS_ON_MPS = 0.25
"""The least mean speed of a long roll. Any slower, and a slight sag in the track stops it."""
_SURE_SD = 2.0
_WINDOW_S = 120.0
"""Long enough to tell a crawl from rest with a meter that is good to a few metres."""
_SILENT_S = 10.0
"""A meter that says nothing for this long no longer stands in the way."""


class Stillness:
    def __init__(self) -> None:
        self._meter_doubts_until_s = self._last_rolls_until_s = -math.inf
        self._hidden_roll_until_s, self._sd_m = -math.inf, 0.0
        self._loose = self._proved = False
        self._seen: deque[tuple[float, float]] = deque()

    @property
    def doubted_until_s(self) -> float:
        if self._proved:
            return self._hidden_roll_until_s
        return max(self._hidden_roll_until_s, self._last_rolls_until_s, self._meter_doubts_until_s)

    def close_up(self) -> None:
        """All its wagons stand against the stop."""
        self._seen.clear()
        self._loose = self._proved = False
        self._meter_doubts_until_s = self._last_rolls_until_s = -math.inf
        self._hidden_roll_until_s = -math.inf

    def add(self, t_s: float, gaps_m: float, in_parts: bool = False) -> None:
        """New last wagons hide the others. If they may be `in_parts`, they hide their own front."""
        self._last_rolls_until_s = t_s + gaps_m / _ROLLS_ON_MPS
        if in_parts or (self._loose and not self._stands()):
            self._hidden_roll_until_s = max(self._hidden_roll_until_s, self._last_rolls_until_s)
        self._seen.clear()
        self._loose, self._proved, self._meter_doubts_until_s = True, False, -math.inf

    def see(self, t_s: float, rear_m: float, sd_m: float, wanted: bool) -> None:
        """The readings are always kept, but are judged only while a proof is `wanted`."""
        if self._loose:
            self._seen.append((t_s, rear_m))
            while self._seen[0][0] < t_s - _WINDOW_S:
                self._seen.popleft()
            self._sd_m, self._meter_doubts_until_s = sd_m, t_s + _SILENT_S
            self._proved = wanted and self._stands()

    def _stands(self) -> bool:
        """It takes a sure finding to change the verdict, either way."""
        times_s, rears_m = [t_s for t_s, _ in self._seen], [x_m for _, x_m in self._seen]
        if not times_s or times_s[-1] == times_s[0]:
            return False
        speed_mps = abs(linear_regression(times_s, rears_m).slope)
        doubt_mps = _SURE_SD * self._sd_m / (pstdev(times_s) * math.sqrt(len(times_s)))
        if times_s[-1] - times_s[0] > 0.9 * _WINDOW_S and speed_mps < doubt_mps:
            return True  # A coarse meter can show no more than this.
        return speed_mps + (-doubt_mps if self._proved else doubt_mps) < _CRAWL_MPS
