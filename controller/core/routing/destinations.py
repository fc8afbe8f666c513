"""Which track each cut gets: its own if that can take it, else the one that does least harm."""

from collections.abc import Iterable

from config.hump import branch
from controller.core.notices import CutRerouted
from controller.core.routing.objections import FULL, Harm, Objection, end_m, worst_objection
from controller.core.safety.limits import throw_lead_s
from controller.core.tracking.cut import TrackedCut
from controller.core.yard import Yard

_AHEAD_CUTS = 8
_DECIDE_M = 60.0
"""A cut's track is in earnest once it is this near the crest."""
_WORTH_A_CHANGE_M = 30.0


def room_m(yard: Yard, cuts: Iterable[TrackedCut]) -> dict[str, float]:
    """By cut: where the wagons on its track will end when it gets there, if none leaves a gap."""
    ends_m: dict[str, float] = {}
    rooms_m = {}
    for cut in cuts:
        if cut.track not in ends_m:
            ends_m[cut.track] = end_m(yard, cut.track, [])
        rooms_m[cut.id] = ends_m[cut.track]
        ends_m[cut.track] -= cut.body.length_m
    return rooms_m


class Destinations:
    def __init__(self, yard: Yard) -> None:
        self._yard = yard
        self._throw_lead_s = throw_lead_s(yard.hump, yard.settings)

    def review(self) -> None:
        cuts = self._yard.cuts_near(_AHEAD_CUTS)
        for n, cut in enumerate(cuts):
            if cut.switches_passed < len(cut.route.switches) and not cut.stalled:
                self._review(cut, cuts[:n])

    def after_misroute(self, cut: TrackedCut, leg: str, reason: str) -> None:
        """The cut is on its way into `leg`, whatever was meant."""
        yard = self._yard
        cuts, tracks = yard.cuts_near(), yard.hump.tracks_behind[leg]
        # The switches below may have no time to throw either, so the way they lie comes first.
        while leg in yard.switches:
            leg = branch(yard.switches[leg].switch, yard.switches[leg].target or "left")
        track = cut.wanted_track if cut.wanted_track in tracks else leg
        ahead = cuts[: cuts.index(cut)]
        if objection := worst_objection(yard, cut, yard.hump.routes[track], ahead):
            track = self._least_harm(cut, tracks, ahead, track, objection)[0]
        cut.missed_route = track != cut.wanted_track
        self.send(cut, track, reason)
        if cut.missed_route:
            yard.alarms.raise_("misroute", cut.id, f"{reason}; it goes to track {track}")

    def send(self, cut: TrackedCut, track: str, reason: str) -> None:
        yard = self._yard
        if track != cut.track:
            cut.follow(yard.courses[track])
            yard.notify(CutRerouted(yard.now_s, cut.id, track, reason))
            yard.replan(f"cut {cut.id} goes to track {track}")
            yard.routes_changed = True

    def _review(self, cut: TrackedCut, ahead: list[TrackedCut]) -> None:
        yard, wanted = self._yard, cut.wanted_track
        own = left = worst_objection(yard, cut, yard.hump.routes[wanted], ahead)
        if own is None:
            if cut.track != wanted and wanted in self._in_time(cut):
                self.send(cut, wanted, "its own track can take it")
                yard.alarms.clear("diverted", cut.id)
            yard.alarms.clear("no_track", cut.id)
            return
        reason = f"track {wanted} {own.reason}"
        if cut.track != wanted:
            left = worst_objection(yard, cut, cut.route, ahead)
        if left:
            track, left = self._least_harm(cut, self._in_time(cut), ahead, cut.track, left)
            self.send(cut, track, reason)
        pushed, in_earnest = cut.estimate is None, yard.whereabouts(cut)[0] > -_DECIDE_M
        yard.alarms.set("no_track", cut.id, pushed and in_earnest and left is not None, reason)
        if in_earnest and own == FULL:
            yard.alarms.raise_("track_full", wanted)
        if not pushed and cut.track != wanted and not cut.missed_route and not cut.diverted:
            cut.diverted = True
            yard.alarms.raise_("diverted", cut.id, f"{reason}; it goes to track {cut.track}")

    def _in_time(self, cut: TrackedCut) -> tuple[str, ...]:
        """The tracks that it can still reach, now that the next switch may be too near to throw."""
        yard, switch = self._yard, cut.route.switches[cut.switches_passed]
        (x_m, speed_mps), side = yard.whereabouts(cut), yard.switches[switch.id].target
        too_near = side and x_m + speed_mps * self._throw_lead_s >= switch.at_m
        return yard.hump.tracks_behind[branch(switch, side) if side and too_near else switch.id]

    def _least_harm(
        self,
        cut: TrackedCut,
        tracks: Iterable[str],
        ahead: list[TrackedCut],
        present: str,
        objection: Objection,
    ) -> tuple[str, Objection | None]:
        """The spare track; else one that this train does not need, with the most room.

        A cut that cannot be braked gets the longest run instead.
        """
        yard = self._yard
        needed = {other.wanted_track for other in yard.train.cuts}
        rooms_m = {track: end_m(yard, track, ahead) for track in {present, *tracks}}
        rooms_m[present] += _WORTH_A_CHANGE_M

        def preference(track: str) -> tuple[bool, bool, float]:
            spare, unneeded = track == yard.hump.spare_track, track not in needed
            return spare and cut.grip == 1, unneeded and cut.grip == 1, rooms_m[track]

        best = present, objection
        for track in sorted(tracks, key=preference, reverse=True):
            found = worst_objection(yard, cut, yard.hump.routes[track], ahead)
            if found is None:
                return track, None
            longer = (
                found.harm == best[1].harm == Harm.HARD_COUPLING
                and rooms_m[track] > rooms_m[best[0]]
            )
            if found.harm < best[1].harm or longer:
                best = track, found
        return best
