"""How long wagons wait for their train to accumulate.

A destination with trains of m wagons costs c · m wagon-hours a day, whatever its flow.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

HOURS_A_DAY = 24.0
_HOUR_S = 3600.0
_DAY_S = HOURS_A_DAY * _HOUR_S


def parameter_c(groups: float, break_every: float, arrival_hours: float = HOURS_A_DAY) -> float:
    """For `groups` arrivals to a train, and a track that runs empty every `break_every` trains."""
    return arrival_hours / 2 * (1 - 1 / (groups * break_every))


class Movement(NamedTuple):
    t_s: float
    track: str
    wagons: float
    """Positive for an arrival, negative for a departing train."""


@dataclass(frozen=True)
class Measured:
    wagon_hours: float
    trains: int
    mean_train_wagons: float | None
    parameter_c: float | None
    """Like the mean train, None until a train has left."""


def measure_accumulation(
    movements: Iterable[Movement], from_s: float, to_s: float
) -> dict[str, Measured]:
    """By track, over a period. Earlier movements give what stands there as it begins."""
    by_track: dict[str, list[Movement]] = defaultdict(list)
    for movement in sorted(movements, key=lambda movement: movement.t_s):
        by_track[movement.track].append(movement)
    return {track: _measure(own, from_s, to_s) for track, own in by_track.items()}


def _measure(movements: Sequence[Movement], from_s: float, to_s: float) -> Measured:
    wagon_hours = float(_wagon_hours(movements, np.array([from_s, to_s]))[0])
    trains = [-m.wagons for m in movements if m.wagons < 0 and from_s < m.t_s <= to_s]
    if not trains:
        return Measured(wagon_hours, 0, None, None)
    mean_train = sum(trains) / len(trains)
    days = (to_s - from_s) / _DAY_S
    return Measured(wagon_hours, len(trains), mean_train, wagon_hours / days / mean_train)


def _wagon_hours(movements: Sequence[Movement], edges_s: np.ndarray) -> np.ndarray:
    """Of one track, between each two edges."""
    times_s = np.array([*(m.t_s for m in movements), max(movements[-1].t_s, edges_s[-1])])
    standing = np.cumsum([m.wagons for m in movements])
    so_far = np.concatenate([[0.0], np.cumsum(standing * np.diff(times_s))])
    return np.asarray(np.diff(np.interp(edges_s, times_s, so_far)) / _HOUR_S)


@dataclass(frozen=True)
class Flow:
    groups: float
    break_every: int
    trains_a_day: float
    arrival_hours: float = HOURS_A_DAY
    unevenness: float = 1.0
    """The coefficient of variation of the groups' sizes, and of the times between them."""


def simulate_daily_c(flow: Flow, days: int, seed: int) -> np.ndarray:
    """Each day's own c. Coordinated arrivals are the same day, squeezed into fewer hours."""
    movements = draw_movements(flow, days, np.random.default_rng(seed))
    daily = _wagon_hours(movements, np.arange(days + 1) * _DAY_S)
    return np.asarray(daily.clip(min=0) * flow.arrival_hours / HOURS_A_DAY)


def draw_movements(flow: Flow, days: int, random: np.random.Generator) -> list[Movement]:
    """On one track, counting in whole trains. A train leaves as soon as it is complete."""
    shape = flow.unevenness**-2
    mean_gap_s = _DAY_S / (flow.trains_a_day * flow.groups)
    movements: list[Movement] = []
    # An early start, so that the first day does not always find the track empty.
    t_s = -random.uniform(1, 2) * flow.break_every * _DAY_S / flow.trains_a_day
    while t_s < days * _DAY_S:
        # These groups make up `break_every` trains exactly, and so leave the track empty.
        count = int(flow.groups * flow.break_every + random.random())
        sizes = random.dirichlet(np.full(count, shape)) * flow.break_every
        standing = 0.0
        for size, gap_s in zip(sizes, random.gamma(shape, mean_gap_s / shape, count), strict=True):
            t_s += gap_s
            complete, standing = divmod(standing + size + 1e-12, 1)
            movements += [Movement(t_s, "", size), *[Movement(t_s, "", -1)] * int(complete)]
    return movements
