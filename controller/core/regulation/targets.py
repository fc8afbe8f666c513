"""Settles a cut's target for a position as the cut comes up to it."""

import math

from controller.core.motion.course import TRACK
from controller.core.planning.aim import BOWL_RUN_S, Bowl, Roller, choose_aim
from controller.core.planning.messages import Braking
from controller.core.planning.problem import TRACK_PLACEMENT
from controller.core.planning.table import table_exits_mps
from controller.core.tracking.cut import TrackedCut
from controller.core.tracking.progress import bowl_change_nkn
from controller.core.yard import Yard


def settle(yard: Yard, cut: TrackedCut, index: int) -> None:
    duty, position = cut.duties[index], cut.course.positions[index]
    assert position is not None
    duty.settled = True
    if overrides := [yard.overrides[r.id] for r in position.retarders if r.id in yard.overrides]:
        duty.braking = Braking(overrides[-1], 0.0, 0.5)
    elif index == TRACK:
        aim(yard, cut)
    elif duty.braking is None:
        duty.braking = Braking(
            table_exits_mps(cut.profile, yard.settings.planning)[index], 0.0, 0.5
        )


def coupling_limit_mps(yard: Yard, cut: TrackedCut, ahead: list[TrackedCut]) -> float:
    """Gentler if the cut, or the wagons that it will meet, need care."""
    careful = cut.careful or (ahead[-1].careful if ahead else yard.tracks[cut.track].careful)
    limit_mps = yard.hump.coupling_limit_mps
    return min(yard.settings.coupling.careful_limit_mps, limit_mps) if careful else limit_mps


def aim(yard: Yard, cut: TrackedCut) -> None:
    """Chooses the exit speed from the track retarder, on what is known now."""
    rules, duty = yard.settings.coupling, cut.duties[TRACK]
    bound = yard.bound_for(cut.track)
    ahead = bound[: bound.index(cut)]
    limit_mps = coupling_limit_mps(yard, cut, ahead)
    chance = rules.safe_chance
    if limit_mps < yard.hump.coupling_limit_mps:
        chance = max(chance, rules.careful_chance)
    rolling = [_roller(yard, leader) for leader in ahead]
    bowl = Bowl(cut.course, yard.tracks[cut.track].rear_m, rolling, *yard.wind.ahead(BOWL_RUN_S))
    chosen = choose_aim(_roller(yard, cut), bowl, limit_mps, chance, rules)
    room_m = bowl.standing_m - sum(leader.body.length_m for leader in ahead)
    overhangs = room_m < cut.profile.exits_m[TRACK] + cut.body.nose_m
    duty.braking = Braking(chosen.exit_mps, 0.0, 0.0 if overhangs else TRACK_PLACEMENT)
    duty.hard_coupling_chance = chosen.hard_chance


def _roller(yard: Yard, cut: TrackedCut) -> Roller:
    """A cut as it is in the bowl, or as it will be when it gets there."""
    estimate, body = cut.motion, cut.body
    resistance_nkn, sd_nkn = estimate.resistance_nkn, estimate.resistance_sd_nkn
    if yard.aims_by_class:
        resistance_nkn, sd_nkn = body.resistance_nkn, body.resistance_sd_nkn
    if cut.position > TRACK:
        return Roller(body, estimate.x_m, estimate.t_s, estimate.speed_mps, resistance_nkn, sd_nkn)
    change_nkn, change_sd_nkn = bowl_change_nkn(yard, cut)
    exit_m, braking = cut.profile.exits_m[TRACK], cut.duties[TRACK].braking
    speed_mps = min(braking.exit_mps, estimate.speed_mps) if braking else estimate.speed_mps
    exit_s = estimate.t_s + (exit_m - estimate.x_m) / max((estimate.speed_mps + speed_mps) / 2, 0.5)
    return Roller(
        body,
        exit_m,
        exit_s,
        speed_mps,
        resistance_nkn + change_nkn,
        math.hypot(sd_nkn, change_sd_nkn),
    )
