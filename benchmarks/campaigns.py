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
from controller.trials.campaign.figures import Figures
from controller.trials.campaign.runner import Campaign, run_campaign
from controller.trials.campaign.shift import warm_up_once
from controller.trials.campaign.workers import open_workers

SEED = 1000
"""Tuning used seeds below 100."""
TRAINS = 105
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


@cache
def figures(trial: Trial) -> Figures:
    setup = Setup(_hump(trial), load_catalogue(), _settings(trial))
    warm_up_once(setup)
    campaign = Campaign({"": setup}, load_conditions(trial.conditions), trial.trains, SEED)
    with open_workers() as workers, show_progress("trains", trial.trains) as advance:
        return run_campaign(campaign, workers, lambda finished: advance(finished.trains))[""]


def summary(trial: Trial) -> dict[str, Any]:
    return figures(trial).summary()


def count_and_rate(trial: Trial, name: str) -> str:
    """`3 (0.3 to 2.8)`: the count, and the 95 % interval of its rate per 1,000 cuts."""
    rate = figures(trial).rates()[name]
    return f"{rate['count']} ({1e3 * rate['low']:.1f} to {1e3 * rate['high']:.1f})"


def with_interval(trial: Trial, name: str, digits: int) -> str:
    rate = figures(trial).rates()[name]
    return "{:.{d}f} ({:.{d}f} to {:.{d}f})".format(
        rate["rate"], rate["low"], rate["high"], d=digits
    )
