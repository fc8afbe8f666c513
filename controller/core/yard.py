"""The controller's picture of the yard. Every part of the core reads and writes this one."""

import math
from collections.abc import Iterator
from itertools import islice
from typing import Literal

from config.calibration import Calibration
from config.hump import Hump, PositionKind
from config.settings import Settings
from config.wagons import Catalogue
from controller.core.estimation.calibrator import Calibrator
from controller.core.estimation.errors import SensorErrors
from controller.core.estimation.estimate import Surroundings
from controller.core.estimation.wind import Wind
from controller.core.motion.actuator import make_actuators, top_stage
from controller.core.motion.course import build_courses
from controller.core.notices import CutCorrected, ListedCut, Notice
from controller.core.supervision.alarms import Alarms
from controller.core.supervision.modes import Modes
from controller.core.tracking.cut import TrackedCut
from controller.core.tracking.switches import SwitchState
from controller.core.tracking.tracks import TrackState
from controller.core.tracking.train import PushedTrain

_NEAR_CUTS = 3
_BESIDE_M = 1.0
_LATE_EVENT_S = 0.25


class Yard:
    def __init__(
        self, hump: Hump, catalogue: Catalogue, settings: Settings, calibration: Calibration
    ) -> None:
        self.hump, self.catalogue, self.settings = hump, catalogue, settings
        self.courses = build_courses(hump)
        self.now_s = 0.0
        self.link_up = False
        self.linked_s = 0.0
        self.braking_unknown = False
        """The retarders have lately not followed our commands."""
        self.notices: list[Notice] = []
        self.alarms = Alarms(self.notify, lambda: self.now_s)
        self.modes = Modes(self.alarms)
        self.wind = Wind(settings.assumed)
        self.actuators = make_actuators(hump)
        self.errors = SensorErrors(settings.assumed)
        self.world = Surroundings(self.actuators, self.wind.air, settings.assumed, self.errors)
        self.calibrator = Calibrator(
            hump, calibration, self.actuators, settings.assumed, self.alarms
        )
        self.train = PushedTrain(hump.locomotive)
        self.rolling: list[TrackedCut] = []
        """Released cuts that have wheel sensors still to pass, in the order of their release."""
        self.switches = {name: SwitchState(switch) for name, switch in hump.switches.items()}
        self.tracks = {name: TrackState(route) for name, route in hump.routes.items()}
        self.stages = dict.fromkeys(hump.retarders, 0)
        self.stuck: dict[str, int] = {}
        """Retarders that do not open, with the stage at which they brake."""
        self.overrides: dict[str, float] = {}
        """The operator's exit speeds, by retarder."""
        self.push_setting: float | Literal["auto"] = (
            settings.push_speed_mps or hump.push_speed_mps.normal
        )
        self.planned_push_mps = hump.push_speed_mps.normal
        self.aims_by_class = False
        self.clear_delay_s = settings.assumed.circuit_clear_delay_s
        self.replan_reason: str | None = None
        self.routes_changed = True
        """Something has happened that may let a switch throw."""
        self.review_due = False
        """Something has happened that may change where a cut should go."""
        wheels = next(iter(hump.routes.values())).wheels
        self.wheels_up_to_scale = sum(w.at_m < hump.sensors.scale_m + _BESIDE_M for w in wheels)
        self._unit_types = {
            kind: {r.type: n for n, r in enumerate(hump.retarders.values()) if r.position == kind}
            for kind in ("master", "group", "track")
        }

    def notify(self, notice: Notice) -> None:
        self.notices.append(notice)

    def replan(self, reason: str) -> None:
        self.replan_reason = self.replan_reason or reason

    def reconsider(self, reason: str) -> None:
        """Routes and plans must all be looked at again."""
        self.review_due = self.routes_changed = True
        self.replan(reason)

    def forget(self, cut: str, reason: str) -> None:
        """No cut goes by this name any more: it is part of another, or it is gone."""
        self.clear_alarms_of(cut)
        self.notify(CutCorrected(self.now_s, ListedCut(cut, "", (), 0.0), reason))

    def clear_alarms_of(self, cut: str) -> None:
        for kind in ("no_track", "stall", "will_stall", "long_wagon"):
            self.alarms.clear(kind, cut)

    @property
    def heard_s(self) -> float:
        """What has not been reported by now had not happened by then."""
        return min(max(self.train.heard_s, self.linked_s), self.now_s) - _LATE_EVENT_S

    def cuts_near(self, pushed: int | None = _NEAR_CUTS) -> list[TrackedCut]:
        """The cuts among the sensors and the first few on the train, in order."""
        return [*self.rolling, *islice(self.train.cuts, pushed)]

    def coasting(self) -> Iterator[TrackedCut]:
        return (cut for track in self.tracks.values() for cut in track.coasting)

    def bound_for(self, track: str) -> list[TrackedCut]:
        """The released cuts that are still on their way into a track, foremost first."""
        return [*self.tracks[track].coasting, *(cut for cut in self.rolling if cut.track == track)]

    def whereabouts(self, cut: TrackedCut) -> tuple[float, float]:
        """The leading axle's position now, and the speed."""
        if estimate := cut.estimate:
            return estimate.x_at_m(self.now_s), estimate.speed_mps
        return self.train.x_m(cut, self.now_s), self.train.speed_mps

    def x_sd_m(self, cut: TrackedCut) -> float:
        return cut.estimate.x_sd_m if cut.estimate else self.train.sd_m

    def safe_stage(self, kind: PositionKind, cut: TrackedCut) -> int:
        """The highest stage that lifts none of a cut's wheels in any retarder of a position."""
        units = self._unit_types[kind].values()
        return min(
            (top_stage(self.actuators, n, cut.body.lightest_axle_t) for n in units), default=0
        )

    @property
    def push_ceiling_mps(self) -> float | None:
        """None while the push speed is fixed."""
        limits, setting = self.hump.push_speed_mps, self.push_setting
        if self.modes.mode != "degraded":
            return limits.max if setting == "auto" else None
        # Neither the table nor a forecast in a gale is good enough for a fast push.
        wary = ("planner", "") in self.alarms.active or ("head_wind", "") in self.alarms.active
        return min(
            limits.normal if wary else limits.max, math.inf if setting == "auto" else setting
        )

    @property
    def push_target_mps(self) -> float:
        """What to push at, when pushing."""
        if (ceiling_mps := self.push_ceiling_mps) is not None:
            return min(self.planned_push_mps, ceiling_mps)
        return float(self.push_setting)
