"""Rolls many versions of one cut down its track, each behind its own version of what is ahead."""

import math

import numpy as np

from config.jit import Array, kernel
from controller.core.motion.air import drag_mps2
from controller.core.motion.profile import BOWL_CELL_M, between

_DRAG_STEP_MPS = 0.5
_DRAG_STEPS = 24

OUTCOME = np.dtype(
    [
        ("closing_mps", "f8"),  # at its first contact; 0 if it stops short
        ("gap_m", "f8"),
        ("rest_m", "f8"),  # of its rear coupler
    ]
)
"""How one version ends. Beside it goes a trace: the time and speed at each node."""


@kernel
def drag_by_speed(drag: Array, air: Array) -> Array:
    table = np.empty(_DRAG_STEPS + 2)
    for n in range(len(table)):
        table[n] = drag_mps2(drag, air, n * _DRAG_STEP_MPS)
    return table


@kernel
def roll_out(
    nodes: Array, drags: Array, shape: tuple[float, float, float], start_s: float,
    speeds: Array, resisting: Array, ahead: Array, ahead_trace: Array, ahead_from_m: float,
    outcomes: Array, trace: Array,
) -> None:  # fmt: skip
    """`shape` is the nose, the tail and the pistons' threshold. `ahead_from_m` is where the rear
    of the cut ahead was at the first node of its trace."""
    nose_m, tail_m, threshold_mps = shape
    for sample in range(len(speeds)):
        outcome, speed, t_s = outcomes[sample], speeds[sample], start_s
        meet_m = max(ahead[sample].rest_m - nose_m, nodes[0].at_m)
        outcome.closing_mps, outcome.gap_m, outcome.rest_m = speed, 0.0, meet_m - tail_m
        trace[sample, 0, 0], trace[sample, 0, 1] = t_s, speed
        n, joined = 1, False
        while n < len(nodes) and nodes[n - 1].at_m < meet_m:
            before, node = nodes[n - 1], nodes[n]
            energy = speed * speed / 2
            step = min(speed / _DRAG_STEP_MPS, _DRAG_STEPS)
            drag = between(drags[int(step)], drags[int(step) + 1], step - int(step))
            free = energy * (1 - node.turn + before.turn) + node.fall_jkg - before.fall_jkg
            free -= (resisting[sample] + drag) * BOWL_CELL_M
            held = max(
                threshold_mps**2 / 2, free - node.piston_working_jkg + before.piston_working_jkg
            )
            after = min(held, free - node.piston_idle_jkg + before.piston_idle_jkg)
            share = min((meet_m - before.at_m) / BOWL_CELL_M, 1.0)
            if not joined and between(energy, after, share) <= 0.0:
                stop_m = before.at_m + BOWL_CELL_M * energy / max(energy - after, 1e-12)
                outcome.closing_mps, outcome.gap_m = 0.0, meet_m - stop_m
                outcome.rest_m = stop_m - tail_m
                break
            after_mps = math.sqrt(2 * max(between(energy, after, share), 1e-6))
            t_s += 2 * BOWL_CELL_M / (speed + after_mps)
            speed = after_mps
            left_s, left_mps = _passed(ahead_trace, sample, node.at_m + nose_m - ahead_from_m)
            if not joined:
                joined = share == 1.0 and t_s < left_s
                outcome.closing_mps = max(speed - left_mps, 0.0) if joined else speed
            if joined and left_s > 0:
                t_s, speed = left_s, left_mps
            trace[sample, n, 0], trace[sample, n, 1] = t_s, speed
            n += 1
        for rest in range(n, len(nodes)):
            trace[sample, rest, 0] = math.nan


@kernel
def _passed(trace: Array, sample: int, along_m: float) -> tuple[float, float]:
    """When and how fast a traced cut had come this far. NaN if it never does, or is long past."""
    cell = along_m / BOWL_CELL_M
    if not 0 <= cell < trace.shape[1] - 1:
        return math.nan, 0.0
    n, share = int(cell), cell - int(cell)
    return (
        between(trace[sample, n, 0], trace[sample, n + 1, 0], share),
        between(trace[sample, n, 1], trace[sample, n + 1, 1], share),
    )


@kernel
def score(outcomes: Array, limit_mps: float, blur_mps: float) -> tuple[float, float]:
    """The chance of a hard coupling, smoothed between the samples, and the mean gap."""
    hard = gap_m = 0.0
    for outcome in outcomes:
        hard += math.erfc((limit_mps - outcome.closing_mps) / blur_mps / math.sqrt(2.0)) / 2
        gap_m += outcome.gap_m
    return hard / len(outcomes), gap_m / len(outcomes)
