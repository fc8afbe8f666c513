"""How good the sensors really are.

The settings say what the data sheets promise. Where the readings scatter more than that, the
controller believes the readings; it never assumes better than promised.
"""

import math
from collections.abc import Sequence
from statistics import fmean, variance

from config.settings import Assumed

_WHEEL_MEMORY = 0.01
_METER_MEMORY = 0.01
_SCALE_MEMORY = 0.05
_RADAR_DELAY_GAIN = 6e-6
_LEVER_MPS2 = 0.4
_MAX_RADAR_DELAY_S = 0.3
_MAX_FACTOR = 25.0
_WILD = 16.0
"""No one reading counts for more than this many variances."""


class SensorErrors:
    def __init__(self, assumed: Assumed) -> None:
        self._assumed = assumed
        self.radar_delay_s = assumed.radar_delay_s
        self._wheel = self._meter = self._scale = 1.0
        """Variances, as multiples of the promised ones."""

    def wheel_sd_m(self, speed_mps: float) -> float:
        assumed = self._assumed
        sd_m = math.hypot(speed_mps * assumed.wheel_time_sd_s, assumed.wheel_position_sd_m)
        return sd_m * math.sqrt(self._wheel)

    @property
    def fullness_sd_m(self) -> float:
        return self._assumed.fullness_sd_m * math.sqrt(self._meter)

    @property
    def scale_cv(self) -> float:
        return self._assumed.scale_cv * math.sqrt(self._scale)

    def learn_wheel(self, innovation_m: float, expected_m: float, sd_m: float) -> None:
        if expected_m < 3 * sd_m:  # Otherwise the miss says more of the cut than of the sensor.
            self._wheel = _follow(self._wheel, (innovation_m / expected_m) ** 2, _WHEEL_MEMORY)

    def learn_radar(self, innovation_mps: float, acceleration_mps2: float, sd_mps: float) -> None:
        """A reading that is older than thought is too fast while the cut slows down.

        Over one cut a late valve looks much the same, so this must take many cuts to move.
        """
        lever_mps2 = min(max(acceleration_mps2, -_LEVER_MPS2), _LEVER_MPS2)
        change_s = _RADAR_DELAY_GAIN * innovation_mps * lever_mps2 / max(sd_mps, 0.05) ** 2
        self.radar_delay_s = min(max(self.radar_delay_s - change_s, 0.0), _MAX_RADAR_DELAY_S)

    def learn_meter(self, miss_m: float) -> None:
        """From a reading of wagons that stand."""
        self._meter = _follow(self._meter, (miss_m / self.fullness_sd_m) ** 2, _METER_MEMORY)

    def learn_scale(self, loads_t: Sequence[float]) -> None:
        """From the axles of one wagon. An uneven load counts as error, which is the safe side."""
        if (mean_t := fmean(loads_t)) > 0:
            ratio = variance(loads_t) / (mean_t * self.scale_cv) ** 2
            self._scale = _follow(self._scale, ratio, _SCALE_MEMORY)


def _follow(factor: float, ratio: float, memory: float) -> float:
    return min(max(factor * (1 + memory * (min(ratio, _WILD) - 1)), 1.0), _MAX_FACTOR)
