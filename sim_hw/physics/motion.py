"""The kernel: moves every body through one step, and reports what happened on the way.

Grades, turns and retarders change abruptly under each axle, which is what forces a plain
integrator to take short steps. Here each axle's force is averaged over the stretch that it is
about to cover, so the work done in a step is right wherever the changes fall within it.
"""

import math

from config.jit import Array, kernel
from sim_hw.physics.records import (
    HELD,
    LEADING,
    LIFTED,
    NONE,
    PASSED,
    PUSHED,
    RELEASED,
    RESTED,
    RESTING,
    ROLLING,
    TOUCHED,
    UNUSED,
    G,
    Record,
    nominal_force_kn,
    report,
)

TRIM_MPS = 1.0
_NAP_S = 0.5  # outside a retarder, only the wind can start a resting body
_TOUCH_M = 1e-6


@kernel
def move(
    bodies: Array,
    axles: Array,
    factors: Array,
    segments: Array,
    brakes: Array,
    incidents: Array,
    parting_m: Array,
    clearance_m: float,
    from_s: float,
    to_s: float,
    push_m: float,
    push_mps: float,
    air: tuple[float, float, float],
) -> int:
    """Gives the number of incidents. `air` is head wind, side wind and temperature."""
    count, step_s = 0, to_s - from_s
    for slot in range(len(bodies)):
        body = bodies[slot]
        body.moved_m = 0.0
        if body.state <= HELD or (body.state == RESTING and from_s < body.wake_s):
            continue
        from_mps = body.speed_mps
        if body.state >= LEADING:
            from_mps = 2 * push_m / step_s - push_mps
            body.moved_m, body.speed_mps = push_m, push_mps
            body.accel_mps2 = (push_mps - from_mps) / step_s
        else:
            mean_mps = max(0.0, from_mps + body.accel_mps2 * step_s / 2)
            travel_m = mean_mps * step_s
            if not body.steady or body.front_m + travel_m >= body.boundary_m:
                mid_s = from_s + step_s / 2
                _sum_axles(body, axles, factors, segments, brakes, travel_m, mean_mps, mid_s)
            if _roll(body, _acceleration(body, mean_mps, air), step_s, to_s):
                count = report(incidents, count, to_s, RESTED, slot, NONE, 0.0)
        body.front_m += body.moved_m
        if body.front_m >= body.boundary_m:
            count = _cross(body, axles, segments, incidents, count, from_s, to_s, from_mps)
        if body.state == LEADING:
            if not body.steady:
                _sum_axles(body, axles, factors, segments, brakes, 0.0, push_mps, to_s)
            if _acceleration(body, push_mps, air) > 0:
                t_s = body.crossed_s if body.crossed_s > from_s else to_s
                count = report(incidents, count, t_s, RELEASED, slot, NONE, push_mps)
        if body.lifted_axle != NONE:
            count = report(incidents, count, to_s, LIFTED, body.lifted_axle, NONE, body.speed_mps)
            body.lifted_axle = NONE
    return _find_touches(bodies, axles, parting_m, clearance_m, incidents, count, to_s)


@kernel
def _sum_axles(
    body: Record,
    axles: Array,
    factors: Array,
    segments: Array,
    brakes: Array,
    travel_m: float,
    speed_mps: float,
    t_s: float,
) -> None:
    """Sums the forces on a body's axles, as their means over the next `travel_m`."""
    travel_m = max(travel_m, 1e-9)
    pull_kn, turning, steady = 0.0, 0.0, True
    index = body.first_axle
    while index != NONE:
        axle = axles[index]
        weight_mn = axle.load_t * G / 1000
        cursor, done = axle.segment, 0.0
        while done < 1:
            segment = segments[cursor]
            reach = min(1.0, max(done, (segment.end_m + axle.offset_m - body.front_m) / travel_m))
            resistance_nkn = axle.bowl_resistance_nkn if segment.in_bowl else axle.resistance_nkn
            force_kn = weight_mn * (segment.grade_permille - resistance_nkn)
            if segment.brake != NONE:
                brake = brakes[segment.brake]
                nominal_kn = nominal_force_kn(brake, t_s)
                force_kn -= nominal_kn * brake.strength * factors[index, segment.brake_column]
                axle.braked |= nominal_kn > 0
                if nominal_kn > brake.lift_ratio * axle.load_t * G:
                    body.lifted_axle = index
            working = speed_mps > segment.piston_threshold_mps
            force_kn -= segment.piston_working_kn if working else segment.piston_idle_kn
            loss = segment.turn_loss * factors[index, segment.turn_column]
            pull_kn += (reach - done) * force_kn
            turning += (reach - done) * weight_mn * loss
            steady &= reach == 1 and segment.brake == NONE and segment.piston_threshold_mps == 0
            cursor, done = cursor + 1, reach
        index = axle.next
    body.pull_kn, body.turning_kn_per_mps2, body.steady = pull_kn, turning, steady


