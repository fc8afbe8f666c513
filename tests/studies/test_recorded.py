import pytest

from controller.core.notices import CutArrived
from controller.runtime.loop import Step
from controller.studies.accumulation import parameter_c
from controller.studies.recorded import measure_recorded
from drivers.events import TrackReport
from tests.support.cli import run_in
from tests.support.journals import FORMAT_1


def step(hour, *reports, arriving=0):
    t_s = 3600.0 * hour
    inputs = [TrackReport(t_s, track, cause, wagons, 0, 0) for track, cause, wagons in reports]
    arrived = [CutArrived(t_s, "1.1", "A", "A", arriving, None, 0.0)] if arriving else []
    return Step(t_s, inputs, (), arrived, None, None)


def test_even_groups_give_the_c_of_the_formula():
    steps = [step(0, ("A", "standing", 0), ("B", "standing", 5))]
    for hour in range(3, 25, 3):
        report = ("A", "departed", 0) if hour % 12 == 0 else ("A", "standing", 99)
        steps.append(step(hour, report, arriving=10))
    recorded = measure_recorded(steps)
    assert recorded.parameter_c == pytest.approx(parameter_c(groups=4, break_every=1))
    assert (recorded.tracks["A"].trains, recorded.tracks["A"].mean_train_wagons) == (2, 40)
    assert (recorded.tracks["B"].wagon_hours, recorded.tracks["B"].parameter_c) == (120, None)


def test_a_run_in_which_no_train_left_gives_wagon_hours_but_no_c(tmp_path):
    result = run_in(tmp_path, f"study accumulation --journal {FORMAT_1} --json").json
    assert result["parameter_c"] is None
    assert sum(track["wagon_hours"] for track in result["tracks"].values()) > 0
    assert (
        "cannot be measured" in run_in(tmp_path, f"study accumulation --journal {FORMAT_1}").stdout
    )
