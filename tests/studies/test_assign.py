import re
from itertools import permutations

import numpy as np
import pytest

from config.errors import InputError
from config.train import Cut, Train, Wagon
from controller.studies.assign import Assigner, Rules, propose
from controller.studies.separations import draw_tracks
from tests.support.cli import run_in
from tests.support.humps import build, bundled_table, tree_table


def past(*names, wagons=1):
    return Train("", tuple(Cut(name, (Wagon("1", "box", 80),) * wagons) for name in names))


def uneven(destinations, trains):
    weights = 1 / np.arange(1, destinations + 1)
    drawn = draw_tracks(weights / weights.sum(), 30, trains, np.random.default_rng(5))
    return [past(*(f"D{n}" for n in row)) for row in drawn]


def best(hump, catalogue, trains, **rules):
    return Assigner(hump, catalogue, trains, Rules(**rules), seed=0).best(trains, lambda _: None)


def test_exposure_grows_down_the_hump_and_falls_with_headway(hump11, catalogue):
    trains = [past("A", "B", wagons=2)]
    assigner = Assigner(hump11, catalogue, trains, Rules(), seed=0)
    assert assigner.exposure([{"A": "1", "B": "2"}], trains) == pytest.approx(1 / 2**2 / 2)
    assert assigner.exposure([{"A": "1", "B": "11"}], trains) == pytest.approx((40 / 152) ** 2 / 8)


def test_the_search_matches_trying_every_assignment(catalogue):
    hump, trains = build(tree_table(6, lambda count: max(1, count // 3))), uneven(5, 2)
    assigner = Assigner(hump, catalogue, trains, Rules(), seed=0)
    every = ({f"D{n}": t for n, t in enumerate(order)} for order in permutations(hump.routes, 5))
    least = min(assigner.exposure([assignment], trains) for assignment in every)
    assert assigner.exposure([best(hump, catalogue, trains)], trains) == pytest.approx(least)


def test_the_gain_holds_on_lists_held_back(hump32, catalogue):
    trains = uneven(32, 40)
    proposal = propose(Assigner(hump32, catalogue, trains, Rules(), 0), hump32, trains, None)
    assert proposal.held_out.after < 0.95 * proposal.held_out.before
    assert proposal.separations[0].after > proposal.separations[0].before
    assert proposal.separations[-1].after < proposal.separations[-1].before


def test_destinations_that_keep_arriving_together_part_at_the_first_switch(catalogue):
    hump, random = build(tree_table(8)), np.random.default_rng(1)
    couples = ["AB", "CD", "EF", "GH"]
    trains = [past(*"".join(random.permutation(couples))) for _ in range(20)]
    routes = {name: hump.routes[track] for name, track in best(hump, catalogue, trains).items()}
    assert {routes[a].parting(routes[b]) for a, b in couples} == {hump.first_switch}


def test_fixed_free_spare_and_short_tracks_are_honoured(catalogue):
    table = bundled_table() | {"spare_track": "11"}
    table["tracks"][2]["end_m"], table["tracks"][3]["end_m"] = 1100, 1000
    trains = [*uneven(9, 4), past("D7", wagons=50)]
    rules = {"fixed": {"D0": "1", "D1": "2"}, "needs_m": {"D5": 800}, "kept_free": ["10"]}
    found = best(build(table), catalogue, trains, **rules)
    assert [found[name] for name in ("D0", "D1", "D5", "D7")] == ["1", "2", "3", "4"]
    assert sorted(found.values()) == list("123456789")


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        ({"kept_free": ["1", "2", "3"]}, "9 destinations want a track, and 8 tracks are open"),
        ({"fixed": {"D0": "1", "D1": "1"}}, "track 1 is fixed for 'D0' too"),
        ({"fixed": {"D0": "1"}, "needs_m": {"D0": 700}}, "652 m of the 700 m needed"),
        ({"needs_m": {"D3": 700}}, "'D3': no track of 700 m is left"),
    ],
)
def test_rules_that_cannot_be_met(hump11, catalogue, rules, message):
    with pytest.raises(InputError, match=message):
        best(hump11, catalogue, uneven(9, 4), **rules)


def test_the_command_writes_a_mapping_that_lists_are_read_with(tmp_path, hump11):
    rows = "".join(f"{n},box,80,{name}\n" for n, name in enumerate(["Київ", "$x^$"] * 5 + ["Lviv"]))
    (tmp_path / "a.csv").write_text("wagon,type,mass_t,destination\n" + rows, "utf-8")
    command = "study assign --hump hump11 --train a.csv a.csv --fix київ=07"
    tracks = run_in(tmp_path, f"{command} --out map.toml --plot a.png --json").json["assignment"]
    assert tracks["Київ"] == "7"
    assert hump11.routes["7"].parting(hump11.routes[tracks["$x^$"]]).id == "S1"
    read = run_in(tmp_path, "check --hump hump11 --train a.csv --destinations map.toml --json")
    assert read.json["wagons"][-1]["track"] == tracks["Lviv"]
    compared = run_in(tmp_path, f"{command} --destinations map.toml").stdout
    assert re.search(r"Exposure per cut: (\S+) present, \1 proposed", compared)
    again = run_in(tmp_path, f"{command} --out map.toml")
    assert (again.status, "exists already" in again.stderr) == (2, True)
