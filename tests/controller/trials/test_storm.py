import pytest

from config.settings import Settings
from controller.core.tracking.tracks import TrackState
from controller.runtime.setup import Setup
from controller.trials.scenario import run_scenario
from controller.trials.storm import Storm, gust


@pytest.fixture
def blow(hump11, catalogue, mild):
    """Short trains, and tracks full enough for cuts to be home soon."""
    changes = {"wagons_per_train": (7, 9), "initial_fill": (0.6, 0.75), "between_trains_s": 60}
    conditions = mild.model_copy(update={"traffic": mild.traffic.model_copy(update=changes)})
    setup = Setup(hump11, catalogue, Settings(push_speed_mps=1.8, view_period_s=0.0))

    async def run(seeds, trains):
        storm = Storm()
        for seed in seeds:
            scenario = gust(setup, conditions, seed, trains)
            storm.add(scenario, await run_scenario(scenario))
        return storm

    return run


async def test_a_short_storm_finds_no_violation(blow):
    storm = await blow(range(3), trains=3)
    assert storm.violations == []
    assert storm.fired.total() >= 6


async def test_a_storm_finds_a_controller_that_loses_wagons(blow, monkeypatch):
    monkeypatch.setattr(TrackState, "receive", lambda *_: None)
    storm = await blow([0], trains=1)
    assert any("not accounted for" in text for _, text in storm.violations)
