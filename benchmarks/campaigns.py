"""The campaigns behind the results. Each runs once, however many tables quote it."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, Literal

from config.conditions import load_conditions
from config.hump import Hump, build_hump, load_hump
from config.settings import Settings, load_settings
from config.wagons import load_catalogue
from controller.cli.progress import show_progress
from controller.runtime.setup import Setup
from controller.trials.campaign.figures import Figures, wilson_interval
from controller.trials.campaign.runner import Campaign, Finished, run_campaign
from controller.trials.campaign.shift import ShiftResult, warm_up_once
from controller.trials.campaign.workers import open_workers

SEED = 3000
"""Tuning and debugging used seeds below it."""
TRAINS = 110
"""At least 3,000 cuts."""


@dataclass(frozen=True)
class Trial:
    push_mps: float | Literal["auto"]
    trains: int = TRAINS
    hump: str = "hump32"
    conditions: str = "mild"
    tuned: str | None = None
    """A settings file in benchmarks/tuned."""
    changes: tuple[tuple[str, object], ...] = ()
    """Settings by their dotted names."""


def _settings(trial: Trial) -> Settings:
    tuned = Path(__file__).parent / "tuned" / f"{trial.tuned}.toml"
    values = (load_settings(tuned) if trial.tuned else Settings()).model_dump()
    for name, value in (("push_speed_mps", trial.push_mps), *trial.changes):
        section, _, key = name.rpartition(".")
        (values[section] if section else values)[key] = value
    return Settings.model_validate(values)


def _hump(trial: Trial) -> Hump:
    """With its top push speed raised, if the trial goes beyond it."""
    hump = load_hump(trial.hump)
    if trial.push_mps == "auto" or trial.push_mps <= hump.push_speed_mps.max:
        return hump
    limits = hump.push_speed_mps.model_copy(update={"max": trial.push_mps})
    return build_hump(hump.file.model_copy(update={"push_speed_mps": limits}))


class TrialFigures(Figures):
    def __init__(self, hump: Hump) -> None:
        super().__init__()
        self._hump = hump
        self.diverted = 0
        """Misrouted cuts that were bound for another track at their release: theirs was full."""
        self.missed_first_switch = 0
        """Of the others. No retarder stands before it."""

    def add(self, result: ShiftResult) -> None:
        super().add(result)
        routes = self._hump.routes
        for cut in (cut for cut in result.cuts if cut.outcome.misrouted):
            listed, final = cut.outcome.listed_track, cut.outcome.final_track
            if cut.intent.track != listed:
                self.diverted += 1
            elif final and routes[listed].parting(routes[final]) == self._hump.first_switch:
                self.missed_first_switch += 1


@cache
def figures(trial: Trial) -> TrialFigures:
    setup = Setup(_hump(trial), load_catalogue(), _settings(trial))
    warm_up_once(setup)
    campaign = Campaign({"": setup}, load_conditions(trial.conditions), trial.trains, SEED)
    pooled = TrialFigures(setup.hump)
    with open_workers() as workers, show_progress("trains", trial.trains) as advance:

        def pool(finished: Finished) -> None:
            pooled.add(finished.result)
            advance(finished.trains)

        run_campaign(campaign, workers, pool)
    return pooled


def summary(trial: Trial) -> dict[str, Any]:
    return figures(trial).summary()


def count_and_rate(trial: Trial, name: str) -> str:
    return per_thousand(summary(trial)[name], summary(trial)["cuts"])


def per_thousand(count: int, cuts: int) -> str:
    """`3 (0.3 to 2.8)`: the count, and the 95 % interval of its rate per 1,000 cuts."""
    low, high = wilson_interval(count, cuts)
    return f"{count} ({1e3 * low:.1f} to {1e3 * high:.1f})"


def with_interval(trial: Trial, name: str, digits: int) -> str:
    rate = figures(trial).rates()[name]
    return "{:.{d}f} ({:.{d}f} to {:.{d}f})".format(
        rate["rate"], rate["low"], rate["high"], d=digits
    )
