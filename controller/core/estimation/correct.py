"""The filter's corrections. A reading may be older than the state: events can arrive late.

A surprise widens the doubt before it moves anything, so that no one reading makes a wild estimate.
The measurement's row h is put in `work[0]`.
"""

import math

from config.jit import Array, lean_kernel
from controller.core.estimation import state as s
from controller.core.estimation.predict import project
from controller.core.estimation.state import EXTRA, V, W, X
from controller.core.model.body import GRAVITY

_SURPRISE_SD = 4.0
_TAKEN_AS_SD = 2.0
"""A surprising miss is taken as if it had been this many standard deviations."""
_MAX_EXTRA_SD_NKN = 5.0
_NOTICE_S_PER_M = 4.0
"""A coarse sensor shows a change of speed only when that has lasted, so it was a small one."""
_LEAST_NKN = -0.5
_ODD_SD = 2.5
"""A cut this far from its weight class is no ordinary one, and the class stops counting."""
_MAX_RESISTANCE_SD_NKN = 12.0
_RADAR_MEMORY = 0.25
_RADAR_JUMP_MPS = 0.15
_RADAR_DRIFT_SD = 1.8
_RADAR_WILD_SD = 3.0
_LEARNING_RATE = 0.01
_WHEEL_PLACE_M2 = (1e-3**2, 0.1**2)
_MAX_WHEEL_TIME_S2 = 0.05**2
_BRAKING_S = (1e-4, 3e-2)
_BRAKED_MPS2 = 0.1


@lean_kernel
def correct_position(
    record: Array, mean: Array, covariance: Array, work: Array, axles: Array, noise: Array,
    t_s: float, at_m: float, axle: int, sensor: int, sd_m: float, rolls_free: bool,
) -> tuple[float, float, float, float, float, float]:  # fmt: skip
    """One axle was at `at_m`. `sensor` is the wheel sensor's place in the state, or -1.

    With `sd_m` of 0, the wheel sensors' own scatter is used and learnt. Gives position, speed, the
    position's sd, the innovation, how far behind the leading axle this one is, and when the filter
    was last surprised.
    """
    f, h, age_s = record[0], work[0], record[0].t_s - t_s
    h[:] = 0.0
    h[X], h[V], h[f.first_axle + axle] = 1.0, -age_s, -1.0
    expected_m = mean[X] - (mean[V] - f.acceleration_mps2 * age_s / 2) * age_s
    expected_m -= mean[f.first_axle + axle]
    if sensor >= 0:
        h[sensor], expected_m = -1.0, expected_m - mean[sensor]
    innovation, timing_m2 = at_m - expected_m, noise[0].wheel_time_s2 * mean[V] ** 2
    variance = sd_m**2 if sd_m else timing_m2 + noise[0].wheel_place_m2
    total = project(covariance, work) + variance
    if not sd_m:
        _learn_wheel_noise(noise, innovation**2 / total, timing_m2 / total, variance / total)
    if innovation**2 > _SURPRISE_SD**2 * total:
        sign = 1 if innovation > 0 else -1
        f.surprises = f.surprises + sign if f.surprises * sign > 0 else sign
        f.surprised_s, excess = t_s, (innovation / _TAKEN_AS_SD) ** 2 - total
        if sensor < 0 and abs(f.surprises) == 1 and variance > total / 2:
            variance += excess  # One reading does not overrule an estimate that is finer than it.
        else:
            variance += _widen(record, covariance, t_s, axle, excess, sd_m, rolls_free)
        total = project(covariance, work) + variance
    elif innovation**2 < total or innovation * f.surprises < 0:
        f.surprises = 0
    before_mps = mean[V]
    _update(record, mean, covariance, work, innovation, total)
    _catch_up(record, mean[V] - before_mps)
    f.last_fix_s = t_s
    _doubt_class(record, mean, covariance, work)
    mean[EXTRA] = max(mean[EXTRA], min(_LEAST_NKN - mean[W], 0.0))
    for n in range(len(axles)):
        axles[n].offset_m = mean[f.first_axle + n]
    x_sd_m = math.sqrt(covariance[X, X])
    return mean[X], mean[V], x_sd_m, innovation, axles[axle].offset_m, f.surprised_s


