import json
from pathlib import Path

import pytest
from pytest import approx

from config.hump import load_hump
from config.train import Cut, Wagon
from sim_hw.roll import roll
from tests.support.cli import run_in

ROLLS = json.loads((Path(__file__).parents[1] / "data" / "rolls.json").read_text())
HEADER = "wagon,type,mass_t,track,w0_nkn\n"


def assert_matches(release_m, stopped_m, points, expected):
    """Ten times closer than the reference asks."""
    assert release_m == approx(expected["release_m"], abs=0.01)
    assert stopped_m == approx(expected["stopped_m"], abs=0.3)
    assert points == [
        (p["at_m"], approx(p["speed_mps"], abs=0.002), approx(p["time_s"], rel=0.0005))
        for p in expected["points"]
    ]


@pytest.mark.parametrize("case", ROLLS, ids=lambda case: case["name"])
def test_the_physics_matches_the_reference_rolls(case, catalogue):
    wagons = tuple(Wagon(str(n), w["type"], w["mass_t"]) for n, w in enumerate(case["wagons"]))
    given = ("push_speed_mps", "wind_mps", "wind_angle_deg", "temperature_c", "stages")
    result = roll(
        load_hump(case["hump"]),
        catalogue,
        Cut(case["track"], wagons),
        [wagon["w0_nkn"] for wagon in case["wagons"]],
        at_m=[point["at_m"] for point in case["expected"]["points"]],
        **{key: case[key] for key in given},
    )
    points = [(p.at_m, p.speed_mps, p.time_s) for p in result.points]
    assert_matches(result.release_m, result.stopped_m, points, case["expected"])
    assert result.lifted == ()


def test_the_command_prints_what_the_reference_expects(command):
    case = next(case for case in ROLLS if case["name"] == "empty flat stops in a retarder")
    options = "--push-speed 1.7 --wind 0 --wind-angle 0 --temperature 10 --at 30,60,100,170"
    result = command(f"{options} --stage M1a=1 --stage G1a=2 --json", row="1,flat,21,3,2.5").json
    assert result.keys() == case["expected"].keys()
    points = [(p["at_m"], p["speed_mps"], p["time_s"]) for p in result["points"]]
    assert_matches(result["release_m"], result["stopped_m"], points, case["expected"])


@pytest.fixture
def command(tmp_path):
    def run(options, row="7,gondola,23,1,1.5"):
        (tmp_path / "cut.csv").write_text(HEADER + row)
        return run_in(tmp_path, f"roll --train cut.csv {options}")

    return run


def test_the_table_shows_the_braking_positions_and_warns_of_odd_stages(command):
    done = command("--stage G1a=4 --stage T2=1")
    assert "would lift wagon 7" in done.stderr
    assert "T2 is not on the way to track 1" in done.stderr
    assert "90.5" in done.stdout
    assert "Stops at 14" in done.stdout


def test_a_cut_that_never_rolls_is_pushed_to_the_end(command):
    result = command("--wind 60 --temperature -80 --json", row="7,box,24,1,10").json
    assert (result["release_m"], result["stopped_m"]) == (None, None)
    assert {point["speed_mps"] for point in result["points"]} == {1.7}


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--stage M1", "M1: has no stage"),
        ("--stage M1aa=1", "Did you mean 'M1a'"),
        ("--stage M1a=5", "Give 0 (open) to 4"),
        ("--stage M1a=1 --stage M1a=2", "already has stage 1"),
        ("--at 30,x", "'x' is not a place"),
        ("--at nan", "'nan' is not a place"),
        ("--push-speed 0", "greater than or equal to 0.05"),
        ("--wind nan", "Invalid value for '--wind'"),
        ("--temperature -273", "greater than or equal to -80"),
    ],
)
def test_bad_options_are_refused_with_the_cure(command, options, words):
    done = command(options)
    assert (done.status, done.stdout) == (2, "")
    assert words in done.stderr
