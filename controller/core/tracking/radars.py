"""Gives each radar reading to its cut, and stops using a radar that misleads."""

import math
from dataclasses import dataclass

from config.hump import Retarder
from controller.core.tracking.cut import TrackedCut
from controller.core.tracking.progress import revive
from controller.core.yard import Yard
from drivers.events import RadarSpeed

_EDGE_M = 0.8
_MISFITS_TO_DISTRUST = 8
_FITS_TO_TRUST = 100
_FROZEN_REPEATS = 3
_MOVING_MPS = 0.3
_SILENT_S = 1.0
_NOISE_MEMORY = 0.005
_MAX_NOISE_FACTOR = 4.0
"""Times the promised sd. Noise learnt without a limit would let any cut's speed pass."""
_MAX_FITS_TO_TRUST = 1600


@dataclass(slots=True)
class _Radar:
    retarder: Retarder
    variance: float
    speed_mps: float = math.nan
    heard_s: float = -math.inf
    repeats: int = 0
    misfits: int = 0
    on_probation: int = 0
    """How many more readings must fit before it is used again."""
    fits_to_trust: int = _FITS_TO_TRUST
    """It grows at each relapse: one that locks on the next cut is right while there is none."""


class Radars:
    def __init__(self, yard: Yard) -> None:
        self._yard = yard
        variance = yard.settings.assumed.radar_sd_mps**2
        self._radars = {name: _Radar(r, variance) for name, r in yard.hump.retarders.items()}
        self._max_variance = variance * _MAX_NOISE_FACTOR**2
        self._lead_m = yard.hump.sensors.radar_lead_m

    def see(self, event: RadarSpeed) -> None:
        radar, speed_mps = self._radars[event.retarder], event.speed_mps
        radar.repeats = radar.repeats + 1 if speed_mps == radar.speed_mps and speed_mps else 0
        radar.speed_mps, radar.heard_s = speed_mps, event.t_s
        cut = self._in_view(radar.retarder, event.t_s)
        if cut is None or cut.estimate is None or cut.lost:
            return
        frozen = radar.repeats >= _FROZEN_REPEATS
        if cut.estimate.speed_mps == 0:
            self._see_standing(radar, cut, event, frozen)
            return
        innovation_mps, fits = cut.estimate.see_speed(
            event.t_s,
            speed_mps,
            math.sqrt(radar.variance),
            not (radar.on_probation or frozen),
        )
        if fits and not frozen:
            radar.misfits = 0
            if not radar.on_probation:
                cut.radar = event.retarder
                radar.variance += _NOISE_MEMORY * (max(innovation_mps**2, 1e-4) - radar.variance)
                if radar.variance > self._max_variance:
                    radar.variance = self._max_variance
            else:
                radar.on_probation -= 1
                if not radar.on_probation:
                    radar.fits_to_trust = min(4 * radar.fits_to_trust, _MAX_FITS_TO_TRUST)
                    self._yard.alarms.clear("radar", event.retarder)
        elif not fits:
            radar.misfits += 1
            if radar.misfits >= _MISFITS_TO_DISTRUST:
                self.distrust(
                    event.retarder, "its reading is frozen" if frozen else "it shows another speed"
                )

    def _see_standing(
        self, radar: _Radar, cut: TrackedCut, event: RadarSpeed, frozen: bool
    ) -> None:
        moves = event.speed_mps > _MOVING_MPS and not (frozen or radar.on_probation)
        radar.misfits = radar.misfits + 1 if moves else 0
        if radar.misfits >= _MISFITS_TO_DISTRUST / 2:
            radar.misfits = 0
            revive(cut, event.t_s, cut.motion.x_m, event.speed_mps)
            cut.motion.doubt_motion(1.0, 0.0)

    def watch(self) -> None:
        """A radar must speak while a cut is in its retarder."""
        now_s = self._yard.heard_s
        for cut in self._yard.rolling:
            if position := cut.position < 3 and cut.course.positions[cut.position]:
                for retarder in position.retarders:
                    radar = self._radars[retarder.id]
                    inside = retarder.at_m < cut.motion.x_m < retarder.end_m
                    if (
                        inside
                        and now_s - max(radar.heard_s, self._yard.linked_s) > _SILENT_S
                        and not cut.in_doubt
                    ):
                        self.distrust(retarder.id, "it is silent")

    def _in_view(self, retarder: Retarder, t_s: float) -> TrackedCut | None:
        """The foremost cut in its beam, or None where that is unsure."""
        leg, end_m = retarder.leg, retarder.end_m
        track = self._yard.tracks.get(leg)
        if track and track.rear_m < end_m + 10 * _EDGE_M:
            return None
        for cut in self._yard.rolling:
            if leg in cut.route.legs:
                x_m = cut.motion.x_at_m(t_s)
                past_m = x_m - cut.body.wheelbase_m - end_m
                if past_m < _EDGE_M:
                    sure = past_m < -_EDGE_M and x_m > retarder.at_m - self._lead_m - _EDGE_M
                    return cut if sure else None
        return None

    def distrust(self, retarder: str, detail: str) -> None:
        radar = self._radars[retarder]
        radar.on_probation = radar.fits_to_trust
        radar.variance = self._yard.settings.assumed.radar_sd_mps**2
        self._yard.alarms.raise_("radar", retarder, detail)
