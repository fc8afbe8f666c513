"""The picture of the whole yard that observers get."""

import cmath
import math
from collections.abc import Mapping

from config.hump import POSITION_KINDS
from controller.core.notices import CutView, RetarderView, SwitchView, TrackView, YardView
from controller.core.tracking.cut import TrackedCut
from controller.core.tracking.tracks import TrackState
from controller.core.yard import Yard

_PUSHED_CUTS = 8


def view(yard: Yard, serving: Mapping[str, TrackedCut]) -> YardView:
    wind_mps, angle = cmath.polar(yard.wind.now)
    return YardView(
        t_s=yard.now_s,
        mode=yard.modes.mode,
        push_mps=yard.train.speed_mps,
        push_target_mps=yard.train.commanded_mps,
        wind_mps=wind_mps,
        wind_angle_deg=abs(math.degrees(angle)),
        cuts=tuple(_cut(yard, cut) for cut in (*yard.coasting(), *yard.cuts_near(_PUSHED_CUTS))),
        switches=tuple(
            SwitchView(name, s.side, s.occupied, s.in_service) for name, s in yard.switches.items()
        ),
        retarders=tuple(_retarder(yard, name, serving.get(name)) for name in yard.stages),
        tracks=tuple(_track(yard, track) for track in yard.tracks.values()),
    )


def _cut(yard: Yard, cut: TrackedCut) -> CutView:
    (x_m, speed_mps), known = yard.whereabouts(cut), cut.estimate or cut.body
    return CutView(
        cut=cut.id,
        track=cut.track,
        front_m=x_m + cut.body.nose_m,
        length_m=cut.body.length_m,
        speed_mps=speed_mps,
        resistance_nkn=known.resistance_nkn,
        resistance_sd_nkn=known.resistance_sd_nkn,
        state="stalled" if cut.stalled else "rolling" if cut.estimate else "pushed",
    )


def _retarder(yard: Yard, name: str, cut: TrackedCut | None) -> RetarderView:
    index = POSITION_KINDS.index(yard.hump.retarders[name].position)
    braking = cut.duties[index].braking if cut else None
    return RetarderView(
        retarder=name,
        stage=yard.stages[name],
        cut=cut.id if cut else None,
        target_mps=braking.exit_mps if braking else yard.overrides.get(name),
        strength=yard.calibrator.present_strength(name),
    )


def _track(yard: Yard, track: TrackState) -> TrackView:
    return TrackView(
        track=track.id,
        wagons=track.wagons,
        fill=track.fill,
        free_m=max(track.rear_m - track.route.bowl_m, 0.0),
        blocked=track.blocked,
        wagon_hours=track.wagon_hours(yard.now_s),
        complete_in_s=track.complete_in_s(yard.now_s, yard.settings.complete_at_fill),
    )
