"""A route as arrays for the kernels."""

from bisect import bisect_right
from dataclasses import dataclass

import numpy as np

from config.hump import POSITION_KINDS, Hump, Position, Route
from config.jit import Array, kernel

SEGMENT = np.dtype(
    [
        ("from_m", "f8"),
        ("to_m", "f8"),
        ("grade_permille", "f8"),
        ("turn_loss", "f8"),
        ("turn_total", "f8"),  # the loss over the whole length of the turn
        ("piston_working_kn", "f8"),
        ("piston_idle_kn", "f8"),
        ("piston_threshold_mps", "f8"),
        ("turn", "i8"),  # counted along the route; -1 for none
        ("retarder", "i8"),  # likewise
        ("actuator", "i8"),
    ]
)
"""A stretch over which nothing changes."""

ELEMENT = np.dtype(
    [
        ("element", "i8"),  # an index into `element_names`
        ("side", "i8"),  # 0 or 1 at a switch, -1 at a retarder
        ("at_m", "f8"),
        ("end_m", "f8"),
        ("clearance_m", "f8"),
    ]
)
"""A switch circuit or a retarder: what cuts must use one at a time."""

MASTER, GROUP, TRACK = range(3)
_FAR_M = 1e9


@dataclass(frozen=True, eq=False)
class Course:
    route: Route
    segments: Array
    elements: Array
    positions: tuple[Position | None, ...]
    """Master, group and track."""
    actuators: tuple[Array, ...]
    """For each of those, a row for each retarder: its number on the route, and its actuator."""
    entries_m: tuple[float, ...]
    max_entries_mps: tuple[float, ...]
    piston_threshold_mps: float
    wheel_numbers: dict[str, int]
    """Counted along the route, so two routes agree as far as they run together."""


def element_names(hump: Hump) -> list[str]:
    return [*hump.retarders, *hump.switches]


def build_courses(hump: Hump) -> dict[str, Course]:
    numbers = {name: n for n, name in enumerate(element_names(hump))}
    return {track: _build_course(hump, route, numbers) for track, route in hump.routes.items()}


def _build_course(hump: Hump, route: Route, numbers: dict[str, int]) -> Course:
    elements = [(numbers[r.id], -1, r.at_m, r.end_m, r.end_m) for r in route.retarders]
    elements += [
        (numbers[s.id], route.sides[s.id] == "right", *hump.circuit_m(s), hump.clearance_m(s))
        for s in route.switches
    ]
    by_kind = {position.kind: position for position in route.positions}
    positions = tuple(by_kind.get(kind) for kind in POSITION_KINDS)
    actuators = [
        [(n, numbers[r.id]) for n, r in enumerate(route.retarders) if r.position == kind]
        for kind in POSITION_KINDS
    ]
    return Course(
        route=route,
        segments=_segments(route, numbers),
        elements=np.array(elements, ELEMENT),
        positions=positions,
        entries_m=tuple(p.at_m if p else _FAR_M for p in positions),
        max_entries_mps=tuple(p.retarders[0].type.max_entry_mps if p else 0.0 for p in positions),
        actuators=tuple(np.array(rows, np.int64).reshape(-1, 2) for rows in actuators),
        piston_threshold_mps=max((z.type.threshold_mps for z in route.point_zones), default=0.0),
        wheel_numbers={wheel.id: n for n, wheel in enumerate(route.wheels)},
    )


def _segments(route: Route, numbers: dict[str, int]) -> Array:
    grade_edges_m = [row.from_m for row in route.profile]
    spans = [
        (s.at_m, s.end_m)
        for group in (route.turns, route.retarders, route.point_zones)
        for s in group
    ]
    edges_m = sorted({-_FAR_M, _FAR_M, *grade_edges_m, *(m for span in spans for m in span)})
    segments = np.zeros(len(edges_m) - 1, SEGMENT)
    segments["from_m"], segments["to_m"] = edges_m[:-1], edges_m[1:]
    rows = [max(bisect_right(grade_edges_m, at_m) - 1, 0) for at_m in edges_m[:-1]]
    segments["grade_permille"] = [route.profile[row].grade_permille for row in rows]
    segments["turn"] = segments["retarder"] = -1

    def within(at_m: float, end_m: float) -> Array:
        return segments[edges_m.index(at_m) : edges_m.index(end_m)]

    for n, turn in enumerate(route.turns):
        part = within(turn.at_m, turn.end_m)
        part["turn_loss"] += turn.loss
        part["turn"], part["turn_total"] = n, turn.loss * (turn.end_m - turn.at_m)
    for n, retarder in enumerate(route.retarders):
        part = within(retarder.at_m, retarder.end_m)
        part["retarder"], part["actuator"] = n, numbers[retarder.id]
    for zone in route.point_zones:
        part = within(zone.at_m, zone.end_m)
        part["piston_working_kn"] += zone.per_m * zone.type.working_kj
        part["piston_idle_kn"] += zone.per_m * zone.type.idle_kj
        part["piston_threshold_mps"] = zone.type.threshold_mps
    return segments


@kernel
def segment_at(segments: Array, at_m: float) -> int:
    low, high = 0, len(segments) - 1
    while low < high:
        middle = (low + high) // 2
        if segments[middle].to_m <= at_m:
            low = middle + 1
        else:
            high = middle
    return low
