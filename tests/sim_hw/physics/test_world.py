import math

import pytest
from pytest import approx

from config.hump import load_hump
from sim_hw.physics import Observer, TrueWagon, World


class Log(Observer):
    def __init__(self):
        self.closings_mps, self.releases, self.sideswipes, self.blocked = [], 0, 0, False

    def released(self, body, t_s):
        self.releases += 1

    def coupling(self, body, closing_mps):
        self.closings_mps.append(closing_mps)

    def sideswiped(self, body, other):
        self.sideswipes += 1

    def train_blocked(self):
        self.blocked = True


@pytest.fixture
def log():
    return Log()


@pytest.fixture
def world(hump32, catalogue, log):
    return World(hump32, catalogue, log)


@pytest.fixture
def wagon(catalogue):
    """One gondola that the air does not slow. At 0.6 N/kN it keeps its speed in a track."""
    kind = catalogue.types["gondola"].model_copy(update={"area_m2": 0.0})
    return lambda mass_t=80.0, nkn=0.6, **more: [TrueWagon("w", kind, mass_t, nkn, **more)]


def run(world, seconds, step_s=0.05, push_mps=0.0):
    for _ in range(round(seconds / step_s)):
        world.step(world.now_s + step_s, push_mps * step_s, push_mps)


def test_cuts_that_meet_join_and_keep_their_momentum(world, wagon, log):
    light, heavy = wagon(24.0), wagon(90.0)
    world.launch(light, "1", 450, 0.5)
    world.launch(heavy, "1", 400, 2.0)
    run(world, 60)
    (body,) = world.bodies
    assert body.wagons == light + heavy
    assert log.closings_mps == [approx(1.5)]
    assert body.speed_mps == approx((25.68 * 0.5 + 91.68 * 2.0) / (25.68 + 91.68))
    met_s = (50 - 13.92) / 1.5
    assert body.front_m == approx(450 + 0.5 * met_s + body.speed_mps * (60 - met_s))


def test_a_cut_sets_standing_wagons_moving_but_not_those_at_the_stop(world, wagon, log):
    held = world.stand_at_stop(wagon(), "1")
    world.launch(wagon(nkn=0.61), "1", 1140, 0.0)
    world.launch(wagon(), "1", 1100, 2.0)
    run(world, 60)
    assert list(world.bodies) == [held]
    assert log.closings_mps == [approx(2.0), approx(1.0, abs=0.01)]
    assert (held.front_m, held.rear_m, held.speed_mps) == (1170, approx(1170 - 3 * 13.92), 0)


def test_the_stop_holds_the_first_wagon(world, wagon, log):
    body = world.launch(wagon(), "1", 1160, 1.0)
    run(world, 20)
    assert body.held
    assert (body.front_m, log.closings_mps) == (1170, [approx(1.0)])


def test_a_cut_never_rolls_back_and_starts_again_when_the_wind_pushes_it(world, catalogue):
    body = world.launch([TrueWagon("w", catalogue.types["box"], 24.0, 1.0)], "1", 500, 0.3)
    world.set_weather(10, 0, 10)
    run(world, 30)
    rested_m = body.front_m
    run(world, 30)
    assert not body.rolling
    assert body.front_m == rested_m > 500
    world.set_weather(10, 180, 10)
    run(world, 10)
    assert body.speed_mps > 0.1


def test_resistance_drifts_past_the_track_retarder_and_a_track_can_tilt(world, wagon):
    drifting = world.launch(wagon(bowl_drift_nkn=0.2), "1", 400, 2.0)
    tilted = world.launch(wagon(), "2", 400, 2.0)
    world.tilt("2", 0.2)
    run(world, 50)
    change_mps = 50 * 9.81 * 0.2e-3 * 80 / 81.68
    assert (drifting.speed_mps, tilted.speed_mps) == approx((2 - change_mps, 2 + change_mps))


