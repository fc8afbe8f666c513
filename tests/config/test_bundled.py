import pytest

from config.conditions import load_conditions
from config.hump import load_hump


@pytest.mark.parametrize(
    ("name", "tracks", "positions"),
    [("hump32", 32, 3), ("hump32-pistons", 32, 3), ("hump11", 11, 2)],
)
def test_bundled_humps_have_a_braked_route_to_every_track(name, tracks, positions):
    hump = load_hump(name)
    assert len(hump.routes) == tracks
    assert {len(route.positions) for route in hump.routes.values()} == {positions}


def test_a_tracks_own_profile_replaces_the_humps_from_its_first_row(hump11):
    rows = [(row.from_m, row.grade_permille) for row in hump11.routes["6"].profile]
    assert rows[-4:] == [(95, 2), (260, 1.4), (520, -0.3), (700, 0.6)]


def test_routes_part_at_the_last_switch_they_share(hump32):
    routes = hump32.routes
    assert routes["1"].parting(routes["9"]).id == "S2"
    assert routes["1"].parting(routes["2"]).id == "S16"
    assert routes["1"].parting(routes["1"]) is None


def test_conditions_and_wagons_load(catalogue):
    assert load_conditions("winter").traffic.cut_lengths[8] == 0.02
    assert catalogue.weight_class("tank8", 100).name == "medium"
