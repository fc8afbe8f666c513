"""Tracking's part of a snapshot, and the picture that is made from one."""

import math

from controller.core.estimation.estimate import Fix
from controller.core.notices import CutView, YardView
from controller.core.snapshot import OpenCut, OpenWagon, Snapshot, Stock
from controller.core.tracking.cut import TrackedCut, TrackedWagon
from controller.core.tracking.lists import make_cut
from controller.core.tracking.progress import halt, lose
from controller.core.tracking.scale import listed_load, weigh
from controller.core.tracking.tracks import SETTLE_S
from controller.core.tracking.yard import Yard

_SD_M, _SD_MPS = 0.1, 0.1
_UNSEEN_SD_M = 10.0


def take_stock(yard: Yard) -> Snapshot:
    return Snapshot(
        t_s=yard.now_s,
        train=yard.train.number,
        train_is_loose=yard.train.loose,
        train_in_question=yard.train.in_question,
        struck_off=sorted(yard.train.struck_off),
        cuts=[_open(yard, cut) for cut in (*yard.coasting(), *yard.cuts_near(pushed=None))],
        stock={
            name: Stock(
                t.wagons,
                t.length_m,
                sum(s.mass_t for s in t.strings),
                list(t.numbers),
                t.last_handling == "careful",
                t.last_handling == "no-strike",
                t.marked,
            )
            for name, t in yard.tracks.items()
        },
        blocked=[name for name, track in yard.tracks.items() if track.blocked],
        weather=yard.weather,
    )


def _open(yard: Yard, cut: TrackedCut) -> OpenCut:
    wagons = []
    for index, wagon in enumerate(cut.wagons):
        loads_t = [cut.axles[n].load_t for n in cut.axles_of(index)]
        while loads_t and loads_t[-1] is None:
            loads_t.pop()
        wagons.append(OpenWagon(wagon.listed, wagon.cut, wagon.track, loads_t, wagon.arrived))
    return OpenCut(
        *(cut.id, cut.train, cut.first_axle, wagons, cut.wanted_track, cut.track),
        released=cut.estimate is not None,
        seen=[axle.seen for axle in cut.axles] if cut.axles[0].seen >= 0 else [],
        x_sd_m=max(round(float(yard.x_sd_m(cut)), 2), _SD_M),
        grip=float(cut.grip),
        halt="lost" if cut.lost else "stalled" if cut.stalled else None,
    )


def restore(yard: Yard, snapshot: Snapshot) -> None:
    """The cuts are placed as the snapshot's view shows them."""
    view = snapshot.view
    yard.now_s = view.t_s if view else snapshot.t_s
    if snapshot.weather:
        yard.see_weather(snapshot.weather)
    _restore_tracks(yard, snapshot)
    _restore_cuts(yard, snapshot)
    shown = view.tracks if view and view.t_s == snapshot.t_s else ()
    for name in (*snapshot.blocked, *(track.track for track in shown if track.blocked)):
        yard.tracks[name].blocked = True


def _restore_tracks(yard: Yard, snapshot: Snapshot) -> None:
    seen = {track.track: track for track in snapshot.view.tracks} if snapshot.view else {}
    for name, stock in snapshot.stock.items():
        track, shown = yard.tracks[name], seen.get(name)
        waited_s = 3600 * shown.wagon_hours / max(stock.wagons, 1) if shown else 0.0
        track.restock(yard.now_s - waited_s, stock.wagons, stock.length_m, stock.mass_t)
        track.numbers, track.marked = list(stock.numbers), stock.marked
        if stock.no_strike or stock.careful:
            track.last_handling = "no-strike" if stock.no_strike else "careful"
        track.still_from_s = yard.now_s + SETTLE_S
        if shown and stock.wagons:
            track.shift(min(track.route.bowl_m + shown.free_m - track.rear_m, 0.0))
        track.stillness.add(yard.now_s, track.gaps_m, in_parts=True)


