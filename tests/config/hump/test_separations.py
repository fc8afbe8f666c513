from hypothesis import given
from hypothesis import strategies as st

from config.hump.separations import separating_pairs


def pairs(hump, tracks):
    routes = [hump.routes[str(track)] for track in tracks]
    return [(leader, follower, switch.id) for leader, follower, switch in separating_pairs(routes)]


def test_the_first_and_third_cut_separate_below_the_second(hump32):
    assert pairs(hump32, [1, 9, 2]) == [(0, 1, "S2"), (1, 2, "S2"), (0, 2, "S16")]


def test_cuts_for_one_track_never_separate(hump32):
    assert pairs(hump32, [4, 4, 4]) == []


@given(st.lists(st.integers(1, 11), max_size=15))
def test_a_pair_separates_where_it_parts_unless_a_cut_between_uses_that_switch(hump11, tracks):
    routes = [hump11.routes[str(track)] for track in tracks]
    expected = {
        (i, j, switch.id)
        for j in range(len(routes))
        for i in range(j)
        if (switch := routes[i].parting(routes[j]))
        and not any(switch.id in between.sides for between in routes[i + 1 : j])
    }
    assert sorted(pairs(hump11, tracks)) == sorted(expected)