def test_a_cuts_own_factor_scales_the_loss_in_its_turn(world, wagon, hump32):
    *others, curve = hump32.routes["1"].turns
    body = world.launch(wagon(nkn=1.5, turn_factors=[0] * len(others) + [2]), "1", 230, 4.0)
    run(world, 20)
    loss = 2 * curve.loss * (curve.end_m - curve.at_m) * 9.81e-3 * 80 / 81.68
    assert body.speed_mps == approx(4.0 * math.exp(-loss), abs=1e-3)


def test_point_retarders_take_their_energy_and_then_hold_the_threshold(catalogue, wagon):
    world = World(load_hump("hump32-pistons"), catalogue, Observer())
    body = world.launch(wagon(), "1", 400, 3.0)
    run(world, 20)
    force_kn = 4 * 0.9 * 1.1 - 80 * 9.81e-3 * (3.5 - 0.6)
    assert body.speed_mps == approx(3.0 - 20 * force_kn / 81.68)
    run(world, 150)
    assert body.speed_mps == approx(1.1, abs=0.005)


@pytest.mark.parametrize(("rear_m", "hits"), [(253.0, 1), (255.0, 0)])
def test_a_cut_hits_the_side_of_one_that_is_short_of_the_clearance_point(
    world, wagon, log, rear_m, hits
):
    world.launch(wagon(nkn=5.0), "2", rear_m + 13.92, 0.0)  # S16 clears at 254 m
    passing = world.launch(wagon(), "1", 200, 4.0)
    run(world, 25)
    assert passing.rear_m > 270
    assert (log.sideswipes, log.closings_mps) == (hits, [])


def test_before_their_routes_part_cuts_meet_end_on_and_take_the_first_ones_way(world, wagon, log):
    world.launch(wagon(nkn=5.0), "2", 230, 0.0)
    world.launch(wagon(), "1", 190, 4.0)
    run(world, 15)
    (body,) = world.bodies
    assert (body.route.track, len(log.closings_mps), log.sideswipes) == ("2", 1, 0)
    assert world.bound_for["1"] == []


def test_the_train_catches_a_stalled_cut_and_they_leave_as_one(world, wagon, log):
    world.launch(wagon(nkn=20.0), "1", 1.0, 0.0)
    world.add_to_train(wagon(), "9", -20)
    run(world, 40, push_mps=1.5)
    (body,) = world.bodies
    assert (log.closings_mps, log.releases) == ([1.5], 1)
    assert body.speed_mps > 3


def test_a_soft_touch_from_the_train_only_nudges_a_cut_that_has_just_left(world, wagon, log):
    first = world.add_to_train(wagon(), "1", 0.0)
    second = world.add_to_train(wagon(), "9", first.rear_m)
    while first.pushed:
        run(world, 0.05, push_mps=1.0)
    run(world, 0.3, push_mps=1.1)
    assert first.rear_m == approx(second.front_m, abs=1e-3)
    run(world, 30, push_mps=1.1)
    assert (log.closings_mps, log.releases, len(world.bodies)) == ([], 2, 2)


def test_wagons_that_reach_back_to_the_crest_block_the_train(world, wagon, log):
    string = world.stand_at_stop([w for _ in range(85) for w in wagon()], "1")
    world.add_to_train(wagon(), "9", string.rear_m - 1)
    run(world, 2, push_mps=1.0)
    assert log.blocked
    assert (len(string.wagons), string.front_m, len(world.train)) == (86, 1170, 0)


def test_long_steps_are_accurate_in_the_tracks(hump11, catalogue):
    def stopping_place_m(step_s):
        world = World(hump11, catalogue, Observer())
        body = world.launch([TrueWagon("w", catalogue.types["tank"], 70.0, 1.2)], "6", 270, 1.8)
        run(world, 400, step_s)
        assert not body.rolling
        return body.front_m

    assert stopping_place_m(0.5) == approx(stopping_place_m(0.05), abs=0.05)
