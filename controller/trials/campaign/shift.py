"""A shift: a few trains in a row on one yard, whose tracks fill, are closed up and depart.

Shifts are independent and seeded by their number, so a campaign's result does not depend on
where or in what order they run.
"""

import asyncio
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import islice

from msgspec import Struct

from config.conditions import Conditions
from controller.runtime.setup import Setup
from controller.trials.score import Intent, Score
from controller.trials.simulation import Simulation
from sim_hw.referee import CutOutcome
from sim_hw.traffic import random_trains

_warm_policies: set[str] = set()


@dataclass(frozen=True)
class Shift:
    setup: Setup
    conditions: Conditions
    seed: int
    trains: int
    track_weights: Mapping[str, float] | None = None


class CutRecord(Struct, frozen=True):
    train: int
    """Counted within the shift."""
    outcome: CutOutcome
    intent: Intent


class ShiftResult(Struct, frozen=True):
    score: Score
    cuts: list[CutRecord]


def warm_up_once(setup: Setup) -> None:
    if setup.settings.planning.policy not in _warm_policies:
        _warm_policies.add(setup.settings.planning.policy)
        setup.warm_up()


def work_shift(shift: Shift) -> ShiftResult:
    unwatched = shift.setup.settings.model_copy(update={"view_period_s": 0.0})
    setup, score, cuts = replace(shift.setup, settings=unwatched), Score(), list[CutRecord]()
    warm_up_once(setup)
    traffic = random_trains(
        setup.hump, setup.catalogue, shift.conditions, shift.seed, shift.track_weights
    )
    trains, done = list(islice(traffic, shift.trains)), 0

    def keep(outcome: CutOutcome, intent: Intent) -> None:
        cuts.append(CutRecord(done + int(outcome.cut.partition(".")[0]), outcome, intent))

    # A stop that needs a person ends that train unfinished. The rest go on in a cleared yard.
    while done < len(trains):
        simulation = Simulation(
            setup, shift.conditions, trains[done:], shift.seed + done, listener=keep
        )
        score += asyncio.run(simulation.run())
        done += max(simulation.loop.controller.yard.train.number, 1)
    return ShiftResult(score, cuts)
