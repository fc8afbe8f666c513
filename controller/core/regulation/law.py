"""The speed loop of one cut in one position.

Each tick asks one question: if the retarders were opened now, how much too fast would the cut
leave, counting what they still take while they let go? It brakes at the working stage, steps down
to stage 1 while that surplus can still cover the way down, and opens when it is spent. The last
release is thus from the weakest stage, where a late valve costs least.
"""

import math

import numpy as np

from config.jit import Array, kernel
from controller.core.estimation.belief import V, W, X, delay_slot, friction, owner_at
from controller.core.motion.actuator import force_kn, ramp_kn, top_stage, working_stage
from controller.core.motion.air import drag_mps2
from controller.core.motion.braking import WORKING_SHARE, wait_jkg
from controller.core.motion.profile import between, locate
from drivers.driver import TICK_S

LIFT_MARGIN_S = 0.35
"""Beyond the release time: a stage is down this long before a lighter axle enters."""
LIFT_MARGIN_M = 0.5

_SETTLE_S = 1.1
_STEP_S = 0.1
_DEAD_BAND_MPS = 0.015
_UNFORESEEN_MPS2 = 0.002
_UNFORESEEN_TURN = 0.4

TASK = np.dtype(
    [
        ("now_s", "f8"),
        ("target_mps", "f8"),
        ("placement", "f8"),
        ("begin", "i8"),
        ("exit", "i8"),
        ("started", "?"),
        ("owned", "i8"),  # a bit for each retarder of the position that this cut may command
    ]
)


@kernel
def choose_stages(
    task: Array,
    belief: Array,
    axles: Array,
    drag: Array,
    nodes: Array,
    units: Array,
    actuators: Array,
    air: Array,
    stages: Array,
) -> bool:
    """Fills `stages`, one for each row of `units`. Gives whether the braking has started."""
    b, job = belief[0], task[0]
    x_m, speed = b.mean[X], b.mean[V]
    first = actuators[units[0, 1]]
    lag_s = (first.dead_s + first.apply_s) / 2 + first.delay_s
    surplus = _surplus_jkg(task, belief, axles, drag, nodes, air)
    full, working, _ = _left_jkg(nodes, job.exit, max(x_m + speed * lag_s, nodes[job.begin].at_m))
    grip = _grip(belief, axles, units, actuators)
    stages[:] = 0
    if not job.started:
        all_full, all_working, _ = _left_jkg(nodes, job.exit, nodes[job.begin].at_m)
        if all_working - working < wait_jkg(surplus / grip, all_working, all_full, job.placement):
            return False
    tail = _taken_jkg(task, belief, axles, units, actuators, stages, 0.0)
    present = 0
    for row in range(len(units)):
        if job.owned >> row & 1:
            present = max(present, actuators[units[row, 1]].stage)
    _allow(task, belief, axles, units, actuators, stages, 1, False)
    one_more_tick = _taken_jkg(task, belief, axles, units, actuators, stages, TICK_S) - tail
    fine_power = (
        _taken_jkg(task, belief, axles, units, actuators, stages, _SETTLE_S) - tail
    ) / _SETTLE_S
    least = one_more_tick / 2 if present else _DEAD_BAND_MPS * speed + fine_power * TICK_S
    if surplus - tail <= least:
        stages[:] = 0
        return bool(job.started)
    short = surplus > WORKING_SHARE * working * grip or surplus > 0.7 * full * grip
    top = _allow(task, belief, axles, units, actuators, stages, 99, short)
    fine_left = _left_jkg(nodes, job.exit, x_m + speed * (first.release_s + first.delay_s))[2]
    for stage in range(top, 1, -1):
        _allow(task, belief, axles, units, actuators, stages, stage, short)
        hold_s = TICK_S if stage == present else first.apply_s
        taken = _taken_jkg(task, belief, axles, units, actuators, stages, hold_s)
        power = _fine_power(belief, axles, units, actuators)
        if surplus - taken >= min(power * _SETTLE_S + 0.1 * taken, 0.5 * fine_left * grip):
            return True
    _allow(task, belief, axles, units, actuators, stages, 1, False)
    return True


@kernel
def _surplus_jkg(
    task: Array, belief: Array, axles: Array, drag: Array, nodes: Array, air: Array
) -> float:
    """What must still be taken, less a little that is kept for a last trim."""
    b, job = belief[0], task[0]
    cell, share = locate(nodes, b.mean[X])
    here, there, end = nodes[cell], nodes[cell + 1], nodes[job.exit]
    run_m = end.at_m - b.mean[X]
    energy, target = b.mean[V] ** 2 / 2, job.target_mps**2 / 2
    fall = end.fall_jkg - between(here.fall_jkg, there.fall_jkg, share)
    fall -= end.piston_working_jkg - between(
        here.piston_working_jkg, there.piston_working_jkg, share
    )
    turns = (end.turn - between(here.turn, there.turn, share)) * (energy + target) / 2
    resisting = drag_mps2(drag, air, math.sqrt(energy + target))
    for axle in axles:
        resisting += axle.gravity * b.mean[W]
    unforeseen = _UNFORESEEN_TURN * turns + _UNFORESEEN_MPS2 * run_m
    trim = min(unforeseen, 0.3 * _left_jkg(nodes, job.exit, b.mean[X] + 2 * b.mean[V])[2])
    if trim < 3 * _DEAD_BAND_MPS * b.mean[V]:
        trim = 0.0
    return float(energy + fall - turns - resisting * run_m - target - trim)


