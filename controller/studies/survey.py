"""The two checks of a hump's design, made on the rig's physics without noise.

The hump must be high enough for a very bad runner to clear every track retarder against the
worst wind, and its retarders strong enough to hold a very good runner at the fastest push.
"""

from bisect import bisect_right
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from config.conditions import Conditions
from config.hump import Hump, Retarder, Route
from config.train import Cut, Wagon
from config.wagons import Catalogue
from sim_hw.physics import Observer, TrueWagon, World
from sim_hw.physics.records import G
from sim_hw.roll import roll

Trace = tuple[tuple[float, float], ...]
"""Places and the speeds there."""

# The design runners of the 1520 mm norms: 22 t on four axles at 4.5 N/kN, and a full wagon at 0.5.
_BAD_AXLE_T, _BAD_NKN = 5.5, 4.5
_GOOD_NKN = 0.5
_WARM_C = 25.0
_STEP_S = 0.05
_TRACE_STEP_M = 5.0


class Runner(NamedTuple):
    type: str
    mass_t: float
    resistance_nkn: float


class Air(NamedTuple):
    wind_mps: float
    wind_angle_deg: float
    temperature_c: float


@dataclass(frozen=True)
class Reach:
    margin_m: float
    """From the end of the track retarder to the last axle at rest. Below zero it has stalled."""
    trace: Trace


@dataclass(frozen=True)
class Hold:
    exit_mps: float
    """From the track retarder; zero if it stops before."""
    entries_mps: dict[str, float]
    """By retarder."""
    faults: tuple[str, ...]
    trace: Trace


@dataclass(frozen=True)
class Survey:
    bad_runner: Runner
    air: Air
    reaches: dict[str, Reach]
    good_runner: Runner
    force_factor: float
    holds: dict[str, Hold]

    @property
    def hardest_to_reach(self) -> str:
        return min(self.reaches, key=lambda track: self.reaches[track].margin_m)

    @property
    def hardest_to_hold(self) -> str:
        return max(self.holds, key=lambda t: (bool(self.holds[t].faults), self.holds[t].exit_mps))

    @property
    def unreached(self) -> list[str]:
        return [track for track, reach in self.reaches.items() if reach.margin_m < 0]

    @property
    def unheld(self) -> list[str]:
        return [track for track, hold in self.holds.items() if hold.faults]


def survey_hump(
    hump: Hump,
    catalogue: Catalogue,
    conditions: Conditions,
    advance: Callable[[int], None] = lambda _: None,
) -> Survey:
    """Calls `advance` after each track."""
    bad, good = bad_runner(catalogue), good_runner(catalogue)
    weather, force_factor = conditions.weather, conditions.retarders.force_factor
    # Drag peaks in a wind from the quarter, not from ahead, so the worst angle is searched for.
    airs = [
        Air(weather.wind_mps[1], float(angle), weather.temperature_c)
        for angle in np.unique(np.linspace(*weather.wind_angle_deg, 19))
    ]
    longest = max(hump.routes.values(), key=lambda route: route.bowl_m)
    air = min(airs, key=lambda air: _effort(_reach(hump, catalogue, bad, air, longest)))
    reaches, holds = {}, {}
    for track, route in hump.routes.items():
        reaches[track] = _reach(hump, catalogue, bad, air, route)
        holds[track] = _hold(hump, catalogue, good, force_factor, route)
        advance(1)
    return Survey(bad, air, reaches, good, force_factor, holds)


def bad_runner(catalogue: Catalogue) -> Runner:
    """The type with the most head-on air drag for each tonne, empty."""
    name, kind = max(
        catalogue.types.items(),
        key=lambda item: item[1].area_m2 * item[1].drag_lead[0] / item[1].tare_t,
    )
    return Runner(name, min(kind.tare_t, _BAD_AXLE_T * len(kind.axles_m)), _BAD_NKN)


def good_runner(catalogue: Catalogue) -> Runner:
    """The type with the heaviest axles, full: a retarder's force does not grow with the load."""
    name, kind = max(
        catalogue.types.items(), key=lambda item: item[1].gross_t / len(item[1].axles_m)
    )
    return Runner(name, kind.gross_t, _GOOD_NKN)


def _effort(reach: Reach) -> tuple[float, float]:
    """A runner that reaches the stop in every wind is slowest there in the worst."""
    return reach.margin_m, reach.trace[-1][1]


def _reach(hump: Hump, catalogue: Catalogue, runner: Runner, air: Air, route: Route) -> Reach:
    rolled = roll(
        hump.only([route]),
        catalogue,
        Cut(route.track, (Wagon("", runner.type, runner.mass_t),)),
        [runner.resistance_nkn],
        push_speed_mps=hump.push_speed_mps.normal,
        stages={},
        at_m=np.arange(0, route.end_m, _TRACE_STEP_M).tolist(),
        **air._asdict(),
    )
    trace = [(point.at_m, point.speed_mps) for point in rolled.points]
    rest_m = route.end_m if rolled.stopped_m is None else rolled.stopped_m
    if rolled.release_m is None:
        rest_m, trace = 0.0, []
    if rest_m < route.end_m:
        trace.append((rest_m, 0.0))
    axles_m = catalogue.types[runner.type].axles_m
    return Reach(rest_m - (axles_m[-1] - axles_m[0]) - route.bowl_m, tuple(trace))


def _hold(
    hump: Hump, catalogue: Catalogue, runner: Runner, force_factor: float, route: Route
) -> Hold:
    """Each retarder grips as hard as it may, until the runner is down to the coupling limit."""
    kind = catalogue.types[runner.type]
    world = World(hump.only([route]), catalogue, Observer())
    world.set_weather(0.0, 0.0, _WARM_C)
    wagon = TrueWagon("", kind, runner.mass_t, runner.resistance_nkn)
    body = world.add_to_train([wagon], route.track, 0.0)
    grips = [
        (world.brake(r.id), force_factor * _strongest_kn(r, runner.mass_t / len(kind.axles_m)))
        for r in route.retarders
    ]
    push_mps, limit_mps = hump.push_speed_mps.max, hump.coupling_limit_mps
    trace = [(body.first_axle_m, push_mps)]
    while (body.pushed or body.rolling) and body.front_m - kind.axles_m[-1] < route.bowl_m:
        for brake, force_kn in grips:
            brake["to_kn"] = force_kn if body.speed_mps > 0.95 * limit_mps else 0.0
        world.step(world.now_s + _STEP_S, push_mps * _STEP_S, push_mps)
        trace.append((body.first_axle_m, body.speed_mps))
    entries = {r.id: float(np.interp(r.at_m, *np.transpose(trace))) for r in route.retarders}
    faults = [
        f"enters {r.id} at {entries[r.id]:.1f} m/s, above its {r.type.max_entry_mps:g}"
        for r in route.retarders
        if entries[r.id] > r.type.max_entry_mps
    ]
    if body.speed_mps > limit_mps:
        last = route.retarders[-1].id
        faults.append(
            f"leaves {last} at {body.speed_mps:.1f} m/s, above the limit of {limit_mps:g}"
        )
    return Hold(body.speed_mps, entries, tuple(faults), tuple(trace[::5]))


def _strongest_kn(retarder: Retarder, axle_load_t: float) -> float:
    """Of the stages that do not lift a wheel."""
    kind = retarder.type
    return kind.force_kn(bisect_right(kind.axle_force_kn, kind.lift_ratio * axle_load_t * G))