@lean_kernel
def correct_speed(
    record: Array, mean: Array, covariance: Array, work: Array, noise: Array, t_s: float,
    speed_mps: float, readings: int, gain: int, sd_mps: float, trusted: bool,
) -> tuple[float, float, float, bool]:  # fmt: skip
    """For the mean of some readings of a radar whose gain is at `gain` in the state. Gives
    position, speed, the innovation, and whether that could be this cut's speed. It counts only if
    it fits and is `trusted`."""
    f, h, variance = record[0], work[0], sd_mps**2 / readings
    then_mps = mean[V] - f.acceleration_mps2 * (f.t_s - t_s + mean[s.RADAR_DELAY])
    innovation = speed_mps - (1 + mean[gain]) * then_mps
    # A cut that leaves the model drifts away from it. A radar on the wrong cut jumps.
    unsure = covariance[V, V] + 2 * then_mps * covariance[V, gain]
    unsure += then_mps**2 * covariance[gain, gain]
    fits = abs(innovation - f.radar_lag_mps) < _RADAR_JUMP_MPS + 4 * math.sqrt(unsure + sd_mps**2)
    if fits and trusted:
        if f.braking_mps2 > _BRAKED_MPS2:
            _learn_braking_noise(noise, innovation * f.radar_lag_mps / (unsure + variance))
        most_mps = _RADAR_WILD_SD * math.sqrt(unsure + sd_mps**2)
        memory = 1 - (1 - _RADAR_MEMORY) ** readings
        f.radar_lag_mps += memory * min(max(innovation - f.radar_lag_mps, -most_mps), most_mps)
        lags = f.radar_lag_mps**2 > (_RADAR_DRIFT_SD * sd_mps) ** 2 + _SURPRISE_SD**2 * unsure / 4
        if lags:
            covariance[V, V] += f.radar_lag_mps**2
            covariance[X, X] += (0.3 * f.radar_lag_mps) ** 2
        h[:] = 0.0
        h[V], h[gain], h[s.RADAR_DELAY] = 1 + mean[gain], then_mps, -f.acceleration_mps2
        total = max(project(covariance, work) + variance, (innovation / _RADAR_WILD_SD) ** 2)
        before_mps = mean[V]
        _update(record, mean, covariance, work, innovation, total)
        if lags or unsure > (_RADAR_DRIFT_SD * sd_mps) ** 2:
            _catch_up(record, mean[V] - before_mps)
    return mean[X], mean[V], innovation, fits


@lean_kernel
def _catch_up(record: Array, gained_mps: float) -> None:
    """As far as a correction agrees with the radar, the filter no longer lags behind that."""
    lag_mps = record[0].radar_lag_mps
    record[0].radar_lag_mps = min(max(lag_mps - gained_mps, min(lag_mps, 0.0)), max(lag_mps, 0.0))


@lean_kernel
def scatter_seen(record: Array, mean: Array, covariance: Array, index: int) -> tuple[float, float]:
    """How far one of the cut's own unknowns is from what the yard leads one to expect, and which
    share of that scatter's variance the readings have resolved."""
    f = record[0]
    parent, scale = f.parent[index], f.scale[index]
    variance = covariance[index, index] - 2 * scale * covariance[index, parent]
    variance += scale**2 * covariance[parent, parent]
    off = mean[index] - f.base[index] - scale * mean[parent]
    return off, 1 - variance / f.scatter_sd[index] ** 2


@lean_kernel
def loosen(
    record: Array, mean: Array, covariance: Array, work: Array, index: int, sd: float
) -> None:
    """Makes the state what it would be, had this own unknown started with the wider scatter `sd`.

    That takes the surplus of the prior back out, as a measurement of negative variance.
    """
    f, h = record[0], work[0]
    if 0 < f.scatter_sd[index] < sd:
        off, _ = scatter_seen(record, mean, covariance, index)
        h[:] = 0.0
        h[index], h[f.parent[index]] = 1.0, -f.scale[index]
        total = project(covariance, work) - 1 / (f.scatter_sd[index] ** -2 - sd**-2)
        if total < 0:
            _update(record, mean, covariance, work, -off, total)
        f.scatter_sd[index] = sd


