"""The field side's own braking, for when the controller is gone.

Each retarder steps down through its stages as the radar nears the loaded exit speed. Its stage is
capped by every cut that is inside or could get there before it had opened, and a cut for which
nothing is loaded has a cap of zero.
"""

import math
from collections.abc import Iterator
from itertools import takewhile

from config.hump import Hump, Retarder
from drivers.commands import FallbackBraking, LoadFallback
from drivers.events import Event, RadarSpeed
from sim_hw.field.axles import Axle, AxleQueues

_UNBRAKED = FallbackBraking(math.inf, 0)
_TRAINS_KEPT = 4
_RADAR_STALE_S = 0.3
_RADAR_GAIN = 0.5
_RADAR_LAG_S = 0.1
_OVERSPEED_FACTOR = 1.25
_RELEASE_MARGIN_S = 0.2
_LIMIT_BRAKING_SHARE = 0.6
"""The field knows no mass. It takes a cut's limit to brake at this share of what lifts a wheel."""
_G_MPS2 = 9.81


class Fallback:
    """It follows the axles all the time, so as to be ready whenever the watchdog expires."""

    def __init__(self, hump: Hump) -> None:
        self.axles = AxleQueues(hump, lambda a, b: self._load(a) is self._load(b))
        self._hump = hump
        self._loads: dict[int | None, dict[int, LoadFallback]] = {}
        self._radars: dict[str, RadarSpeed] = {}

    def load(self, command: LoadFallback) -> None:
        by_axle = self._loads.setdefault(command.train, {})
        for number in [n for n, old in by_axle.items() if old.first_axle == command.first_axle]:
            del by_axle[number]
        numbers = range(command.first_axle, command.first_axle + command.axles)
        by_axle.update(dict.fromkeys(numbers, command))
        if len(self._loads) > _TRAINS_KEPT:
            del self._loads[next(iter(self._loads))]

    def observe(self, event: Event) -> None:
        if not isinstance(event, RadarSpeed):
            self.axles.observe(event)
            return
        speed_mps = event.speed_mps
        if last := self._radar(event.retarder, event.t_s):
            speed_mps = last.speed_mps + _RADAR_GAIN * (speed_mps - last.speed_mps)
        self._radars[event.retarder] = RadarSpeed(event.t_s, event.retarder, speed_mps)

    def stage(self, retarder: Retarder, now_s: float) -> int:
        if (radar := self._radar(retarder.id, now_s)) is None:
            return 0
        inside = list(self._inside(retarder))
        axles = [*inside, *self._about_to_enter(retarder, now_s)]
        if not axles or (foremost := self._load(axles[0])) is None:
            return 0
        kind, braking = retarder.type, self._braking(axles[0], retarder)
        own_limit = min(braking.max_stage, kind.stages)
        axles += self.axles.perhaps_before(f"{retarder.id}.out")
        limit = min(own_limit, *(self._braking(axle, retarder).max_stage for axle in axles))
        # A stage is kept only while the speed that it takes off as it lets go is still to spare.
        letting_go_s = _RADAR_LAG_S + (kind.dead_s + kind.release_s) / 2
        gripped = min(1.0, max(1, len(inside)) / foremost.axles)
        at_limit_mps = _LIMIT_BRAKING_SHARE * kind.lift_ratio * _G_MPS2 * gripped * letting_go_s
        spare_mps = radar.speed_mps - braking.exit_mps
        for stage in range(limit, 0, -1):
            if spare_mps > at_limit_mps * kind.force_kn(stage) / kind.force_kn(own_limit):
                return stage
        return 0

    def _radar(self, retarder: str, now_s: float) -> RadarSpeed | None:
        radar = self._radars.get(retarder)
        return radar if radar and now_s - radar.t_s < _RADAR_STALE_S else None

    def _load(self, axle: Axle) -> LoadFallback | None:
        return self._loads.get(axle.train, {}).get(axle.number)

    def _braking(self, axle: Axle, retarder: Retarder) -> FallbackBraking:
        if (load := self._load(axle)) is None:
            return _UNBRAKED
        return {"master": load.master, "group": load.group, "track": load.track}[retarder.position]

    def _inside(self, retarder: Retarder) -> Iterator[Axle]:
        """Foremost first. Other sensors may stand between the two at its ends."""
        sensors = self.axles.upstream(f"{retarder.id}.out")
        for sensor in takewhile(f"{retarder.id}.in".__ne__, sensors):
            yield from (passage.axle for passage in self.axles.queues[sensor])

    def _about_to_enter(self, retarder: Retarder, now_s: float) -> Iterator[Axle]:
        """The axles that, at any likely speed, could be inside before the retarder had opened."""
        fastest_mps = _OVERSPEED_FACTOR * retarder.type.max_entry_mps
        open_s = now_s + retarder.type.release_s + _RELEASE_MARGIN_S
        wheels = self._hump.wheels
        for sensor in self.axles.upstream(f"{retarder.id}.in"):
            too_far = wheels[sensor].at_m + fastest_mps * (open_s - now_s) < retarder.at_m
            if too_far or sensor not in self.axles.before:
                return
            passed_m = wheels[self.axles.before[sensor]].at_m
            for passage in self.axles.queues[sensor]:
                if passed_m + fastest_mps * (open_s - passage.t_s) >= retarder.at_m:
                    yield passage.axle
