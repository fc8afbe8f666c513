"""The campaigns behind the results. Each runs once, however many tables quote it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Literal

from config.calibration import load_calibration, save_calibration
from config.conditions import GROUPS, Conditions, load_conditions, scaled
from config.hump import Hump, build_hump, load_hump
from config.settings import Settings, load_settings
from config.wagons import load_catalogue
from controller.cli.progress import show_progress
from controller.runtime.setup import Setup
from controller.trials.campaign.checkpoint import Checkpoint
from controller.trials.campaign.figures import Figures, wilson_interval
from controller.trials.campaign.runner import Campaign
from controller.trials.campaign.shift import Shift, ShiftResult, warm_up_once
from controller.trials.campaign.workers import open_workers
from sim_hw.tally import Tally

SEED = 13000
"""Tuning and debugging used seeds below it."""
TRAINS = 110
"""At least 3,000 cuts."""
LEARNT_YARDS = 3
VIOLENT_MPS = 3.0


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
    only_group: str | None = None
    """Of the conditions' imperfections, all others are off."""
    true_tracks: bool = False
    """The sorting tracks have exactly the grades of the hump file."""
    learns_for: int = 0
    """Trains that each yard has seen before the counted ones."""
    never_slows: bool = False
    """The push keeps its speed even if a collision is foreseen."""
    crowded: bool = False
    """The hump's n-th track gets cuts with a weight of 1/n, so the busiest are neighbours."""


CONDITIONS = ("field", "mild")
USUAL = {name: Trial(2.5, conditions=name) for name in CONDITIONS}
CROWDED = Trial(2.8, crowded=True)
WINTER = Trial("auto", 60, conditions="winter")


def _conditions(trial: Trial) -> Conditions:
    conditions = load_conditions(trial.conditions)
    sizes, rolling = conditions.imperfections, conditions.rolling
    if trial.only_group:
        sizes = scaled(sizes, dict.fromkeys(GROUPS[trial.only_group], 1.0))
    if trial.true_tracks:
        sizes = sizes.model_copy(update={"bowl_sag_permille": 0.0})
        rolling = rolling.model_copy(update={"grade_error_sd_permille": 0.0})
    return conditions.model_copy(update={"imperfections": sizes, "rolling": rolling})


def _settings(trial: Trial) -> Settings:
    tuned = Path(__file__).parent / "tuned" / f"{trial.tuned}.toml"
    values = (load_settings(tuned) if trial.tuned else Settings()).model_dump()
    for name, value in (("push_speed_mps", trial.push_mps), *trial.changes):
        section, _, key = name.rpartition(".")
        (values[section] if section else values)[key] = value
    if trial.never_slows:
        values["planning"]["slow_at_chance"] = 1.0
    return Settings.model_validate(values)


def _hump(trial: Trial) -> Hump:
    """With its top push speed raised, if the trial goes beyond it."""
    hump = load_hump(trial.hump)
    if trial.push_mps == "auto" or trial.push_mps <= hump.push_speed_mps.max:
        return hump
    limits = hump.push_speed_mps.model_copy(update={"max": trial.push_mps})
    return build_hump(hump.file.model_copy(update={"push_speed_mps": limits}))


class TrialFigures(Figures):
    def __init__(self, hump: Hump, trains: int) -> None:
        super().__init__()
        self._hump, self.trains = hump, trains
        self.diverted = 0
        """Misrouted cuts that were sent to another track because theirs was full."""
        self.missed_first_switch = 0
        """Of the others. No retarder stands before it."""
        self.violent_contacts = 0
        self.predicted_misrouted = 0.0
        """Full tracks aside. A cut that is turned away before its release has the chance 1."""

    @property
    def misrouted(self) -> int:
        """Full tracks aside."""
        return self.score.tally.misrouted_cuts - self.diverted

    def add(self, result: ShiftResult) -> None:
        super().add(result)
        routes = self._hump.routes
        self.violent_contacts += sum(
            (cut.outcome.coupling_mps or 0.0) > VIOLENT_MPS for cut in result.cuts
        )
        self.predicted_misrouted += sum(
            cut.intent.misroute_chance for cut in result.cuts if not cut.intent.turned_away
        )
        for cut in (cut for cut in result.cuts if cut.outcome.misrouted):
            listed, final = cut.outcome.listed_track, cut.outcome.final_track
            if cut.intent.turned_away:
                self.diverted += 1
            elif final and routes[listed].parting(routes[final]) == self._hump.first_switch:
                self.missed_first_switch += 1


