from itertools import pairwise

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from config.hump.schematic import draw_schematic
from tests.support.humps import build, tree_table


def test_tracks_go_left_to_right_and_a_switch_lies_between_its_branches(hump11):
    schematic = draw_schematic(hump11)
    assert schematic.tracks == tuple(str(n) for n in range(1, 12))
    assert schematic.lines["9"] == ((128, 7.25), (145.5, 8), (900, 8))


@given(st.integers(2, 24), st.randoms(use_true_random=False))
def test_no_two_routes_cross_in_any_tree(tracks, random):
    hump = build(tree_table(tracks, lambda count: random.randint(1, count - 1)))
    schematic = draw_schematic(hump)
    places_m = np.arange(0, 800, 0.5)
    routes = [hump.routes[track] for track in schematic.tracks]
    for left, right in pairwise(routes):
        lines = ([p for leg in route.legs for p in schematic.lines[leg]] for route in (left, right))
        rows = [np.interp(places_m, *np.transpose(line)) for line in lines]
        assert np.array_equal(rows[1] - rows[0] > 1e-9, places_m > left.parting(right).at_m)
