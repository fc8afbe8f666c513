"""Which track each cut gets: its own if that can take it, else the one that does least harm."""

from collections.abc import Iterable

from config.hump import Route
from controller.core.notices import CutRerouted
from controller.core.tracking.cut import TrackedCut
from controller.core.yard import Yard

_LEAST_ROOM_M = 5.0
_OVERHANG = 0.5
"""Of the way from the track retarder back to the last switch's clearance point."""
_AHEAD_CUTS = 8
_DECIDE_M = 60.0
"""A cut's track is in earnest once it is this near the crest."""


def room_m(yard: Yard, cuts: Iterable[TrackedCut]) -> dict[str, float]:
    """By cut: where the wagons on its track will end when it gets there, if none leaves a gap."""
    ends_m: dict[str, float] = {}
    rooms_m = {}
    for cut in cuts:
        if cut.track not in ends_m:
            ends_m[cut.track] = _end_m(yard, cut.track, ())
        rooms_m[cut.id] = ends_m[cut.track]
        ends_m[cut.track] -= cut.body.length_m
    return rooms_m


def _end_m(yard: Yard, track: str, ahead: Iterable[TrackedCut]) -> float:
    state = yard.tracks[track]
    coming = (*state.coasting, *(cut for cut in ahead if cut.track == track))
    return state.rear_m - sum(cut.body.length_m for cut in coming)


class Destinations:
    def __init__(self, yard: Yard) -> None:
        self._yard = yard

    def review(self) -> None:
        yard = self._yard
        cuts = yard.cuts_near(_AHEAD_CUTS)
        stalled = [cut for cut in yard.rolling if cut.stalled]
        for n, cut in enumerate(cuts):
            if cut.switches_passed == len(cut.route.switches) or cut.stalled:
                continue
            in_earnest = yard.whereabouts(cut)[0] > -_DECIDE_M
            wanted = yard.hump.routes[cut.wanted_track]
            fault = self._objection(cut, wanted, cuts[:n], stalled)
            if fault is None:
                self.send(cut, wanted.track, "its own track can take it")
            elif cut.track == wanted.track or self._objection(cut, cut.route, cuts[:n], stalled):
                other = self._least_harm(cut, self._in_reach(cut), cuts[:n], stalled)
                if other:
                    self.send(cut, other, f"track {wanted.track} {fault}")
                fault = fault if other is None else None
            else:
                fault = None
            yard.alarms.set(
                "no_track", cut.id, fault is not None and in_earnest and not cut.estimate
            )
            if in_earnest and cut.track != cut.wanted_track and not cut.missed_route:
                yard.alarms.raise_("diverted", cut.id, f"it goes to track {cut.track}")

    def after_misroute(self, cut: TrackedCut, leg: str, reason: str) -> None:
        """The cut is on its way into `leg`, whatever was meant."""
        yard = self._yard
        cuts = yard.cuts_near()
        tracks = yard.hump.tracks_behind[leg]
        ahead, stalled = cuts[: cuts.index(cut)], [c for c in yard.rolling if c.stalled]
        # The switches below may have no time to throw either, so the way they lie comes first.
        while leg in yard.switches:
            state = yard.switches[leg]
            leg = state.switch.right if state.target == "right" else state.switch.left
        if cut.wanted_track in tracks:
            leg = cut.wanted_track
        elif self._objection(cut, yard.hump.routes[leg], ahead, stalled):
            leg = self._least_harm(cut, tracks, ahead, stalled) or leg
        cut.missed_route = leg != cut.wanted_track
        self.send(cut, leg, reason)
        if cut.missed_route:
            yard.alarms.raise_("misroute", cut.id, f"{reason}; it goes to track {leg}")

    def send(self, cut: TrackedCut, track: str, reason: str) -> None:
        yard = self._yard
        if track != cut.track:
            cut.follow(yard.courses[track])
            yard.notify(CutRerouted(yard.now_s, cut.id, track, reason))
            yard.replan(f"cut {cut.id} goes to track {track}")
            yard.routes_changed = True

    def _in_reach(self, cut: TrackedCut) -> tuple[str, ...]:
        return self._yard.hump.tracks_behind[cut.route.legs[cut.switches_passed]]

    def _least_harm(
        self,
        cut: TrackedCut,
        tracks: Iterable[str],
        ahead: list[TrackedCut],
        stalled: list[TrackedCut],
    ) -> str | None:
        """The spare track; else one that this train does not need, with the most room."""
        yard = self._yard
        needed = {other.wanted_track for other in yard.train.cuts}
        usable = [
            track
            for track in tracks
            if not self._objection(cut, yard.hump.routes[track], ahead, stalled)
        ]
        return max(
            usable,
            key=lambda t: (t == yard.hump.spare_track, t not in needed, _end_m(yard, t, ahead)),
            default=None,
        )

    def _objection(
        self,
        cut: TrackedCut,
        route: Route,
        ahead: list[TrackedCut],
        stalled: list[TrackedCut],
    ) -> str | None:
        yard = self._yard
        if route.track not in self._in_reach(cut):
            return "is out of its reach"
        if yard.tracks[route.track].blocked:
            return "is blocked"
        for switch in route.switches[cut.switches_passed :]:
            state = yard.switches[switch.id]
            if not state.in_service and state.target != route.sides[switch.id]:
                return f"is cut off at switch {switch.id}"
        for other in stalled:
            parting = route.parting(other.route)
            rear_m = other.motion.x_m - other.body.tail_m
            if other in ahead and (parting is None or rear_m < yard.hump.clearance_m(parting)):
                return f"is fouled by cut {other.id}"
        free_m = _end_m(yard, route.track, ahead) - route.bowl_m
        behind_m = route.bowl_m - yard.hump.clearance_m(route.switches[-1])
        if free_m < max(_LEAST_ROOM_M, cut.body.length_m - _OVERHANG * behind_m):
            return "is full"
        return None
