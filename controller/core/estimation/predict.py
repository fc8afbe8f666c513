"""The filter's prediction: the equation of motion, axle by axle, and what it does to the spread."""

import math

from config.jit import Array, kernel
from controller.core.estimation.belief import (
    FIRST_TURN,
    SIZE,
    TURN_SLOTS,
    V,
    W,
    X,
    delay_slot,
    friction_slot,
    open_slot,
    owner_at,
)
from controller.core.motion.actuator import force_kn
from controller.core.motion.air import drag_mps2, drag_per_wind
from controller.core.motion.course import segment_at

# Spectral densities of what the model leaves out: always, in m²/s³, and as a share of the braking.
_ROLLING_NOISE = 2e-8
_BRAKING_NOISE_S = 1e-4


@kernel
def predict(
    belief: Array,
    axles: Array,
    drag: Array,
    segments: Array,
    actuators: Array,
    air: Array,
    to_s: float,
) -> tuple[float, float, float]:
    """Moves the belief on to `to_s`, never back. Gives position, speed and the position's sd."""
    b = belief[0]
    while b.t_s < to_s - 1e-6:
        dt = min(to_s - b.t_s, b.step_s)
        speed = b.mean[V]
        span_m = max((speed + b.acceleration_mps2 * dt / 2) * dt, 1e-3 * dt)
        middle_mps = span_m / dt
        b.slope[:] = 0.0
        pull, noise = _mean_pull(belief, axles, segments, actuators, span_m, dt)
        pull -= drag_mps2(drag, air, middle_mps)
        noise += _ROLLING_NOISE + air[0].error_m2ps * drag_per_wind(drag, air, middle_mps) ** 2
        after = _past_pistons(belief, axles, segments, span_m, speed + pull * dt, dt)
        if after > 0.0:
            b.mean[X] += (speed + after) / 2 * dt
            _spread(belief, dt, noise)
        elif speed > 0.0:
            b.mean[X] += speed**2 / (speed - after) * dt / 2
        b.mean[V] = max(after, 0.0)
        b.acceleration_mps2 = (b.mean[V] - speed) / dt
        b.t_s += dt
    return b.mean[X], b.mean[V], math.sqrt(b.covariance[X, X])


@kernel
def _mean_pull(
    belief: Array, axles: Array, segments: Array, actuators: Array, span_m: float, dt: float
) -> tuple[float, float]:
    """The acceleration over the next `span_m`, without air and pistons, and its noise.

    Averaging over the span, not sampling in it, keeps the energy exact at any step.
    """
    b = belief[0]
    pull = braking = doubt = 0.0
    for axle in axles:
        at_m = b.mean[X] - axle.offset_m
        end_m, index, before = at_m + span_m, segment_at(segments, at_m), math.nan
        while at_m < end_m:
            segment = segments[index]
            share = (min(segment.to_m, end_m) - at_m) / span_m
            here = axle.gravity * segment.grade_permille
            if segment.turn >= 0:
                slot = FIRST_TURN + segment.turn % TURN_SLOTS
                if b.owner[slot] <= segment.turn:
                    open_slot(belief, slot, segment.turn + 1, 1.0)
                loss = axle.gravity * segment.turn_loss * (span_m / dt) ** 2
                here -= loss * b.mean[slot]
                b.slope[slot] -= loss * share
                b.slope[V] -= 2 * loss * share * dt / span_m
            if segment.retarder >= 0:
                held = _retard(
                    belief, actuators, segment.retarder, segment.actuator, axle.wagon, share, dt
                )
                here -= held
                braking += held * share
                doubt += actuators[segment.actuator].doubt_kn * share / b.inertia_t
            if not math.isnan(before):
                b.slope[X] += (here - before) / span_m
            pull += here * share
            at_m, index, before = segment.to_m, index + 1, here
        pull -= axle.gravity * b.mean[W]
        b.slope[W] -= axle.gravity
    return pull, _BRAKING_NOISE_S * braking**2 + doubt**2


@kernel
def _retard(
    belief: Array, actuators: Array, retarder: int, index: int, wagon: int, share: float, dt: float
) -> float:
    """The deceleration from one axle in one retarder."""
    b, unit = belief[0], actuators[index]
    grip, late = friction_slot(retarder, wagon), delay_slot(retarder)
    if b.owner[grip] < owner_at(retarder, wagon):
        open_slot(belief, grip, owner_at(retarder, wagon), unit.strength * b.grip)
    if b.owner[late] < owner_at(retarder, unit.commands):
        open_slot(belief, late, owner_at(retarder, unit.commands), 0.0)
    first_kn = force_kn(actuators, index, b.t_s - b.mean[late])
    last_kn = force_kn(actuators, index, b.t_s + dt - b.mean[late])
    nominal = (first_kn + last_kn) / 2 / b.inertia_t
    b.slope[grip] -= nominal * share
    b.slope[late] += b.mean[grip] * (last_kn - first_kn) / dt / b.inertia_t * share
    return float(nominal * b.mean[grip])


@kernel
def _past_pistons(
    belief: Array, axles: Array, segments: Array, span_m: float, free_mps: float, dt: float
) -> float:
    """The speed after a step. Point retarders hold a cut at their threshold if they can."""
    b = belief[0]
    working_kn = idle_kn = threshold_mps = 0.0
    for axle in axles:
        segment = segments[segment_at(segments, b.mean[X] - axle.offset_m + span_m / 2)]
        working_kn += segment.piston_working_kn
        idle_kn += segment.piston_idle_kn
        threshold_mps = max(threshold_mps, segment.piston_threshold_mps)
    slowest, fastest = (
        free_mps - working_kn / b.inertia_t * dt,
        free_mps - idle_kn / b.inertia_t * dt,
    )
    if slowest < threshold_mps < fastest:
        b.slope[:] = 0.0
        b.slope[V] = -1 / dt
    return float(min(max(threshold_mps, slowest), fastest))


@kernel
def _spread(belief: Array, dt: float, noise: float) -> None:
    """P ← F P Fᵀ + Q, where only the rows of position and speed differ from the identity."""
    b = belief[0]
    p, pulled = b.covariance, b.scratch
    pulled[:] = 0.0
    for k in range(SIZE):
        if b.slope[k] != 0.0:
            for n in range(SIZE):
                pulled[n] += b.slope[k] * p[k, n]
    variance = 0.0
    for n in range(SIZE):
        variance += pulled[n] * b.slope[n]
    half = dt * dt / 2
    xx, xv, vv, xa, va = p[X, X], p[X, V], p[V, V], pulled[X], pulled[V]
    for n in range(W, SIZE):
        p[X, n] = p[n, X] = p[X, n] + dt * p[V, n] + half * pulled[n]
        p[V, n] = p[n, V] = p[V, n] + dt * pulled[n]
    p[X, X] = (
        xx + 2 * dt * xv + dt * dt * vv + 2 * half * (xa + dt * va) + half * half * variance
    ) + noise * dt**3 / 3
    p[X, V] = p[V, X] = xv + dt * (vv + xa) + 3 * half * va + half * dt * variance + noise * half
    p[V, V] = vv + 2 * dt * va + dt * dt * variance + noise * dt
