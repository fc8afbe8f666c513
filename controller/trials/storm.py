"""The fault storm: random trains, each with one random fault, under an automatic operator.

One seed gives one gust: a scenario of a few trains in a row. In each train the operator also blocks
a track, usually one that the train does not need, as those are where cuts get diverted to.
"""

from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from random import Random

from config.conditions import Conditions
from config.faults import KINDS, Fault
from config.hump import Hump
from config.scenario import Action, Scenario, ScenarioFile, TrainSource
from config.train import Train, cut_id
from controller.runtime.setup import Setup
from controller.trials.scenario import Report
from sim_hw.faults import random_fault
from sim_hw.traffic import random_trains

INVARIANTS = (
    "throws_under_cut",
    "wheel_lifts",
    "wagons in a blocked track",
    "wagons not accounted for",
)
HARMS = (
    "misrouted_cuts", "derailments", "side_collisions", "catch_ups", "stalls", "hard_couplings",
    "late_jams", "push_stops",
)  # fmt: skip

_BLOCKS_A_NEEDED_TRACK = 0.1
_FREED_AFTER_S = 120.0


def gust(
    setup: Setup, conditions: Conditions, seed: int, trains: int, kinds: Collection[str] = KINDS
) -> Scenario:
    hump, dice = setup.hump, Random(f"storm {seed}")
    traffic = tuple(islice(random_trains(hump, setup.catalogue, conditions, seed), trains))
    numbered = list(enumerate(traffic, 1))
    file = ScenarioFile(
        format=1,
        title=f"The storm's gust {seed}",
        seed=seed,
        attended=True,
        settings=setup.settings,
        trains=tuple(TrainSource(file=train.name) for train in traffic),
        faults=tuple(
            random_fault(dice, hump, train, number=n, kinds=kinds) for n, train in numbered
        ),
        actions=tuple(a for n, train in numbered for a in _block_one(dice, hump, train, n)),
    )
    return Scenario(Path(f"gust-{seed}"), file, hump, setup.catalogue, conditions, traffic)


def _block_one(dice: Random, hump: Hump, train: Train, number: int) -> Iterator[Action]:
    needed = {cut.track for cut in train.cuts}
    wanted = dice.random() < _BLOCKS_A_NEEDED_TRACK
    track = dice.choice([t for t in hump.routes if (t in needed) == wanted] or list(hump.routes))
    last = len(train.cuts)
    first = cut_id(number, dice.randint(1, (last + 1) // 2))
    yield Action(do="block_track", track=track, after_release=first)
    yield Action(
        do="free_track", track=track, after_release=cut_id(number, last), wait_s=_FREED_AFTER_S
    )


def violations(report: Report) -> list[str]:
    """A fault may do harm that no controller could prevent. These it must never cause."""
    found = [str(c) for c in report.checks if c.what in INVARIANTS and c.status == "failed"]
    ending = next(check for check in report.checks if check.what == "ending")
    if ending.status == "failed" or report.figures["wagons_on_train"]:
        found.append(f"the trains were not humped to the end: {ending.actual}")
    return found


@dataclass
class Storm:
    """What has come of the gusts so far."""

    trains: int = 0
    cuts: int = 0
    injected: Counter[str] = field(default_factory=Counter)
    fired: Counter[str] = field(default_factory=Counter)
    harms: Counter[str] = field(default_factory=Counter)
    accidents: list[tuple[int, Fault]] = field(default_factory=list)
    """The seed and the fault of each train in which a cut derailed or was hit in the side."""
    violations: list[tuple[int, str]] = field(default_factory=list)

    def add(self, scenario: Scenario, report: Report) -> None:
        hurt = {
            n.partition(".")[0]
            for n, cut in report.cuts.items()
            if cut.derailed or cut.side_collision
        }
        for fault, check in zip(scenario.file.faults, report.checks, strict=False):
            self.injected[fault.kind] += 1
            self.fired[fault.kind] += check.status == "passed"
            if str(fault.train) in hurt:
                self.accidents.append((report.seed, fault))
        self.trains += len(scenario.trains)
        self.cuts += len(report.cuts)
        self.harms.update({name: int(report.figures[name] or 0) for name in HARMS})
        self.violations += ((report.seed, text) for text in violations(report))
