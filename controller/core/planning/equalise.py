"""The published iterative method: even out the intervals around one cut at a time.

It takes the cut whose intervals ahead and behind differ most, gives it the admissible exit speeds
that make the smaller one largest, and repeats.
"""

import numpy as np

from config.jit import Array, kernel
from controller.core.planning.forecast import AIM, run
from controller.core.planning.minimise import run_all
from controller.core.planning.terms import interval

Z_ADMISSIBLE = 2.576
"""Leaves a chance of 0.005."""
_GRID = 5
_ZOOMS = 4
_GAIN_S = 0.02
_MOVES_PER_CUT = 4


@kernel
def equalise(
    runners: Array, points: Array, terms: Array, free: Array, modes: Array, runs: Array,
    z: float, enough_s: float,
) -> None:  # fmt: skip
    """Counts each interval `z` standard deviations short: 0 for the deterministic method."""
    run_all(runners, points, modes, runs)
    count = len(modes)
    waiting = free[:, 0] | free[:, 2]
    own = [_own_terms(runners, points, terms, free, index) for index in range(count)]
    for _ in range(_MOVES_PER_CUT * count):
        chosen, widest_s = -1, -1.0
        for index in range(count):
            if not waiting[index]:
                continue
            ahead_s, behind_s = _intervals(terms, own[index], runs, index, z, enough_s)
            if abs(ahead_s - behind_s) > widest_s:
                chosen, widest_s = index, abs(ahead_s - behind_s)
        if chosen < 0:
            return
        waiting[chosen] = False
        if _improve(runners, points, terms, own[chosen], free, modes, runs, chosen, z, enough_s):
            for n in own[chosen]:
                other = terms[n].leader + terms[n].follower - chosen
                waiting[other] = free[other, 0] or free[other, 2]


@kernel
def _own_terms(runners: Array, points: Array, terms: Array, free: Array, index: int) -> Array:
    """The pairs whose interval this cut's mode can move."""
    first = runners[index].begin[0 if free[index, 0] else 1]
    own = np.zeros(len(terms), np.bool_)
    for n, term in enumerate(terms):
        follows = term.follower == index and term.follower_cell > first
        leads = term.leader == index and term.leader_cell > first
        own[n] = term.counted and term.leader >= 0 and (follows or leads)
    return np.flatnonzero(own)


@kernel
def _intervals(
    terms: Array, own: Array, runs: Array, index: int, z: float, enough_s: float
) -> tuple[float, float]:
    ahead_s = behind_s = enough_s
    for n in own:
        spare_s, sd_s, _ = interval(terms, n, runs[terms[n].leader], runs[terms[n].follower])
        if terms[n].follower == index:
            ahead_s = min(ahead_s, spare_s - z * sd_s)
        else:
            behind_s = min(behind_s, spare_s - z * sd_s)
    return ahead_s, behind_s


@kernel
def _merit(terms: Array, own: Array, runs: Array, index: int, z: float, enough_s: float) -> float:
    """The smaller interval, or a low mark by how far the mode is outside the admissible region."""
    outside = 0.0
    for bound in range(AIM):
        outside += max(Z_ADMISSIBLE - runs[index, 2, bound], 0.0)
    return min(_intervals(terms, own, runs, index, z, enough_s)) - 100.0 * outside


@kernel
def _improve(
    runners: Array, points: Array, terms: Array, own: Array, free: Array, modes: Array, runs: Array,
    index: int, z: float, enough_s: float,
) -> bool:  # fmt: skip
    """Searches the two efforts on a grid that closes in on the best; ties stay near the start."""
    mode = modes[index]
    start = (mode[0], mode[2])
    best, before = start, _merit(terms, own, runs, index, z, enough_s)
    best_merit, centre, reach = before, (0.5, 0.5), 0.5
    for _ in range(_ZOOMS if before < enough_s else 0):
        for a in np.linspace(-reach, reach, _GRID if free[index, 0] else 1):
            for b in np.linspace(-reach, reach, _GRID if free[index, 2] else 1):
                mode[0] = min(max(centre[0] + a, 0.0), 1.0) if free[index, 0] else start[0]
                mode[2] = min(max(centre[1] + b, 0.0), 1.0) if free[index, 2] else start[1]
                run(runners, index, points, mode, runs[index])
                merit = _merit(terms, own, runs, index, z, enough_s)
                merit -= 0.01 * (abs(mode[0] - start[0]) + abs(mode[2] - start[1]))
                if merit > best_merit:
                    best, best_merit = (mode[0], mode[2]), merit
        centre, reach = best, reach / 2.5
    mode[0], mode[2] = best
    run(runners, index, points, mode, runs[index])
    return best_merit > before + _GAIN_S