def _restore_cuts(yard: Yard, snapshot: Snapshot) -> None:
    view, train = snapshot.view, yard.train
    seen = {cut.cut: cut for cut in view.cuts} if view else {}
    train.number, train.struck_off = snapshot.train, set(snapshot.struck_off)
    for known in snapshot.cuts:
        cut, shown = _make(yard, known), seen.get(known.id)
        if known.released and shown:
            _set_rolling(yard, cut, known, shown)
        elif known.released:
            _set_down(yard, cut)
        else:
            if not train.cuts:
                _place_train(yard, view, shown, known.x_sd_m)
            train.cuts.append(cut)
            x_m = shown.front_m - cut.body.nose_m if shown else -math.inf
            _count_passed(yard, cut, x_m, known.seen)
    train.loose, train.in_question = snapshot.train_is_loose, snapshot.train_in_question


def _make(yard: Yard, known: OpenCut) -> TrackedCut:
    wagons = [
        TrackedWagon(w.wagon, w.cut, w.track, listed_load(yard, w.wagon), w.arrived)
        for w in known.wagons
    ]
    cut = make_cut(yard, known.id, known.first_axle, wagons, known.track)
    cut.train, cut.wanted_track, cut.announced = known.train, known.wanted_track, known.released
    for index, wagon in enumerate(known.wagons):
        axles = cut.axles_of(index)
        for n, load_t in zip(axles, wagon.loads_t, strict=False):
            cut.axles[n].load_t = load_t
        if len(wagon.loads_t) >= len(axles):
            weigh(yard, cut, index)
    return cut


def _place_train(yard: Yard, view: YardView | None, head: CutView | None, sd_m: float) -> None:
    """Where no view shows it, the report of the waiting train will."""
    if view and head:
        yard.train.place(view.t_s, head.front_m, sd_m)
        yard.train.note_command(view.t_s, view.push_target_mps)
        yard.train.see_speed(view.t_s, view.push_mps)
    else:
        yard.train.place(yard.now_s, -_UNSEEN_SD_M, _UNSEEN_SD_M)


def _set_rolling(yard: Yard, cut: TrackedCut, known: OpenCut, shown: CutView) -> None:
    x_m = shown.front_m - cut.body.nose_m
    cut.locate(Fix(yard.now_s, x_m, shown.speed_mps, known.x_sd_m, _SD_MPS))
    cut.motion.assume_resistance(shown.resistance_nkn, max(shown.resistance_sd_nkn, 0.01))
    cut.set_grip(known.grip)
    _count_passed(yard, cut, x_m, known.seen)
    cut.teaches = False
    cut.go("release")
    if cut.axles[-1].seen == len(cut.route.wheels) - 1:
        yard.tracks[cut.track].coasting.append(cut)
        cut.go("coast")
    else:
        yard.rolling.append(cut)
        if known.halt == "lost":
            lose(yard, cut, "its axles have stopped coming")
        elif known.halt:
            halt(yard, cut)


def _set_down(yard: Yard, cut: TrackedCut) -> None:
    """Nothing says where it is, so it counts as closed up on its track."""
    track = yard.tracks[cut.track]
    cut.locate(Fix(yard.now_s, track.rear_m - cut.body.nose_m, 0.0, _UNSEEN_SD_M, _SD_MPS))
    track.receive(yard.now_s, cut, track.rear_m, None, yard.wind.air)


def _count_passed(yard: Yard, cut: TrackedCut, x_m: float, seen: list[int]) -> None:
    """Where the counts are not given, they follow from its place."""
    route, rear_m = cut.route, x_m - cut.body.wheelbase_m
    scale_m = yard.hump.sensors.scale_m
    for n, (axle, offset_m) in enumerate(zip(cut.axles, cut.body.offsets_m, strict=True)):
        passed = sum(wheel.at_m <= x_m - offset_m for wheel in route.wheels)
        axle.seen = seen[n] if len(seen) == len(cut.axles) else passed - 1
        if axle.load_t is None and scale_m is not None and x_m - offset_m > scale_m + 1:
            # Else the scale would give it the readings of the cuts behind.
            axle.load_t = cut.body.mass_t / len(cut.axles)
    cut.switches_passed = sum(switch.at_m <= x_m for switch in route.switches)
    cut.retarders_left = sum(retarder.end_m < rear_m for retarder in route.retarders)
    for index, position in enumerate(cut.course.positions):
        if position and position.end_m < rear_m:
            cut.position = index + 1
