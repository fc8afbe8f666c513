from random import Random

import pytest

from controller.core.estimation.estimate import Fix
from drivers.events import AxlePassed, Fullness, RadarSpeed, TrackReport
from tests.support.core import HUMP11, LOADED, Core


def near_the_track_retarder(core, by_m, speed_mps):
    cut = core.set_rolling(HUMP11.retarders["T1"].at_m + by_m, speed_mps)
    cut.switches_passed = len(cut.route.switches)
    return cut


@pytest.mark.parametrize(("cause", "wagons"), [("closed_up", 1), ("departed", 0)])
def test_a_cut_that_has_only_just_stopped_is_in_its_tracks_report(cause, wagons):
    core = Core(("1", LOADED))
    near_the_track_retarder(core, 5, 0.0)
    core.feed(TrackReport(core.now_s, "1", cause, wagons, 14.0 * wagons, 90.0 * wagons))
    core.wait(30)
    assert (core.yard.tracks["1"].wagons, core.yard.bound_for("1")) == (wagons, [])


def test_no_report_takes_away_a_cut_that_has_yet_to_be_braked():
    core = Core(("1", LOADED))
    cut = near_the_track_retarder(core, -20, 4.0)
    core.feed(TrackReport(core.now_s, "1", "closed_up", 0, 0.0, 0.0))
    assert core.yard.rolling == [cut]


def test_wagons_that_were_set_sliding_are_no_stray_axles():
    core, track = Core(("1", LOADED), ("1", LOADED, LOADED, LOADED)), "1"
    state, last = core.yard.tracks[track], HUMP11.routes[track].wheels[-1]
    for front_m, closing_mps in (last.at_m + 5.0, None), (last.at_m - 9.0, 2.5):
        cut = core.set_rolling(front_m, 2.5)
        core.yard.rolling.remove(cut)
        state.receive(core.now_s, cut, front_m, closing_mps, core.yard.wind.air)
    assert state.rear_m > last.at_m + 60
    core.feed(AxlePassed(core.now_s, last.id))
    assert not core.alarms


@pytest.mark.parametrize(("ahead_m", "blamed"), [(1.0, False), (100.0, True)])
def test_a_cut_that_meets_another_under_a_radar_blames_no_radar(ahead_m, blamed):
    core = Core(("1", LOADED), ("1", LOADED))
    leader = near_the_track_retarder(core, 5 + 13.92 + ahead_m, 2.0)
    core.yard.rolling.remove(leader)
    core.yard.tracks["1"].coasting.append(leader)
    near_the_track_retarder(core, 5, 2.0)
    core.feed(*(RadarSpeed(core.now_s, "T1", 1.0 + n / 100) for n in range(10)))
    core.wait(0.2)
    assert ("radar:T1" in core.alarms) == blamed


@pytest.mark.parametrize(("speed_sd_mps", "closed"), [(0.2, True), (0.9, False)])
def test_a_speed_that_is_hardly_known_is_no_hard_impact(speed_sd_mps, closed):
    core = Core(("1", LOADED))
    cut = near_the_track_retarder(core, 200, 3.2)
    cut.locate(Fix(core.now_s, cut.motion.x_m, 3.2, 1.0, speed_sd_mps))
    core.yard.signals.met.send(cut, 3.2)
    assert ("hard_impact:1" in core.alarms) == closed


def test_a_noisy_meter_does_not_make_room_at_the_head_of_a_track():
    core, dice = Core(("1", LOADED)), Random(1)
    state, cut = core.yard.tracks["1"], core.set_rolling(10.0, 3.0)
    core.yard.rolling.remove(cut)
    rear_m = state.route.bowl_m + 11.0
    state.receive(core.now_s, cut, rear_m + cut.body.length_m, None, core.yard.wind.air)
    for _ in range(200):
        core.feed(Fullness(core.now_s, "1", max(dice.gauss(11.0, 5.0), 0.0)))
    assert state.rear_m == pytest.approx(rear_m, abs=3.0)


def test_a_meter_that_reads_long_does_not_carry_a_cut_past_a_sensor_that_has_yet_to_see_it():
    core, route = Core(("1", LOADED)), HUMP11.routes["1"]
    cut = core.set_rolling(route.wheels[-1].at_m + 2.0, 2.0)
    cut.switches_passed, was_m = len(route.switches), cut.motion.x_m
    free_m = was_m - cut.body.tail_m - route.bowl_m
    for _ in range(3):
        core.feed(Fullness(core.now_s, "1", free_m + 22.0))
    assert core.yard.rolling == [cut]
    assert cut.motion.x_m == pytest.approx(was_m, abs=0.5)


@pytest.mark.parametrize("miss_m", [-25.0, 25.0])
def test_one_wild_meter_reading_leaves_a_cut_where_it_is_and_a_second_moves_it(miss_m):
    core, route = Core(("1", LOADED)), HUMP11.routes["1"]
    motion = core.set_rolling(route.bowl_m + 100.0, 2.0).motion
    was_m = motion.x_m
    motion.see_position(core.now_s, was_m + miss_m, 5.0, True)
    assert (motion.x_m, motion.speed_mps) == pytest.approx((was_m, 2.0), abs=0.1)
    motion.see_position(core.now_s, was_m + miss_m, 5.0, True)
    assert (motion.x_m - was_m) / miss_m > 0.5
