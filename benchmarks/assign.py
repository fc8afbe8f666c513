"""What `humpctl study assign` gains in the closed loop, on uneven traffic.

The n-th busiest of hump32's 32 destinations has a weight of 1/n. A mapping is learnt from past
trains, and judged on others against mappings drawn at random. All meet the same trains, at the top
push speed: under the tuned table, where misroutes can be counted, and briefly under `risk`.
"""

from itertools import islice
from pathlib import Path

from benchmarks.campaigns import SEED, TrialFigures, per_thousand
from benchmarks.page import table
from config.conditions import load_conditions
from config.hump import Hump, load_hump
from config.settings import Settings, load_settings
from config.wagons import load_catalogue
from controller.runtime.setup import Setup
from controller.studies.assign import Assigner, Assignment, Rules
from controller.trials.campaign.runner import Campaign, Finished, run_campaign
from controller.trials.campaign.shift import warm_up_once
from controller.trials.campaign.workers import open_workers
from sim_hw.traffic import random_trains

_TABLE = Path(__file__).parent / "tuned" / "table-2.8.toml"
_PAST_SEED, _PAST_TRAINS = 7, 100
_SHIFT_TRAINS = 5
_ROUNDS = {"table": 16, "risk": 2}
"""Each has two shifts, and a seed and a random mapping of its own."""


def _row(figures: TrialFigures) -> list[object]:
    tally, diverted = figures.score.tally, figures.diverted
    predicted = figures.score.own.predicted_misroutes - diverted
    failed = per_thousand(tally.misrouted_cuts - diverted, tally.cuts)
    caught_up = per_thousand(tally.catch_ups, tally.cuts)
    return [f"{tally.cuts:,}", failed, f"{max(predicted, 0.0):.1f}", diverted, caught_up]


def assign() -> str:
    hump, catalogue, conditions = load_hump("hump32"), load_catalogue(), load_conditions("mild")
    # The tracks lend the destinations their names.
    weights = {name: 1 / n for n, name in enumerate(hump.routes, 1)}
    past = list(
        islice(random_trains(hump, catalogue, conditions, _PAST_SEED, weights), _PAST_TRAINS)
    )
    assigner = Assigner(hump, catalogue, past, Rules(needs_m=dict.fromkeys(weights, 0.0)), seed=0)
    learnt = assigner.best(past, lambda _: None)
    setups = {
        "table": Setup(hump, catalogue, _at_top_speed(load_settings(_TABLE), hump)),
        "risk": Setup(hump, catalogue, _at_top_speed(Settings(), hump)),
    }
    for setup in setups.values():
        warm_up_once(setup)
    figures = {name: {p: TrialFigures(hump) for p in setups} for name in ("random", "learnt")}
    with open_workers() as workers:

        def hump_round(number: int, name: str, mapping: Assignment) -> None:
            def pool(finished: Finished) -> None:
                figures[name][finished.name].add(finished.result)

            # In the destinations' order, so that one seed draws the same ones under any mapping.
            tracks = {mapping[destination]: weight for destination, weight in weights.items()}
            due = {policy: setup for policy, setup in setups.items() if number < _ROUNDS[policy]}
            campaign = Campaign(
                due, conditions, 2 * _SHIFT_TRAINS, SEED + number, _SHIFT_TRAINS, tracks
            )
            run_campaign(campaign, workers, pool)

        for number in range(max(_ROUNDS.values())):
            hump_round(number, "random", assigner.at_random())
            hump_round(number, "learnt", learnt)
    header = (
        "Policy",
        "Mapping",
        "Cuts",
        "Failed separations",
        "Predicted",
        "Diverted from a full track",
        "Catch-ups",
    )
    rows = ([f"`{p}`", name, *_row(each[p])] for p in setups for name, each in figures.items())
    return table(header, rows)


def _at_top_speed(settings: Settings, hump: Hump) -> Settings:
    return settings.model_copy(update={"push_speed_mps": hump.push_speed_mps.max})
