"""At the crest, a sensor that miscounts looks much like a train that is not as listed."""

import pytest

from tests.support.scenarios import play

TRAIN = ("1 tank 80", "9 long_flat 70", "4 tank8 150", "11 box 40 2", "2 gondola 60")


def at(cut, passes_m=0):
    return {"when": {"cut": cut, "passes_m": passes_m}}


@pytest.mark.parametrize(
    ("fault", "alarms"),
    [
        ({"kind": "wheel_miss", "device": "crest.1"}, {"wheel_sensor"}),
        ({"kind": "wheel_miss", "device": "crest.1", **at(4, 9)}, {"wheel_sensor"}),
        ({"kind": "wheel_miss", "device": "crest.2", **at(3, 14)}, {"wheel_sensor"}),
        ({"kind": "wheel_dead", "device": "crest.1"}, {"wheel_sensor"}),
        ({"kind": "wheel_dead", "device": "crest.2", **at(2)}, {"wheel_sensor"}),
        ({"kind": "missing_wagon", "cut": 1}, {"order_in_doubt"}),
        ({"kind": "missing_wagon", "cut": 2}, {"order_in_doubt"}),
        ({"kind": "missing_wagon", "cut": 3}, {"order_in_doubt"}),
        ({"kind": "missing_wagon", "cut": 5}, {"train_parted"}),
        ({"kind": "extra_wagon", "cut": 2}, {"order_in_doubt"}),
        ({"kind": "extra_wagon", "cut": 3}, {"order_in_doubt"}),
        ({"kind": "extra_wagon", "cut": 5}, {"order_in_doubt"}),
    ],
    ids=str,
)
def test_every_wagon_reaches_its_track_and_the_right_cause_is_named(tmp_path, fault, alarms):
    full = [{"kind": "track_full", "device": cut.split()[0], "value": 0.85} for cut in TRAIN]
    report = play(tmp_path, *TRAIN, faults=[fault, *full], attended=True)
    assert report.passed, str(report)
    assert report.figures["misrouted_cuts"] == report.figures["wagons_on_train"] == 0
    assert {alarm.kind for alarm in report.alarms} == alarms
