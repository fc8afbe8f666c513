"""The filter's corrections. A reading may be older than the belief: events can arrive late."""

import math

from config.jit import Array, kernel
from controller.core.estimation.belief import SIZE, V, W, X
from controller.core.motion.body import GRAVITY

_SURPRISE_SD = 5.0
_RADAR_MEMORY = 0.25
_RADAR_JUMP_MPS = 0.15


@kernel
def _update(belief: Array, per_x: float, per_v: float, innovation: float, variance: float) -> None:
    b = belief[0]
    p, shared = b.covariance, b.scratch
    for n in range(SIZE):
        shared[n] = per_x * p[X, n] + per_v * p[V, n]
    total = per_x * shared[X] + per_v * shared[V] + variance
    for n in range(SIZE):
        if shared[n] != 0.0:
            gain = shared[n] / total
            b.mean[n] += gain * innovation
            for k in range(SIZE):
                p[n, k] -= gain * shared[k]
    b.mean[V] = max(b.mean[V], 0.0)


@kernel
def correct_position(
    belief: Array, t_s: float, at_m: float, sd_m: float, rolls_free: bool
) -> tuple[float, float, float, float, float]:
    """Gives position, speed, the position's sd, and the innovation with its expected sd."""
    b = belief[0]
    p, age_s = b.covariance, b.t_s - t_s
    innovation = at_m - (b.mean[X] - b.mean[V] * age_s + b.acceleration_mps2 * age_s**2 / 2)
    expected = math.sqrt(p[X, X] - 2 * age_s * p[X, V] + age_s**2 * p[V, V] + sd_m**2)
    if abs(innovation) > _SURPRISE_SD * expected:
        # Some force is not in the model. Let a steady one since the last fix explain the miss,
        # and put it down to the resistance unless a retarder may have caused it.
        since_s = max(t_s - b.last_fix_s, 0.5)
        x, v = innovation, 2 * innovation / since_s
        w = -v / since_s / GRAVITY if rolls_free else 0.0
        p[X, X] += 1.1 * x * x
        p[V, V] += 1.1 * v * v
        p[W, W] += 1.1 * w * w
        p[X, V] = p[V, X] = p[X, V] + x * v
        p[X, W] = p[W, X] = p[X, W] + 0.3 * x * w
        p[V, W] = p[W, V] = p[V, W] + 0.3 * v * w
    _update(belief, 1.0, -age_s, innovation, sd_m**2)
    b.last_fix_s = t_s
    return b.mean[X], b.mean[V], math.sqrt(p[X, X]), innovation, expected


@kernel
def correct_speed(
    belief: Array, t_s: float, speed_mps: float, sd_mps: float, trusted: bool
) -> tuple[float, float, float, float, bool]:
    """Gives position, speed, acceleration, the innovation, and whether it could be this cut's."""
    b = belief[0]
    p = b.covariance
    innovation = speed_mps - (b.mean[V] - b.acceleration_mps2 * (b.t_s - t_s))
    # A cut that leaves the model drifts away from it. A radar on the wrong cut jumps.
    jump = abs(innovation - b.radar_lag_mps)
    fits = jump < _RADAR_JUMP_MPS + 4 * math.sqrt(p[V, V] + sd_mps**2)
    if fits and trusted:
        b.radar_lag_mps += _RADAR_MEMORY * (innovation - b.radar_lag_mps)
        if abs(b.radar_lag_mps) > 1.8 * sd_mps:
            p[V, V] += b.radar_lag_mps**2
            p[X, X] += (0.3 * b.radar_lag_mps) ** 2
        _update(belief, 0.0, 1.0, innovation, sd_mps**2)
    return b.mean[X], b.mean[V], b.acceleration_mps2, innovation, fits
