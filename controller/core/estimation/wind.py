"""The wind, as a slow mean with gusts on top."""

import math

from config.jit import Array
from config.settings import Assumed
from controller.core.motion.air import make_air
from drivers.events import Weather

_MEAN_WANDER_M2PS3 = 1e-3
_UNKNOWN_M2PS2 = 25.0
_SHIFT_SD = 4.0


class Wind:
    """A Kalman filter on (mean, gust). A wind vector is a complex number: head + j · cross."""

    def __init__(self, assumed: Assumed) -> None:
        self._assumed = assumed
        self.air = make_air()
        """The air as it is now. Changes in place."""
        self.t_s = -math.inf
        self._temperature_c = 10.0
        self._mean = self._gust = 0j
        self._mean_var, self._cov, self._gust_var = _UNKNOWN_M2PS2, 0.0, assumed.gust_sd_mps**2

    @property
    def now(self) -> complex:
        return self._mean + self._gust

    @property
    def mean(self) -> complex:
        return self._mean

    def see(self, reading: Weather) -> None:
        assumed = self._assumed
        dt = min(max(reading.t_s - self.t_s, 0.0), 600.0)
        self.t_s, self._temperature_c = reading.t_s, reading.temperature_c
        kept = math.exp(-dt / assumed.gust_time_s)
        self._gust *= kept
        self._mean_var += _MEAN_WANDER_M2PS3 * dt
        self._cov *= kept
        self._gust_var = kept**2 * self._gust_var + (1 - kept**2) * assumed.gust_sd_mps**2
        angle = math.radians(reading.wind_angle_deg)
        miss = reading.wind_mps * complex(math.cos(angle), math.sin(angle)) - self.now
        if abs(self._gust + miss) > _SHIFT_SD * assumed.gust_sd_mps:
            self.expect_change()
        of_mean, of_gust = self._mean_var + self._cov, self._gust_var + self._cov
        total = of_mean + of_gust + assumed.wind_sd_mps**2
        self._mean += of_mean / total * miss
        self._gust += of_gust / total * miss
        self._mean_var -= of_mean**2 / total
        self._cov -= of_mean * of_gust / total
        self._gust_var -= of_gust**2 / total
        # The error lasts for about as long as the filter takes to follow a gust.
        error_m2ps = 3.0 * (self._mean_var + 2 * self._cov + self._gust_var)
        self.air[0] = (self.now.real, self.now.imag, reading.temperature_c, error_m2ps)

    def expect_change(self) -> None:
        self._mean_var = max(self._mean_var, self._assumed.gust_sd_mps**2)

    def ahead(self, span_s: float) -> tuple[Array, float]:
        """The mean air over the coming span, and the sd of its wind speed."""
        spans = span_s / self._assumed.gust_time_s
        lasting = (1 - math.exp(-spans)) / spans
        wind = self._mean + lasting * self._gust
        air = self.air.copy()
        air[0] = (wind.real, wind.imag, self._temperature_c, 0.0)
        gusts_var = self._assumed.gust_sd_mps**2 * (2 / spans * (1 - lasting) - lasting**2)
        return air, math.sqrt(gusts_var + (1 - lasting) ** 2 * min(self._mean_var, 1.0))
