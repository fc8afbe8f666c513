"""Keeps cuts from running into one that is in trouble, or softens the blow.

It finds the cuts that will stall, and those that would hit a slower one's side at a switch.
`Destinations` then steers round them. A cut that has no way round, or that the retarders grip too
weakly for its plan, is braked here as hard as it needs, over the planner's head.
"""

from weakref import WeakKeyDictionary

import numpy as np

from config.hump import Switch, branch
from controller.core.motion.air import drag_mps2
from controller.core.motion.course import TRACK
from controller.core.planning.messages import Braking
from controller.core.routing.objections import end_m, is_short_of_braking, rear_at_rest_m
from controller.core.routing.outlook import Outlook, planned
from controller.core.tracking.cut import TrackedCut
from controller.core.yard import Yard

_LUCK_SD = 2.0
_PARTED_M = 6.0
_CONFIRM_S = 1.5
_ALL_CLEAR_M = 15.0
_TURNS_NKN = 1.0
_DECIDE_S = 3.0
"""Before a switch. The look ahead is short by then, and a throw is still possible."""
_SPEED_MARGIN_MPS = 0.8
_LEAST_EXIT_MPS = 1.0


class Guard:
    def __init__(self, yard: Yard) -> None:
        self._yard = yard
        self._suspected_s: WeakKeyDictionary[TrackedCut, float] = WeakKeyDictionary()

    def foresee_stalls(self) -> None:
        yard = self._yard
        for cut in yard.rolling:
            was_known, rests_m = cut.rests_m is not None, self._rests_m(cut)
            if rests_m is None:
                self._suspected_s.pop(cut, None)
            elif not (was_known or cut.stalled or yard.stuck):
                # One odd sensor can spoil a cut's resistance for a moment.
                since_s = self._suspected_s.setdefault(cut, yard.now_s)
                rests_m = rests_m if yard.now_s >= since_s + _CONFIRM_S else None
            cut.rests_m = rests_m
            if was_known or rests_m is not None:
                clear_m = yard.hump.clearance_m(cut.route.switches[-1])
                clear_m += _ALL_CLEAR_M * (("will_stall", cut.id) in yard.alarms.active)
                fouls = rests_m is not None and rests_m - cut.body.tail_m < clear_m
                yard.alarms.set("will_stall", cut.id, fouls and not cut.has_stalled)
            if was_known != (rests_m is not None):
                yard.replan(f"cut {cut.id} may stall")

    def watch_sides(self) -> None:
        """A few times a second. Running into a cut's back does less harm than into its side."""
        yard = self._yard
        for n, cut in enumerate(yard.rolling):
            switches, estimate = cut.route.switches, cut.motion
            if n and cut.switches_passed < len(switches):
                switch = switches[cut.switches_passed]
                if estimate.x_m + estimate.speed_mps * _DECIDE_S > switch.at_m:
                    ahead = (c for c in yard.rolling[n - 1 :: -1] if switch.id in c.route.sides)
                    leader, side = next(ahead, None), cut.route.sides[switch.id]
                    if (
                        leader
                        and leader.route.sides[switch.id] != side
                        and self._fouls(leader, cut, switch)
                    ):
                        cut.shuns = branch(switch, side), leader.id
                        yard.reconsider(f"cut {cut.id} would hit the side of cut {leader.id}")

    def brake(self) -> None:
        yard = self._yard
        for n, cut in enumerate(yard.rolling):
            if cut.position <= TRACK and not cut.stalled:
                blow_m = self._blow_m(cut, yard.rolling[:n])
                if blow_m is not None or any(duty.forced for duty in cut.duties):
                    self._force(cut, blow_m)

    def _rests_m(self, cut: TrackedCut) -> float | None:
        """Where it will stop before it is through its track retarder, even with some luck."""
        yard, estimate = self._yard, cut.motion
        if cut.stalled or cut.lost:
            return estimate.x_m
        if cut.position > TRACK or not (yard.stuck or self._is_sluggish(cut)):
            return None
        if estimate.x_m - cut.body.tail_m < cut.route.wheels[1].at_m + _PARTED_M:
            return None  # What seems a huge resistance may be a coupler.
        targets = [t if d.settled else None for t, d in zip(planned(cut), cut.duties, strict=True)]
        targets[TRACK] = None
        if (
            Outlook(yard, cut, luck_sd=_LUCK_SD * (cut.rests_m is None)).run(targets).rests_m
            is None
        ):
            return None
        rests_m = Outlook(yard, cut).run(targets).rests_m
        # Wagons that stand in its way will stop it sooner, which is no stall.
        return (
            rests_m
            if rests_m and rests_m + cut.body.nose_m < yard.tracks[cut.track].rear_m
            else None
        )

    def _is_sluggish(self, cut: TrackedCut) -> bool:
        """A quick test that spares most cuts the look ahead."""
        estimate, nodes, body = cut.motion, cut.profile.nodes, cut.body
        places_m, falls_jkg = nodes["at_m"], nodes["fall_jkg"]
        fall_jkg = falls_jkg[-1] - np.interp(estimate.x_m, places_m, falls_jkg)
        resisting_mps2 = body.gravity * (estimate.resistance_nkn + _TURNS_NKN)
        resisting_mps2 += drag_mps2(body.drag_m2_per_t, self._yard.wind.air, estimate.speed_mps)
        lost_jkg = resisting_mps2 * (places_m[-1] - estimate.x_m)
        return bool(estimate.speed_mps**2 / 2 + fall_jkg < lost_jkg)

    def _fouls(self, leader: TrackedCut, cut: TrackedCut, switch: Switch) -> bool:
        if leader.stalled:
            return False  # It is steered round as an obstacle.
        yard, clear_m = self._yard, self._yard.hump.clearance_m(switch)
        clears_m, arrives_m = clear_m + leader.body.tail_m, clear_m - cut.body.nose_m
        slowest_mps = max(leader.motion.speed_mps - 2 * _SPEED_MARGIN_MPS, 0.1)
        latest_s = (clears_m - leader.motion.x_m) / slowest_mps
        soonest_s = (arrives_m - cut.motion.x_m) / (cut.motion.speed_mps + _SPEED_MARGIN_MPS)
        if latest_s < soonest_s:
            return False
        cleared_s = Outlook(yard, leader).run(planned(leader)).time_s(clears_m)
        return Outlook(yard, cut).run(planned(cut)).time_s(arrives_m) < cleared_s

    def _blow_m(self, cut: TrackedCut, ahead: list[TrackedCut]) -> float | None:
        """Where its leading axle will be when it meets something that its plan does not heed."""
        yard, places_m = self._yard, []
        for other in ahead:
            if other.rests_m is not None:
                parting, rear_m = cut.route.parting(other.route), rear_at_rest_m(other)
                if parting is None or rear_m < yard.hump.clearance_m(parting):
                    places_m.append(rear_m)
        track = yard.tracks[cut.track]
        if track.rear_m < track.route.bowl_m or is_short_of_braking(yard, cut, cut.route):
            places_m.append(end_m(yard, cut.track, ahead))
        return min(places_m) - cut.body.nose_m if places_m else None

    def _force(self, cut: TrackedCut, blow_m: float | None) -> None:
        """The track position aims at what stands on the track anyway."""
        yard, exits_mps = self._yard, list[float | None]([None] * len(cut.duties))
        if blow_m is not None:
            exits_mps = Outlook(yard, cut).exits_mps(blow_m, 0.7 * yard.hump.coupling_limit_mps)
        for index in range(cut.position, TRACK + 1):
            duty, exit_mps = cut.duties[index], exits_mps[index]
            if index == TRACK and (blow_m is None or blow_m > cut.profile.exits_m[TRACK]):
                exit_mps = None
            if exit_mps is None:
                if duty.forced:
                    duty.drop_target()
            elif duty.forced or duty.braking is None or exit_mps < duty.braking.exit_mps:
                if not duty.forced:
                    yard.replan(f"cut {cut.id} must be braked harder")
                duty.braking = Braking(max(exit_mps, _LEAST_EXIT_MPS), 1.0, 0.0)
                duty.settled = duty.forced = True
