"""Follows cuts along their tracks until they rest, by the fullness meters and the model."""

from itertools import groupby

from controller.core.motion.course import TRACK
from controller.core.notices import CutArrived
from controller.core.tracking.cut import TrackedCut
from controller.core.tracking.progress import is_clear_of_switches, join, learn_grade
from controller.core.tracking.tracks import TrackState
from controller.core.yard import Yard
from drivers.events import Fullness, TrackReport

_PAST_SENSORS_M = 5.0
_BLIND_M = 15.0
_GATE_M = 25.0
_MISFITS_TO_DISTRUST = 3
_MAX_DOUBT_M = 100.0


class Bowl:
    def __init__(self, yard: Yard) -> None:
        self._yard = yard
        self._misfits = dict.fromkeys(yard.tracks, 0)

    def see_report(self, report: TrackReport) -> None:
        yard, track = self._yard, self._yard.tracks[report.track]
        if report.cause == "standing" and (track.numbers or yard.bound_for(track.id)):
            return  # Repeated after a lost link. Our own picture also has the gaps.
        for cut in yard.bound_for(track.id):
            if cut in track.coasting or self._may_rest_in_track(cut):
                self._arrive(cut, track, track.rear_m, None)
        yard.alarms.clear("track_full", track.id)
        track.restock(report.t_s, report.wagons, report.length_m, report.mass_t)
        yard.routes_changed = True

    def _may_rest_in_track(self, cut: TrackedCut) -> bool:
        """A track is closed up once all is still, which the yard can know before we do. Only a
        cut that has yet to be braked is too great a risk to let go on that word."""
        if cut.route.legs[cut.switches_passed] != cut.track:
            return False
        slow = cut.motion.speed_mps < self._yard.hump.coupling_limit_mps
        return slow or cut.has_stalled or cut.position > TRACK

    def see_fullness(self, reading: Fullness) -> None:
        yard, track = self._yard, self._yard.tracks[reading.track]
        bowl_m, sd_m = track.route.bowl_m, yard.errors.fullness_sd_m
        inside = [c for c in yard.bound_for(track.id) if c.motion.x_m > bowl_m - _BLIND_M]
        seen_m = bowl_m + reading.free_m
        if not inside:
            miss_m, doubt_m = seen_m - max(track.rear_m, bowl_m), track.rear_sd_m
        else:
            estimate = inside[-1].motion
            estimate.advance(reading.t_s)
            rear_m = estimate.x_at_m(reading.t_s) - inside[-1].body.tail_m
            if rear_m < bowl_m + _BLIND_M:
                return
            miss_m, doubt_m = seen_m - rear_m, estimate.x_sd_m
        if not self._believes(
            track, abs(miss_m) < _GATE_M + min(4 * (sd_m + doubt_m), _MAX_DOUBT_M)
        ):
            return
        if inside:
            inside[-1].motion.see_position(reading.t_s, seen_m + inside[-1].body.tail_m, sd_m, True)
        elif reading.free_m > _BLIND_M:
            yard.errors.learn_meter(miss_m)
            track.see_rear(seen_m, sd_m)

    def _believes(self, track: TrackState, fits: bool) -> bool:
        misfits = self._misfits[track.id] + (-1 if fits else 1)
        if 0 <= misfits <= _MISFITS_TO_DISTRUST:
            self._misfits[track.id] = misfits
            if misfits in (0, _MISFITS_TO_DISTRUST):
                self._yard.alarms.set("fullness_meter", track.id, misfits > 0)
        return fits

    def take_in(self, cut: TrackedCut) -> None:
        """For a cut among the sensors: it may leave them, meet its track's wagons, or stop."""
        yard, estimate, track = self._yard, cut.motion, self._yard.tracks[cut.track]
        front_m = estimate.x_m + cut.body.nose_m
        if not track.coasting and front_m >= track.rear_m:
            self._arrive(cut, track, front_m, estimate.speed_mps)
        elif cut.stalled and is_clear_of_switches(yard, cut) and yard.bound_for(track.id)[0] is cut:
            if cut.position <= TRACK:
                yard.alarms.raise_("stall_in_track", cut.id, f"track {track.id}")
            self._arrive(cut, track, front_m, None)
        elif estimate.x_m - cut.body.wheelbase_m > cut.route.wheels[-1].at_m + _PAST_SENSORS_M:
            yard.rolling.remove(cut)
            track.coasting.append(cut)
        elif track.coasting and self._meets(track.coasting[-1], cut):
            # Joined, the cut ahead has axles among the sensors again.
            leader = yard.rolling[yard.rolling.index(cut)] = track.coasting.pop()
            join(yard, leader, cut)

    def coast(self) -> None:
        for track in self._yard.tracks.values():
            ahead = None
            for cut in list(track.coasting):
                estimate = cut.motion
                estimate.advance(self._yard.now_s)
                front_m = estimate.x_m + cut.body.nose_m
                if ahead is None and front_m >= track.rear_m:
                    self._arrive(cut, track, front_m, estimate.speed_mps)
                elif ahead is None and estimate.speed_mps == 0:
                    self._arrive(cut, track, front_m, None)
                elif ahead and self._meets(ahead, cut):
                    track.coasting.remove(cut)
                    join(self._yard, ahead, cut)
                else:
                    ahead = cut

    def _meets(self, ahead: TrackedCut, cut: TrackedCut) -> bool:
        now_s = self._yard.now_s
        if (
            cut.motion.x_at_m(now_s) + cut.body.nose_m
            < ahead.motion.x_at_m(now_s) - ahead.body.tail_m
        ):
            return False
        self._report(cut, max(cut.motion.speed_mps - ahead.motion.speed_mps, 0.0), 0.0)
        return True

    def _arrive(
        self, cut: TrackedCut, track: TrackState, front_m: float, closing_mps: float | None
    ) -> None:
        yard = self._yard
        self._report(cut, closing_mps, max(track.rear_m - front_m, 0.0))
        learn_grade(yard, cut)
        (track.coasting if cut in track.coasting else yard.rolling).remove(cut)
        track.receive(yard.now_s, cut, front_m, closing_mps, yard.wind.air)
        yard.clear_alarms_of(cut.id)
        yard.routes_changed = True

    def _report(self, cut: TrackedCut, closing_mps: float | None, gap_m: float) -> None:
        """One notice for each listed cut in it. Only the first met anything or left a gap."""
        waiting = [wagon for wagon in cut.wagons if not wagon.arrived]
        for (name, listed), group in groupby(waiting, lambda wagon: (wagon.cut, wagon.track)):
            count = len(list(group))
            self._yard.notify(
                CutArrived(self._yard.now_s, name, cut.track, listed, count, closing_mps, gap_m)
            )
            closing_mps, gap_m = None, 0.0
        for wagon in waiting:
            wagon.arrived = True
