"""Follows the rolling cuts down to the bowl: what they have passed, and whether they still roll."""

import math

from config.hump import POSITION_KINDS
from controller.core.estimation.estimate import Fix
from controller.core.motion.course import TRACK
from controller.core.notices import CutCorrected, PositionLeft
from controller.core.tracking.cut import TrackedCut
from controller.core.yard import Yard

_PAST_M = 0.05
_OVERDUE_M = 3.0
_MAX_DOUBT_M = 30.0
_STALLED_S = 3.0
_IMMOVABLE_NKN = 100.0
_WALKING_MPS = 1.0


def pass_positions(yard: Yard, cut: TrackedCut) -> None:
    """Moves a cut on past each retarder and position that its last axle has left."""
    estimate, retarders = cut.motion, cut.route.retarders
    rear_m = estimate.x_m - cut.body.wheelbase_m - _PAST_M
    while cut.retarders_left < len(retarders) and rear_m > retarders[cut.retarders_left].end_m:
        name, lesson = retarders[cut.retarders_left].id, estimate.lesson(cut.retarders_left)
        if cut.teaches and name not in yard.calibrator.health and name not in yard.stuck:
            yard.calibrator.learn_retarder(name, lesson)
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
    wheels, seen, estimate = cut.route.wheels, cut.axles[0].seen, cut.motion
    if 0 <= seen < len(wheels) - 2:
        due_m = wheels[seen + 2].at_m + _OVERDUE_M + min(4 * estimate.x_sd_m, _MAX_DOUBT_M)
        if estimate.x_at_m(yard.heard_s) > due_m:
            lose(yard, cut, f"it has not come to {wheels[seen + 1].id}")


def lose(yard: Yard, cut: TrackedCut, detail: str) -> None:
    """Puts a cut at rest between where its axles were last seen and the next sensors."""
    wheels, offsets_m = cut.route.wheels, cut.body.offsets_m
    places = [(axle.seen, offset_m) for axle, offset_m in zip(cut.axles, offsets_m, strict=True)]
    from_m = max((wheels[n].at_m + m for n, m in places if n >= 0), default=0.0)
    to_m = min((wheels[n + 1].at_m + m for n, m in places if n + 1 < len(wheels)), default=from_m)
    span_m = max(to_m - from_m, 0.0)
    cut.locate(Fix(yard.now_s, from_m + span_m / 2, 0.0, span_m / 4 + 0.1, 0.1))
    # Whatever stopped it must keep it at rest in the model too.
    cut.motion.assume_resistance(_IMMOVABLE_NKN, 1.0)
    cut.lost = cut.in_doubt = True
    _set_stalled(yard, cut, True, detail)


def revive(cut: TrackedCut, t_s: float, x_m: float, speed_mps: float | None) -> None:
    """Starts afresh with a cut that is not where it was thought to be, or not standing."""
    known = cut.body if cut.lost else cut.motion
    resistance_nkn = min(max(known.resistance_nkn, 0.0), _IMMOVABLE_NKN / 4)
    cut.locate(Fix(t_s, x_m, speed_mps or _WALKING_MPS, 0.1, 0.3 if speed_mps else 2.0))
    cut.motion.assume_resistance(resistance_nkn, resistance_nkn / 2 + 2.0)
    cut.lost, cut.teaches, cut.in_doubt = False, False, True


def check_stall(yard: Yard, cut: TrackedCut) -> None:
    if cut.motion.speed_mps > 0.05:
        cut.resting_since_s = None
    elif cut.resting_since_s is None:
        cut.resting_since_s = yard.now_s
    resting = cut.resting_since_s is not None and yard.now_s - cut.resting_since_s > _STALLED_S
    if (resting or cut.lost) != cut.stalled:
        _set_stalled(
            yard, cut, not cut.stalled, f"its front is {cut.motion.x_m:.0f} m past the crest"
        )
    if cut.has_stalled and is_clear_of_switches(yard, cut):
        yard.alarms.clear("stall", cut.id)


def _set_stalled(yard: Yard, cut: TrackedCut, stalled: bool, detail: str) -> None:
    """The alarm stays until the cut is clear, as an engine may move it by fits and starts."""
    cut.stalled, cut.has_stalled = stalled, True
    if stalled and not is_clear_of_switches(yard, cut):
        yard.alarms.raise_("stall", cut.id, detail)
    yard.reconsider(f"cut {cut.id} has {'stopped' if stalled else 'moved on'}")


def is_clear_of_switches(yard: Yard, cut: TrackedCut) -> bool:
    rear_m = cut.motion.x_m - cut.body.tail_m - 2 * cut.motion.x_sd_m
    return rear_m > yard.hump.clearance_m(cut.route.switches[-1])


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
    if follower.axles[0].seen < 1:
        return False  # The sensors at the crest will say whether they were ever apart.
    parting = leader.route.parting(follower.route)
    closing = follower.motion.speed_mps > leader.motion.speed_mps
    return closing and not leader.lost and (parting is None or at_m < parting.at_m)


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
    leader.teaches = False
    if follower.position > TRACK:
        leader.motion.enter_bowl(0.0, 0.0)
        return
    leader.position, leader.retarders_left = follower.position, follower.retarders_left
    leader.duties = follower.duties
    leader.drop_targets()
    reason = f"cut {follower.id} has run into cut {leader.id}"
    yard.forget(follower.id, reason)
    yard.notify(CutCorrected(yard.now_s, leader.listed(), reason))
    yard.reconsider(reason)
