"""What `humpctl study assign` gains in the closed loop, on uneven traffic.

The n-th busiest of hump32's 32 destinations has a weight of 1/n. A mapping is learnt from past
trains, and judged on others against mappings drawn at random. All meet the same trains, at the top
push speed: under the tuned table, where misroutes can be counted, and under `risk`, where only the
controller's own prediction tells mappings apart.
"""

from itertools import islice
from pathlib import Path

from benchmarks.page import table
from config.conditions import load_conditions
from config.hump import Hump, load_hump
from config.settings import Settings, load_settings
from config.wagons import load_catalogue
from controller.runtime.setup import Setup
from controller.studies.assign import Assigner, Assignment, Rules
from controller.trials.campaign.figures import Figures, wilson_interval
from controller.trials.campaign.runner import Campaign, Finished, run_campaign
from controller.trials.campaign.shift import ShiftResult, warm_up_once
from controller.trials.campaign.workers import open_workers
from sim_hw.traffic import random_trains

_TABLE = Path(__file__).parent / "tuned" / "table-2.8.toml"
_PAST_SEED, _PAST_TRAINS = 7, 100
_FIRST_SEED = 100
_ROUND_TRAINS = 5
"""Each round has a seed and a random mapping of its own."""


class _Figures(Figures):
    certain = 0
    """Cuts that were bound for another track as they left the crest, mostly since theirs was full.

    They are among both the misrouted and the predicted.
    """

    def add(self, result: ShiftResult) -> None:
        super().add(result)
        self.certain += sum(cut.intent.misroute_chance == 1 for cut in result.cuts)

    def row(self) -> list[object]:
        tally = self.score.tally
        failed = tally.misrouted_cuts - self.certain
        low, high = wilson_interval(failed, tally.cuts)
        predicted = self.score.own.predicted_misroutes - self.certain
        interval = f"{failed} ({1e3 * low:.1f} to {1e3 * high:.1f})"
        return [f"{tally.cuts:,}", interval, f"{predicted:.2f}", self.certain, tally.catch_ups]


def assign(trains: int = 20) -> str:
    """Humps so many trains four times: under two mappings and two policies."""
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
    figures = {name: {policy: _Figures() for policy in setups} for name in ("random", "learnt")}
    with open_workers() as workers:

        def hump_round(seed: int, count: int, name: str, mapping: Assignment) -> None:
            def pool(finished: Finished) -> None:
                figures[name][finished.name].add(finished.result)

            # In the destinations' order, so that one seed draws the same ones under any mapping.
            tracks = {mapping[destination]: weight for destination, weight in weights.items()}
            campaign = Campaign(setups, conditions, count, seed, track_weights=tracks)
            run_campaign(campaign, workers, pool)

        for seed, first in enumerate(range(0, trains, _ROUND_TRAINS), _FIRST_SEED):
            count = min(_ROUND_TRAINS, trains - first)
            hump_round(seed, count, "random", assigner.at_random())
            hump_round(seed, count, "learnt", learnt)
    header = (
        "Policy",
        "Mapping",
        "Cuts",
        "Failed separations",
        "Predicted",
        "Diverted from a full track",
        "Catch-ups",
    )
    rows = ([f"`{p}`", name, *each[p].row()] for p in setups for name, each in figures.items())
    return table(header, rows)


def _at_top_speed(settings: Settings, hump: Hump) -> Settings:
    return settings.model_copy(update={"push_speed_mps": hump.push_speed_mps.max})
