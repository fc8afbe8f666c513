from types import SimpleNamespace

from config.train import Wagon
from controller.core.notices import (
    CutCorrected,
    CutReleased,
    ListedCut,
    PositionLeft,
    TrainStarted,
)
from controller.runtime.loop import Step
from controller.trials.score import Scorer
from sim_hw.referee import Tally


def test_cuts_that_roll_as_one_share_only_the_targets_that_were_still_ahead_of_each():
    def left(position, target_mps):
        return PositionLeft(0.0, "1.1", position, "R", 5.0, target_mps, target_mps, True, None)

    wagons = Wagon("1", "box", 30), Wagon("2", "box", 30)
    cuts = tuple(ListedCut(f"1.{w.number}", "1", (w,), 15.0) for w in wagons)
    outcomes = [SimpleNamespace(cut=cut.cut, positions=()) for cut in cuts]
    referee, targets = SimpleNamespace(tally=Tally(), take_outcomes=lambda: outcomes), {}
    scorer = Scorer(referee, lambda cut, intent: targets.update({cut.cut: intent.targets_mps}))
    notices = [
        TrainStarted(0.0, 1, "test", cuts),
        *(CutReleased(0.0, cut.cut, "1", 2.5, 0.0) for cut in cuts),
        left("group", 4.0),
        CutCorrected(0.0, ListedCut("1.1", "1", wagons, 30.0), "they have met"),
        left("group", 5.0),
        left("track", 2.0),
    ]
    scorer(Step(0.0, (), (), notices, None, None))
    scorer.collect()
    assert targets == {"1.1": {"group": 4.0, "track": 2.0}, "1.2": {"group": 5.0, "track": 2.0}}