@lean_kernel
def _update(
    record: Array, mean: Array, covariance: Array, work: Array, innovation: float, total: float
) -> None:
    """x ← x + K·innovation and P ← P − K h P, with K = P hᵀ / total and P hᵀ in `work[1]`."""
    projected, before_mps, inverse = work[1], mean[V], 1 / total
    for n in range(len(mean)):
        if projected[n] != 0.0:
            row, gain = covariance[n], projected[n] * inverse
            mean[n] += gain * innovation
            for k in range(len(mean)):
                row[k] -= gain * projected[k]
    mean[V] = max(mean[V], 0.0)
    record[0].corrected_mps += mean[V] - before_mps


@lean_kernel
def _widen(
    record: Array, covariance: Array, t_s: float, axle: int, excess: float, sd_m: float,
    rolls_free: bool,
) -> float:  # fmt: skip
    """Adds the variance `excess` for a surprising miss. Gives the reading's own part of it.

    One miss may be the sensor's or the axle's. A second to the same side is a change of speed,
    and a third, with no retarder at work, a change of resistance.
    """
    f, p = record[0], covariance
    again = abs(f.surprises) > 1
    per_m = 1.5 / max(t_s - f.last_fix_s, 0.5 if again else 1.0, _NOTICE_S_PER_M * sd_m)
    p[X, X] += excess
    if axle and not again:
        p[f.first_axle + axle, f.first_axle + axle] += excess
    p[V, V] += excess * per_m**2
    p[X, V] = p[V, X] = p[X, V] + excess * per_m * (0.9 if again else 0.5)
    if rolls_free and abs(f.surprises) > 2:
        p[EXTRA, EXTRA] += min(excess * (per_m**2 / GRAVITY) ** 2, _MAX_EXTRA_SD_NKN**2)
    return 0.0 if again else excess / 4


@lean_kernel
def _doubt_class(record: Array, mean: Array, covariance: Array, work: Array) -> None:
    """Some wagons roll far worse than their weight class. None rolls far better."""
    sd = record[0].scatter_sd[W]
    if 0 < sd < _MAX_RESISTANCE_SD_NKN:
        off, resolved = scatter_seen(record, mean, covariance, W)
        if resolved > 1e-4 and off > _ODD_SD * sd * math.sqrt(resolved):
            wider = min(max(off / resolved, 2 * sd), 5 * sd, _MAX_RESISTANCE_SD_NKN)
            loosen(record, mean, covariance, work, W, wider)


@lean_kernel
def _learn_wheel_noise(noise: Array, squared_sd: float, of_timing: float, of_both: float) -> None:
    """A step up the likelihood. Each variance moves by its share in the innovation's."""
    n, step = noise[0], _LEARNING_RATE * (min(squared_sd, _SURPRISE_SD**2) - 1)
    time_s2 = n.wheel_time_s2 * (1 + step * of_timing)
    place_m2 = n.wheel_place_m2 * (1 + step * (of_both - of_timing))
    n.wheel_time_s2 = min(max(time_s2, n.least_wheel_time_s2), _MAX_WHEEL_TIME_S2)
    n.wheel_place_m2 = min(max(place_m2, _WHEEL_PLACE_M2[0]), _WHEEL_PLACE_M2[1])


@lean_kernel
def _learn_braking_noise(noise: Array, agreement: float) -> None:
    """Innovations that keep their sign show a filter that trusts its model too much."""
    braking_s = noise[0].braking_s * (1 + _LEARNING_RATE * min(max(agreement, -2.0), 2.0))
    noise[0].braking_s = min(max(braking_s, _BRAKING_S[0]), _BRAKING_S[1])
