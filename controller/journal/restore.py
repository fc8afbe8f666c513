"""Hands the yard to a controller after a restart."""

import math

from controller.core.controller import Controller
from controller.core.estimation.estimate import Fix
from controller.core.inputs import Input, ListGiven
from controller.core.motion.course import TRACK
from controller.core.notices import CutView, YardView
from controller.core.supervision.faults import FAULTS
from controller.core.tracking.cut import TrackedCut, TrackedWagon
from controller.core.tracking.lists import listed_load, make_cut
from controller.core.tracking.scale import weigh
from controller.core.yard import Yard
from controller.journal.standing import OpenCut, Standing

_SD_M, _SD_MPS = 0.1, 0.1
_UNSEEN_SD_M = 10.0


def take_over(controller: Controller) -> None:
    """For a controller that has been through the journal, or has been restored."""
    controller.yard.modes.shutting_down = False
    controller.yard.replan("the controller has restarted")


def restore(controller: Controller, standing: Standing) -> None:
    """Gives a new controller the picture that the old one had told of.

    The cuts are placed as the last view shows them, and the axles counted since are fed in again.
    """
    yard, view = controller.yard, standing.view
    yard.now_s = view.t_s if view else standing.t_s
    if standing.weather:
        yard.wind.see(standing.weather)
    _restore_tracks(yard, standing)
    _restore_cuts(yard, standing)
    _restore_supervision(yard, standing)
    unused = standing.unused_lists
    controller.lists.given = standing.lists_given - len(unused)
    inputs: list[Input] = [*map(ListGiven, unused), *standing.axles_since_view]
    yard.notices += controller.step(standing.t_s, inputs).notices


def _restore_tracks(yard: Yard, standing: Standing) -> None:
    seen = {track.track: track for track in standing.view.tracks} if standing.view else {}
    for name, stock in standing.stock.items():
        track, shown = yard.tracks[name], seen.get(name)
        waited_s = 3600 * shown.wagon_hours / max(stock.wagons, 1) if shown else 0.0
        track.restock(yard.now_s - waited_s, stock.wagons, stock.length_m, stock.mass_t)
        track.numbers, track.careful = list(stock.numbers), stock.careful
        if shown and stock.wagons:
            track.shift(min(track.route.bowl_m + shown.free_m - track.rear_m, 0.0))


def _restore_cuts(yard: Yard, standing: Standing) -> None:
    view, train = standing.view, yard.train
    seen = {cut.cut: cut for cut in view.cuts} if view else {}
    train.number = standing.train
    for known in standing.cuts:
        cut, shown = _make(yard, known), seen.get(known.id)
        if known.released and shown:
            _set_rolling(yard, cut, shown)
        elif known.released:
            _set_down(yard, cut)
        else:
            if not train.cuts:
                _place_train(yard, view, shown)
            train.cuts.append(cut)
            _count_passed(yard, cut, shown.front_m - cut.body.nose_m if shown else -math.inf)


def _make(yard: Yard, known: OpenCut) -> TrackedCut:
    wagons = [
        TrackedWagon(w.wagon, w.cut, w.track, listed_load(yard, w.wagon), w.arrived)
        for w in known.wagons
    ]
    cut = make_cut(yard, known.id, known.first_axle, wagons, known.track)
    cut.train, cut.wanted_track, cut.announced = known.train, known.wanted_track, known.released
    cut.missed_route = known.released and known.track != known.wanted_track
    for index, wagon in enumerate(known.wagons):
        axles = cut.axles_of(index)
        for n, load_t in zip(axles, wagon.loads_t, strict=False):
            cut.axles[n].load_t = load_t
        if len(wagon.loads_t) >= len(axles):
            weigh(yard, cut, index)
    return cut


def _place_train(yard: Yard, view: YardView | None, head: CutView | None) -> None:
    """Where no view shows it, the report of the waiting train will."""
    if view and head:
        yard.train.place(view.t_s, head.front_m, _SD_M)
        yard.train.see_speed(view.t_s, view.push_mps)
    else:
        yard.train.place(yard.now_s, -_UNSEEN_SD_M, _UNSEEN_SD_M)


def _set_rolling(yard: Yard, cut: TrackedCut, shown: CutView) -> None:
    x_m = shown.front_m - cut.body.nose_m
    cut.locate(Fix(yard.now_s, x_m, shown.speed_mps, _SD_M, _SD_MPS))
    cut.motion.assume_resistance(shown.resistance_nkn, max(shown.resistance_sd_nkn, 0.01))
    _count_passed(yard, cut, x_m)
    if cut.position > TRACK:
        cut.motion.enter_bowl(0.0, 0.0)
    if cut.axles[-1].seen == len(cut.route.wheels) - 1:
        yard.tracks[cut.track].coasting.append(cut)
    else:
        yard.rolling.append(cut)


def _set_down(yard: Yard, cut: TrackedCut) -> None:
    """Nothing says where it is, so it counts as closed up on its track."""
    track = yard.tracks[cut.track]
    cut.locate(Fix(yard.now_s, track.rear_m - cut.body.nose_m, 0.0, _UNSEEN_SD_M, _SD_MPS))
    track.receive(yard.now_s, cut, track.rear_m, None, yard.wind.air)


def _count_passed(yard: Yard, cut: TrackedCut, x_m: float) -> None:
    route, rear_m = cut.route, x_m - cut.body.wheelbase_m
    for axle, offset_m in zip(cut.axles, cut.body.offsets_m, strict=True):
        axle.seen = sum(wheel.at_m <= x_m - offset_m for wheel in route.wheels) - 1
        if axle.load_t is None and x_m - offset_m > yard.hump.sensors.scale_m + 1:
            # Else the scale would give it the readings of the cuts behind.
            axle.load_t = cut.body.mass_t / len(cut.axles)
    cut.switches_passed = sum(switch.at_m <= x_m for switch in route.switches)
    cut.retarders_left = sum(retarder.end_m < rear_m for retarder in route.retarders)
    for index, position in enumerate(cut.course.positions):
        if position and position.end_m < rear_m:
            cut.position = index + 1


def _restore_supervision(yard: Yard, standing: Standing) -> None:
    shown = standing.view.tracks if standing.view and standing.view.t_s == standing.t_s else ()
    for name in (*standing.blocked, *(track.track for track in shown if track.blocked)):
        yard.tracks[name].blocked = True
    yard.modes.operator_holds = standing.held
    yard.push_setting = standing.push_setting or yard.push_setting
    yard.overrides.update(standing.overrides)
    # A standing fault is found again, except a jam, which only a throw would show.
    kinds = {str(kind): kind for kind in FAULTS}
    for alarm in standing.alarms.values():
        kind = kinds.get(alarm.kind)
        if kind == "switch_jam":
            yard.switches[alarm.subject].jammed = True
        if kind and (kind == "switch_jam" or not FAULTS[kind].standing):
            yard.alarms.active[kind, alarm.subject] = alarm
