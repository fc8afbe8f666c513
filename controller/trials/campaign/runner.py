"""Runs a campaign's shifts and pools them, always in the same order."""

from collections import deque
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Future
from dataclasses import dataclass

from config.conditions import Conditions
from controller.runtime.setup import Setup
from controller.trials.campaign.checkpoint import Checkpoint
from controller.trials.campaign.figures import Figures
from controller.trials.campaign.shift import Shift, ShiftResult
from controller.trials.campaign.workers import Workers

SHIFT_TRAINS = 10
_SEEDS_PER_CAMPAIGN = 10**9


@dataclass(frozen=True)
class Campaign:
    setups: Mapping[str, Setup]
    """By name. All meet the same traffic."""
    conditions: Conditions
    trains: int
    seed: int
    shift_trains: int = SHIFT_TRAINS
    track_weights: Mapping[str, float] | None = None

    def shift(self, name: str, first_train: int) -> Shift:
        return Shift(
            self.setups[name],
            self.conditions,
            self.seed * _SEEDS_PER_CAMPAIGN + first_train,
            min(self.shift_trains, self.trains - first_train),
            self.track_weights,
        )


@dataclass(frozen=True)
class Finished:
    name: str
    first_train: int
    trains: int
    result: ShiftResult
    resumed: bool


def run_campaign(
    campaign: Campaign, workers: Workers, listener: Callable[[Finished], None] | None = None
) -> dict[str, Figures]:
    figures = {name: Figures() for name in campaign.setups}
    checkpoints = {
        name: Checkpoint(campaign.shift(name, 0), f"{campaign.seed}") for name in campaign.setups
    }
    for finished in _work(campaign, workers, checkpoints):
        figures[finished.name].add(finished.result)
        if listener:
            listener(finished)
    for checkpoint in checkpoints.values():
        checkpoint.discard()
    return figures


def _work(
    campaign: Campaign, workers: Workers, checkpoints: Mapping[str, Checkpoint]
) -> Iterator[Finished]:
    under_way: deque[tuple[str, int, Future[ShiftResult] | ShiftResult]] = deque()

    def finish_oldest() -> Finished:
        name, first_train, pending = under_way.popleft()
        shift = campaign.shift(name, first_train)
        if isinstance(pending, ShiftResult):
            return Finished(name, first_train, shift.trains, pending, resumed=True)
        checkpoints[name].save(shift, pending.result())
        return Finished(name, first_train, shift.trains, pending.result(), resumed=False)

    for first_train in range(0, campaign.trains, campaign.shift_trains):
        for name, checkpoint in checkpoints.items():
            shift = campaign.shift(name, first_train)
            under_way.append((name, first_train, checkpoint.load(shift) or workers.submit(shift)))
            if len(under_way) >= workers.slots:
                yield finish_oldest()
    while under_way:
        yield finish_oldest()
