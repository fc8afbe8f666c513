"""What speaks against sending one cut to one track, and how much."""

import math
from collections.abc import Iterator
from enum import IntEnum
from typing import NamedTuple

from config.hump import Route
from controller.core.motion.course import TRACK
from controller.core.routing.outlook import Outlook
from controller.core.tracking.cut import TrackedCut
from controller.core.yard import Yard

_LEAST_ROOM_M = 5.0
_OVERHANG = 0.5
"""Of the way from the track retarder back to the last switch's clearance point."""
_SLOWEST_MPS = 3.0
"""Before the track position, no cut is braked below this to make it couple gently."""
_BACK_BELOW_MPS = 0.3


class Harm(IntEnum):
    HARD_COUPLING = 1
    COLLISION = 2
    WRECK = 3
    WORKERS = 4
    IMPOSSIBLE = 5


class Objection(NamedTuple):
    harm: Harm
    reason: str
    """Follows "track 7"."""


FULL = Objection(Harm.COLLISION, "is full")


def end_m(yard: Yard, track: str, ahead: list[TrackedCut]) -> float:
    """Where the wagons on a track will end when these cuts are in, if none leaves a gap."""
    state = yard.tracks[track]
    coming = (*state.coasting, *(cut for cut in ahead if cut.track == track))
    return state.rear_m - sum(cut.body.length_m for cut in coming)


def rear_at_rest_m(cut: TrackedCut) -> float:
    """Of a cut that has stopped or will, on the safe side."""
    assert cut.rests_m is not None
    return cut.rests_m - cut.body.tail_m - 2 * cut.motion.x_sd_m


def worst_objection(
    yard: Yard, cut: TrackedCut, route: Route, ahead: list[TrackedCut]
) -> Objection | None:
    if cut.route.legs[cut.switches_passed] not in route.legs:
        return Objection(Harm.IMPOSSIBLE, "is out of its reach")
    found = [*_of_switches(yard, cut, route), *_of_obstacles(yard, cut, route, ahead)]
    if yard.tracks[route.track].blocked:
        found.insert(0, Objection(Harm.WORKERS, "is blocked"))
    room_m = end_m(yard, route.track, ahead)
    behind_m = route.bowl_m - yard.hump.clearance_m(route.switches[-1])
    if room_m - route.bowl_m < max(_LEAST_ROOM_M, cut.body.length_m - _OVERHANG * behind_m):
        found.append(FULL)
    if not found and is_short_of_braking(yard, cut, route) and _overruns(yard, cut, route, room_m):
        found.append(Objection(Harm.HARD_COUPLING, "is too short for the braking that is left"))
    return max(found, key=lambda objection: objection.harm, default=None)


def is_short_of_braking(yard: Yard, cut: TrackedCut, route: Route) -> bool:
    health = yard.calibrator.health
    return cut.grip < 1 or (bool(health) and any(r.id in health for r in route.retarders))


def _of_switches(yard: Yard, cut: TrackedCut, route: Route) -> Iterator[Objection]:
    for switch in route.switches[cut.switches_passed :]:
        state = yard.switches[switch.id]
        if state.impassable:
            yield Objection(Harm.WRECK, f"lies behind the open blades of {switch.id}")
        elif not state.in_service and state.target != route.sides[switch.id]:
            yield Objection(Harm.IMPOSSIBLE, f"is cut off at switch {switch.id}")
        elif state.lined not in (None, route.sides[switch.id]):
            yield Objection(Harm.WORKERS, f"is locked out at switch {switch.id}")
    if cut.shuns and cut.shuns[0] in route.legs:
        yield Objection(Harm.WRECK, f"would take it into the side of cut {cut.shuns[1]}")


def _of_obstacles(
    yard: Yard, cut: TrackedCut, route: Route, ahead: list[TrackedCut]
) -> Iterator[Objection]:
    for other in ahead:
        if other.rests_m is not None:
            parting, rear_m = route.parting(other.route), rear_at_rest_m(other)
            if parting is None or rear_m < parting.at_m:
                yield Objection(Harm.COLLISION, f"lies behind cut {other.id}, which stalls")
            elif rear_m < yard.hump.clearance_m(parting):
                yield Objection(Harm.WRECK, f"is fouled by cut {other.id}")
    for retarder in route.retarders[cut.retarders_left :] if yard.stuck else ():
        if stage := yard.stuck.get(retarder.id):
            lifts = cut.body.lightest_axle_t < retarder.type.least_load_t(stage)
            harm = Harm.WRECK if lifts else Harm.COLLISION
            yield Objection(harm, f"lies behind retarder {retarder.id}, which does not open")


def _overruns(yard: Yard, cut: TrackedCut, route: Route, room_m: float) -> bool:
    """Braked as hard as is left, it would still couple above the limit."""
    if cut.position > TRACK:
        return False
    outlook = Outlook(yard, cut, yard.courses[route.track])
    allowed_mps = outlook.exits_mps(room_m - cut.body.nose_m, yard.hump.coupling_limit_mps)[TRACK]
    run = outlook.run([_SLOWEST_MPS, _SLOWEST_MPS, 0.0])
    margin_mps = 0.0 if route.track == cut.track else _BACK_BELOW_MPS
    exit_mps = 0.0 if run.rests_m else math.sqrt(2 * run.energies[-1])
    return allowed_mps is not None and exit_mps + margin_mps > allowed_mps