def work(shifts: Sequence[Shift]) -> list[ShiftResult]:
    """Results are kept on disk under a digest of the code, for the parts that are run later."""
    shelves = [Checkpoint(shift, f"benchmarks {shift.yard_seed}") for shift in shifts]
    results = [shelf.load(shift) for shelf, shift in zip(shelves, shifts, strict=True)]
    if missing := [n for n, result in enumerate(results) if result is None]:
        warm_up_once(shifts[missing[0]].setup)
        trains = sum(shifts[n].trains for n in missing)
        with open_workers() as workers, show_progress("trains", trains) as advance:
            # A lone worker works as it is asked, so each result is kept before the next is begun.
            asked = ((n, workers.submit(shifts[n])) for n in missing)
            for n, pending in list(asked) if workers.slots > 1 else asked:
                results[n] = result = pending.result()
                shelves[n].save(shifts[n], result)
                advance(shifts[n].trains)
    return [result for result in results if result]


def pooled(shifts: Sequence[Shift], results: Iterable[ShiftResult]) -> TrialFigures:
    counted = TrialFigures(shifts[0].setup.hump, sum(shift.trains for shift in shifts))
    for result in results:
        counted.add(result)
    return counted


def _shifts(setup: Setup, trial: Trial, seed: int) -> list[Shift]:
    weights = {t: 1 / n for n, t in enumerate(setup.hump.routes, 1)} if trial.crowded else None
    campaign = Campaign({"": setup}, _conditions(trial), trial.trains, seed, track_weights=weights)
    return [campaign.shift("", first_train) for first_train in campaign.first_trains]


def _shifts_after_learning(setup: Setup, trial: Trial) -> list[Shift]:
    """Each yard is learnt in one long shift. New shifts then start from its calibration file."""
    yards = range(SEED + 1, SEED + 1 + LEARNT_YARDS)
    lessons = [
        Shift(setup, _conditions(trial), yard * 1000, trial.learns_for, yard_seed=yard)
        for yard in yards
    ]
    share, shifts = replace(trial, trains=trial.trains // LEARNT_YARDS), []
    for yard, result in zip(yards, work(lessons), strict=True):
        assert result.calibration
        with TemporaryDirectory() as folder:
            save_calibration(path := Path(folder) / "yard.json", result.calibration)
            taught = replace(setup, calibration=load_calibration(path, setup.hump))
        shifts += [replace(shift, yard_seed=yard) for shift in _shifts(taught, share, yard)]
    return shifts


def shifts_of(trial: Trial) -> list[Shift]:
    setup = Setup(_hump(trial), load_catalogue(), _settings(trial))
    return _shifts_after_learning(setup, trial) if trial.learns_for else _shifts(setup, trial, SEED)


@cache
def figures(trial: Trial) -> TrialFigures:
    shifts = shifts_of(trial)
    return pooled(shifts, work(shifts))


def summary(trial: Trial) -> dict[str, Any]:
    return figures(trial).summary()


def cuts_humped(tally: Tally) -> str:
    """`3,181 of 3,262`, if a stop left some on their train."""
    listed = tally.cuts + tally.cuts_not_humped
    return f"{tally.cuts:,} of {listed:,}" if tally.cuts_not_humped else f"{tally.cuts:,}"


def cuts_of(trial: Trial) -> str:
    return cuts_humped(figures(trial).score.tally)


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