@kernel
def _acceleration(body: Record, speed_mps: float, air: tuple[float, float, float]) -> float:
    head_mps, side_mps, temperature_c = air
    along_mps = speed_mps + head_mps
    yaw_deg = math.degrees(math.atan2(abs(side_mps), abs(along_mps)))
    below = min(int(yaw_deg), 89)
    low_m2, high_m2 = body.drag_m2[below], body.drag_m2[below + 1]
    drag_m2 = low_m2 + (yaw_deg - below) * (high_m2 - low_m2)
    drag_kn = G / 1000 * 17.8 * drag_m2 * (along_mps**2 + side_mps**2) / (273 + temperature_c)
    force_kn = body.pull_kn - body.turning_kn_per_mps2 * speed_mps**2
    return float((force_kn - (drag_kn if along_mps >= 0 else -drag_kn)) / body.inertia_t)


@kernel
def _roll(body: Record, accel_mps2: float, step_s: float, to_s: float) -> bool:
    """Moves a free body, never backwards. Tells whether it has just come to rest."""
    from_mps = body.speed_mps
    if body.front_m < body.trimmed_to_m:
        accel_mps2 = max(accel_mps2, min(0.2, (TRIM_MPS - from_mps) / step_s))
    to_mps = from_mps + accel_mps2 * step_s
    if to_mps > 0:
        body.moved_m = (from_mps + to_mps) / 2 * step_s
        body.state, body.speed_mps, body.accel_mps2 = ROLLING, to_mps, accel_mps2
        return False
    stopped = bool(body.state == ROLLING)
    if from_mps > 0:
        body.moved_m = from_mps**2 / (-2 * accel_mps2)
    body.state, body.speed_mps, body.accel_mps2 = RESTING, 0.0, 0.0
    body.wake_s = to_s + _NAP_S if body.steady else to_s
    return stopped


@kernel
def _cross(
    body: Record,
    axles: Array,
    segments: Array,
    incidents: Array,
    count: int,
    from_s: float,
    to_s: float,
    from_mps: float,
) -> int:
    """Takes axles into their next segments, and reports those that passed a watched place."""
    body.boundary_m, body.steady = math.inf, False
    index = body.first_axle
    while index != NONE:
        axle = axles[index]
        while body.front_m >= segments[axle.segment].end_m + axle.offset_m:
            beyond_m = body.front_m - segments[axle.segment].end_m - axle.offset_m
            t_s, speed_mps = from_s, from_mps
            if beyond_m < body.moved_m:
                share = min(1.0, 1 - beyond_m / body.moved_m)
                speed_mps = math.sqrt(from_mps**2 + share * (body.speed_mps**2 - from_mps**2))
                t_s = min(to_s, from_s + 2 * share * body.moved_m / (from_mps + speed_mps))
            body.crossed_s = max(body.crossed_s, t_s)
            if segments[axle.segment].watched:
                count = report(incidents, count, t_s, PASSED, index, axle.segment, speed_mps)
            axle.segment += 1
        body.boundary_m = min(body.boundary_m, segments[axle.segment].end_m + axle.offset_m)
        index = axle.next
    return count


@kernel
def _find_touches(
    bodies: Array,
    axles: Array,
    parting_m: Array,
    clearance_m: float,
    incidents: Array,
    count: int,
    t_s: float,
) -> int:
    """Nothing rolls backwards, so a body need not look again until it is where another was."""
    for slot in range(len(bodies)):
        body = bodies[slot]
        if body.moved_m == 0 or body.state == PUSHED or body.front_m <= body.free_to_m:
            continue
        body.free_to_m = body.stop_m
        first_axle_m = body.front_m - axles[body.first_axle].offset_m
        for other_slot in range(len(bodies)):
            other = bodies[other_slot]
            if other.state == UNUSED or other.front_m <= body.front_m:
                continue
            rear_m, tips_m = other.front_m - other.length_m, parting_m[body.route, other.route]
            was_beside = body.front_m - body.moved_m > rear_m - other.moved_m + _TOUCH_M
            if rear_m >= tips_m + clearance_m or (first_axle_m >= tips_m and was_beside):
                continue
            body.free_to_m = min(body.free_to_m, rear_m)
            if body.front_m > rear_m + _TOUCH_M:
                count = report(incidents, count, t_s, TOUCHED, slot, other_slot, body.speed_mps)
        if body.front_m > body.stop_m:
            count = report(incidents, count, t_s, TOUCHED, slot, NONE, body.speed_mps)
    return count
