"""The accumulation that a journal shows."""

from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

from controller.core.notices import CutArrived
from controller.runtime.loop import Step
from controller.studies.accumulation import HOURS_A_DAY, Measured, Movement, measure_accumulation
from drivers.events import TrackReport


class Recorded(NamedTuple):
    hours: float
    tracks: dict[str, Measured]

    @property
    def parameter_c(self) -> float | None:
        """Pooled over the tracks that a train has left."""
        left = [track for track in self.tracks.values() if track.mean_train_wagons]
        train_wagons = sum(track.mean_train_wagons or 0.0 for track in left)
        wagon_hours = sum(track.wagon_hours for track in left)
        return wagon_hours * HOURS_A_DAY / self.hours / train_wagons if left else None


def measure_recorded(steps: Iterable[Step]) -> Recorded:
    movements: list[Movement] = []
    standing = Counter[str]()
    first_s, last_s = None, 0.0

    def move(t_s: float, track: str, wagons: int) -> None:
        movements.append(Movement(t_s, track, wagons))
        standing[track] += wagons

    for step in steps:
        for notice in step.notices:
            if isinstance(notice, CutArrived):
                move(step.now_s, notice.track, notice.wagons)
        for report in (item for item in step.inputs if isinstance(item, TrackReport)):
            first_s = step.now_s if first_s is None else first_s
            change = report.wagons - standing[report.track]
            # A later `standing` may count cuts that still roll, and only a train takes wagons away.
            fits = {"departed": True, "closed_up": change > 0, "standing": False}[report.cause]
            if fits or report.track not in standing:
                move(step.now_s, report.track, change)
        last_s = step.now_s
    if first_s is None or last_s == first_s:
        return Recorded(0.0, {})
    return Recorded((last_s - first_s) / 3600, measure_accumulation(movements, first_s, last_s))