@kernel
def _left_jkg(nodes: Array, end: int, from_m: float) -> tuple[float, float, float]:
    """The capacity left at the full, the working and the first stage."""
    cell, share = locate(nodes, min(from_m, nodes[end].at_m))
    here, there = nodes[cell], nodes[cell + 1]
    return (
        nodes[end].full_jkg - between(here.full_jkg, there.full_jkg, share),
        nodes[end].working_jkg - between(here.working_jkg, there.working_jkg, share),
        nodes[end].fine_jkg - between(here.fine_jkg, there.fine_jkg, share),
    )


@kernel
def _grip(belief: Array, axles: Array, units: Array, actuators: Array) -> float:
    """The mean friction over all the braking that is still to come in this position."""
    total, weight = 1e-9, 1e-9
    for row in range(len(units)):
        unit = actuators[units[row, 1]]
        for axle in axles:
            left_m = unit.end_m - max(belief[0].mean[X] - axle.offset_m, unit.at_m)
            if left_m > 0:
                total += left_m * friction(belief, units[row, 0], axle.wagon, unit.strength)
                weight += left_m
    return total / weight


@kernel
def _fine_power(belief: Array, axles: Array, units: Array, actuators: Array) -> float:
    """What stage 1 takes in a second, a second from now."""
    b, total_kn = belief[0], 0.0
    for row in range(len(units)):
        unit = actuators[units[row, 1]]
        for axle in axles:
            if unit.at_m < b.mean[X] + b.mean[V] - axle.offset_m < unit.end_m:
                total_kn += unit.force_kn[1] * unit.strength * b.grip
    return float(total_kn / b.inertia_t * b.mean[V])


@kernel
def _allow(
    task: Array,
    belief: Array,
    axles: Array,
    units: Array,
    actuators: Array,
    stages: Array,
    ceiling: int,
    short: bool,
) -> int:
    """Sets each retarder that has work as high as it may go up to `ceiling`; gives the highest."""
    b, highest = belief[0], 0
    x_m, speed = b.mean[X], b.mean[V]
    doubt_m = LIFT_MARGIN_M + 4 * math.sqrt(b.covariance[X, X])
    for row in range(len(units)):
        unit = actuators[units[row, 1]]
        reach_m = speed * (unit.release_s + max(unit.delay_s, 0.0) + LIFT_MARGIN_S) + doubt_m
        lightest_t, has_work = np.inf, False
        for axle in axles:
            at_m = x_m - axle.offset_m
            if unit.at_m - reach_m < at_m < unit.end_m + doubt_m:
                lightest_t = min(lightest_t, axle.safe_load_t)
            has_work |= unit.at_m - speed * (unit.apply_s + unit.delay_s) < at_m < unit.end_m
        # Between the bogies of a long wagon there is no point in opening.
        has_work |= x_m > unit.at_m and x_m - axles[-1].offset_m < unit.end_m and unit.stage > 0
        top = top_stage(actuators, units[row, 1], lightest_t) if lightest_t < np.inf else unit.stage
        stage = min(ceiling, top if short or lightest_t == np.inf else working_stage(top))
        stages[row] = stage if has_work and task[0].owned >> row & 1 else 0
        highest = max(highest, stages[row])
    return highest


@kernel
def _taken_jkg(
    task: Array,
    belief: Array,
    axles: Array,
    units: Array,
    actuators: Array,
    stages: Array,
    hold_s: float,
) -> float:
    """What the retarders take if told `stages` now, and to open `hold_s` later."""
    b, now_s, taken = belief[0], task[0].now_s, 0.0
    for row in range(len(units)):
        retarder, index = units[row, 0], units[row, 1]
        unit, slot = actuators[index], delay_slot(retarder)
        late_s = b.mean[slot] if b.owner[slot] == owner_at(retarder, unit.commands) else 0.0
        heard_s = now_s + unit.delay_s
        from_kn, to_kn = unit.from_kn, unit.force_kn[stages[row]]
        move_s, arrive_s = unit.move_s + late_s, unit.arrive_s + late_s
        if stages[row] != unit.stage:
            from_kn = force_kn(actuators, index, heard_s - late_s)
            move_s = heard_s + unit.dead_s
            arrive_s = heard_s + (unit.apply_s if to_kn > from_kn else unit.release_s)
        if from_kn == 0.0 and to_kn == 0.0:
            continue
        open_s = heard_s + hold_s if stages[row] else np.inf
        last_kn = ramp_kn(from_kn, to_kn, move_s, arrive_s, open_s)
        end_s = open_s + unit.release_s if stages[row] else arrive_s
        steps = math.ceil((end_s - now_s) / _STEP_S)
        x_m, speed = b.mean[X], b.mean[V]
        for step in range(steps):
            dt = (end_s - now_s) / steps
            t_s = now_s + (step + 0.5) * dt
            if t_s < open_s:
                kn = ramp_kn(from_kn, to_kn, move_s, arrive_s, t_s)
            else:
                kn = ramp_kn(last_kn, 0.0, open_s + unit.dead_s, end_s, t_s)
            held_m = 0.0
            for axle in axles:
                at_m = x_m - axle.offset_m
                inside_m = min(at_m + speed * dt, unit.end_m) - max(at_m, unit.at_m)
                if inside_m > 0:
                    held_m += inside_m * friction(belief, retarder, axle.wagon, unit.strength)
            slowed_mps = min(kn * held_m / b.inertia_t / max(speed * dt, 1e-9) * dt, speed)
            taken += slowed_mps * (speed - slowed_mps / 2)
            x_m += (speed - slowed_mps / 2) * dt
            speed -= slowed_mps
    return taken
