import pytest

from controller.studies.accumulation import (
    Flow,
    Measured,
    Movement,
    measure_accumulation,
    parameter_c,
    simulate_daily_c,
)
from tests.support.cli import run_in

HOUR_S = 3600


def test_the_published_values():
    assert [parameter_c(2, breaks) for breaks in (1, 2, 4)] == [6, 9, 10.5]
    assert parameter_c(2, 2, arrival_hours=8) == 3


@pytest.mark.parametrize(("group", "groups", "break_every"), [(30, 2, 1), (24, 2.5, 2)])
def test_even_arrivals_measure_as_the_formula_says(group, groups, break_every):
    movements, standing = [], 0
    for n in range(1, 21):
        complete, standing = divmod(standing + group, 60)
        movements += [Movement(n * 3 * HOUR_S, "7", w) for w in [group] + [-60] * complete]
    measured = measure_accumulation(reversed(movements), 0, 60 * HOUR_S)["7"]
    assert measured.parameter_c == pytest.approx(parameter_c(groups, break_every))
    assert measured.mean_train_wagons == 60


def test_a_period_counts_what_stood_before_it_and_nothing_after():
    rows = [(0, "1", 10), (3, "1", 5), (9, "1", -15), (1, "2", 4), (4, "2", -4), (8, "3", 1)]
    movements = [Movement(hour * HOUR_S, track, wagons) for hour, track, wagons in rows]
    assert measure_accumulation(movements, 2 * HOUR_S, 5 * HOUR_S) == {
        "1": Measured(40, 0, None, None),
        "2": Measured(8, 1, 4, 16),
        "3": Measured(0, 0, None, None),
    }


@pytest.mark.parametrize("flow", [Flow(2, 1, 4), Flow(2, 4, 4), Flow(2.3, 1, 6, 8, unevenness=0.4)])
def test_uneven_arrivals_average_to_the_formula(flow):
    expected = parameter_c(flow.groups, flow.break_every, flow.arrival_hours)
    assert simulate_daily_c(flow, 2000, seed=1).mean() == pytest.approx(expected, rel=0.03)


def test_a_small_flow_varies_most():
    small, large = (simulate_daily_c(Flow(4, 2, trains), 500, seed=1).std() for trains in (1, 8))
    assert small > 1.5 * large


def test_the_command(tmp_path):
    command = "study accumulation --groups 2 --break-every 4"
    flow = "--wagons-per-day 200 --train-wagons 60"
    result = run_in(tmp_path, f"{command} {flow} --json --plot c.svg").json
    assert (result["parameter_c"], result["wagon_hours_per_day"]) == (10.5, 630)
    assert result["mean_wait_h"] == pytest.approx(3.15)
    assert (tmp_path / "c.svg").exists()
    assert "10.50" in run_in(tmp_path, command).stdout
    assert run_in(tmp_path, "study accumulation --groups nan").status == 2
