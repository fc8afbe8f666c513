"""Follows the rolling cuts down to the bowl: what they have passed, and whether they still roll."""

import math

from config.hump import POSITION_KINDS
from controller.core.estimation.estimate import Fix
from controller.core.motion.course import TRACK
from controller.core.notices import CutCorrected, ListedCut, PositionLeft
from controller.core.tracking import crest
from controller.core.tracking.cut import TrackedCut
from controller.core.yard import Yard

_PAST_M = 0.05
_OVERDUE_M = 3.0
_STALLED_S = 3.0


def pass_positions(yard: Yard, cut: TrackedCut) -> None:
    """Moves a cut on past each retarder and position that its last axle has left."""
    estimate, retarders = cut.motion, cut.route.retarders
    rear_m = estimate.x_m - cut.body.wheelbase_m - _PAST_M
    while cut.retarders_left < len(retarders) and rear_m > retarders[cut.retarders_left].end_m:
        lesson = estimate.lesson(cut.retarders_left)
        yard.calibrator.learn_retarder(retarders[cut.retarders_left].id, lesson)
        cut.retarders_left += 1
    while cut.position <= TRACK:
        position, duty = cut.course.positions[cut.position], cut.duties[cut.position]
        if position and rear_m < position.end_m:
            return
        if position:
            yard.notify(
                PositionLeft(
                    t_s=yard.now_s,
                    cut=cut.id,
                    position=POSITION_KINDS[cut.position],
                    retarder=position.retarders[-1].id,
                    entry_mps=duty.entry_mps or estimate.speed_mps,
                    target_mps=duty.braking.exit_mps if duty.braking else estimate.speed_mps,
                    exit_mps=estimate.speed_mps,
                    braked=duty.braked,
                    hard_coupling_chance=duty.hard_coupling_chance,
                )
            )
            if cut.position == TRACK:
                estimate.enter_bowl(*bowl_change_nkn(yard, cut))
                cut.bowl_resistance = estimate.resistance_nkn, estimate.resistance_sd_nkn
            else:
                yard.replan(f"cut {cut.id} has left the {position.kind} position")
        cut.position += 1


def bowl_change_nkn(yard: Yard, cut: TrackedCut) -> tuple[float, float]:
    """How a cut's resistance seems to change past the track retarder, and the sd of that."""
    grade = yard.calibrator.grade_permille[cut.track]
    drift_nkn = yard.settings.assumed.bowl_drift_sd_nkn * cut.body.evening_out
    return -grade.value, math.sqrt(drift_nkn**2 + grade.variance)


def learn_grade(yard: Yard, cut: TrackedCut) -> None:
    """When a cut's own run in the bowl is over."""
    if cut.bowl_resistance:
        seen = cut.motion.resistance_nkn, cut.motion.resistance_sd_nkn
        yard.calibrator.learn_grade(cut.track, cut.bowl_resistance, seen)
        cut.bowl_resistance = None


def check_overdue(yard: Yard, cut: TrackedCut) -> None:
    """One silent sensor may be dead. After two, the cut has not come that far."""
    x_m, speed_mps = yard.whereabouts(cut)
    wheels, seen = cut.route.wheels, cut.axles[0].seen
    if seen + 2 >= len(wheels) or x_m < wheels[seen + 2].at_m + _OVERDUE_M + 4 * yard.x_sd_m(cut):
        return
    short_of_m = wheels[seen + 1].at_m
    if seen < 0:
        crest.put_back(yard, cut, yard.now_s, -cut.body.length_m, 10.0)
        yard.alarms.raise_("train_parted", str(cut.train))
    elif cut.estimate:
        span_m = short_of_m - wheels[seen].at_m
        cut.locate(Fix(yard.now_s, short_of_m - span_m / 2, 0.0, span_m / 3, speed_mps / 2))
        # Whatever stopped it must keep it at rest in the model too.
        cut.motion.assume_resistance(100.0, 50.0)
        cut.in_doubt = True


def check_stall(yard: Yard, cut: TrackedCut) -> None:
    if cut.motion.speed_mps > 0.05:
        cut.resting_since_s = None
    elif cut.resting_since_s is None:
        cut.resting_since_s = yard.now_s
    stalled = cut.resting_since_s is not None and yard.now_s - cut.resting_since_s > _STALLED_S
    if stalled != cut.stalled:
        cut.stalled = stalled
        yard.alarms.set("stall", cut.id, stalled and not is_clear_of_switches(yard, cut))
        yard.replan(f"cut {cut.id} has {'stopped' if stalled else 'moved on'}")
        yard.routes_changed = True


def is_clear_of_switches(yard: Yard, cut: TrackedCut) -> bool:
    return cut.motion.x_m - cut.body.tail_m > yard.hump.clearance_m(cut.route.switches[-1])


def check_catch_ups(yard: Yard) -> None:
    now_s = yard.now_s
    spans = [
        (cut, (x_m := cut.motion.x_at_m(now_s)) + cut.body.nose_m, x_m - cut.body.tail_m)
        for cut in yard.rolling
    ]
    for n, (follower, front_m, _) in enumerate(spans):
        for leader, leader_front_m, rear_m in reversed(spans[:n]):
            if rear_m < front_m < leader_front_m and _touch(leader, follower, rear_m):
                if follower.position <= TRACK:
                    yard.alarms.raise_("catch_up", follower.id, f"cut {leader.id}")
                yard.rolling.remove(follower)
                join(yard, leader, follower)
                return


def _touch(leader: TrackedCut, follower: TrackedCut, at_m: float) -> bool:
    parting = leader.route.parting(follower.route)
    closing = follower.motion.speed_mps > leader.motion.speed_mps
    return closing and (parting is None or at_m < parting.at_m)


def join(yard: Yard, leader: TrackedCut, follower: TrackedCut) -> None:
    """Two cuts roll on as one, with the momentum of both, on the leader's route."""
    parts = [(cut.motion, cut.body.inertia_t) for cut in (leader, follower)]
    inertia_t, ahead = sum(part_t for _, part_t in parts), leader.motion
    speed_mps = sum(motion.speed_mps * part_t for motion, part_t in parts) / inertia_t
    resistance_nkn = sum(motion.resistance_nkn * part_t for motion, part_t in parts) / inertia_t
    sd_nkn = max(motion.resistance_sd_nkn for motion, _ in parts)
    learn_grade(yard, leader)
    learn_grade(yard, follower)
    leader.wagons += follower.wagons
    leader.axles += follower.axles
    leader.rebuild()
    leader.locate(Fix(ahead.t_s, ahead.x_m, speed_mps, ahead.x_sd_m + 0.3, 0.1))
    leader.motion.assume_resistance(resistance_nkn, sd_nkn)
    if follower.position > TRACK:
        leader.motion.enter_bowl(0.0, 0.0)
        return
    leader.position, leader.retarders_left = follower.position, follower.retarders_left
    leader.duties = follower.duties
    yard.alarms.clear("stall", follower.id)
    reason = f"cut {follower.id} has run into cut {leader.id}"
    yard.notify(CutCorrected(yard.now_s, ListedCut(follower.id, leader.track, (), 0.0), reason))
    yard.notify(CutCorrected(yard.now_s, leader.listed(), reason))
    yard.replan(reason)
    yard.routes_changed = True
