from random import Random

import pytest

from controller.core.notices import TrackStateChanged
from controller.core.orders import BlockTrack
from controller.core.tracking.stillness import Stillness
from drivers.events import Fullness
from tests.support.core import LOADED, Core


def verdicts(speed_at, seed, sd_m=5.0, until_s=600):
    """At each reading: whether the wagons count as standing."""
    stillness, dice, rear_m = Stillness(), Random(seed), 500.0
    stillness.add(0.0, gaps_m=0.0)
    for t_s in range(0, until_s, 2):
        rear_m += 2 * speed_at(t_s)
        stillness.see(t_s, dice.gauss(rear_m, sd_m), sd_m, wanted=True)
        yield t_s >= stillness.doubted_until_s


@pytest.mark.parametrize("speed_mps", [0.2, -0.2, 0.5])
def test_wagons_that_creep_never_count_as_standing(speed_mps):
    assert not any(any(verdicts(lambda _: speed_mps, seed)) for seed in range(10))


@pytest.mark.parametrize("sd_m", [1.0, 5.0, 15.0])
def test_wagons_that_stand_are_proved_to_and_noise_does_not_undo_it(sd_m):
    for seed in range(10):
        seen = list(verdicts(lambda _: 0.0, seed, sd_m))
        assert seen.index(True) < 80
        assert all(seen[seen.index(True) :])


def test_wagons_that_start_to_roll_lose_the_proof():
    seen = list(verdicts(lambda t_s: 0.4 * (t_s > 300), seed=1))
    assert seen[150]
    assert not any(seen[185:])


def test_a_meter_that_falls_silent_no_longer_stands_in_the_way():
    stillness = Stillness()
    stillness.add(0.0, gaps_m=0.0)
    stillness.see(0.0, 500.0, 5.0, wanted=True)
    assert 0 < stillness.doubted_until_s < 60


def stop_short(core, track, rear_m):
    """By the model, the next cut has stopped there."""
    cut = core.set_rolling(10.0, 3.0)
    core.yard.rolling.remove(cut)
    track.receive(core.now_s, cut, rear_m + cut.body.length_m, None, core.yard.wind.air)


def state_after(core, track, span_s, speed_mps=0.0, metered=True):
    """The meter shows the last wagon moving so fast."""
    free_m = track.rear_m - track.route.bowl_m
    for n in range(span_s // 2):
        if metered:
            core.feed(Fullness(core.now_s, track.id, free_m + 2 * n * speed_mps))
        core.wait(1.95 if metered else 2.0)
    states = [n.state for n in core.notices if isinstance(n, TrackStateChanged)]
    return states[-1] if states else "open"


@pytest.mark.parametrize(("speed_mps", "state"), [(0.0, "protected"), (0.3, "blocked")])
def test_a_track_is_not_protected_while_its_meter_shows_a_stopped_cut_rolling_on(speed_mps, state):
    core = Core(("2", LOADED))
    track = core.yard.tracks["2"]
    stop_short(core, track, track.route.bowl_m + 80)
    core.order(BlockTrack("2"))
    assert state_after(core, track, 120, speed_mps) == state


@pytest.mark.parametrize(("seen_s", "state"), [(0, "blocked"), (120, "protected")])
def test_a_cut_that_was_hidden_before_it_was_seen_standing_may_roll_on(seen_s, state):
    core = Core(("2", LOADED), ("2", LOADED))
    track = core.yard.tracks["2"]
    stop_short(core, track, track.rear_m - 80)
    state_after(core, track, seen_s)
    stop_short(core, track, track.rear_m - 20)
    core.order(BlockTrack("2"))
    assert state_after(core, track, 200) == state
    assert state_after(core, track, 120) == "protected"


def test_without_a_meter_a_cut_is_given_the_time_to_roll_through_its_gap():
    core = Core(("2", LOADED))
    track = core.yard.tracks["2"]
    stop_short(core, track, track.rear_m - 80)
    core.order(BlockTrack("2"))
    assert state_after(core, track, 200, metered=False) == "blocked"
    assert state_after(core, track, 120, metered=False) == "protected"


def test_closing_a_track_up_ends_the_doubt():
    stillness = Stillness()
    stillness.add(0.0, gaps_m=200.0, in_parts=True)
    assert stillness.doubted_until_s > 600
    stillness.close_up()
    assert stillness.doubted_until_s < 0


@pytest.mark.parametrize("in_parts", [False, True])
def test_the_meter_proves_nothing_of_the_front_of_wagons_that_may_be_in_parts(in_parts):
    stillness = Stillness()
    stillness.add(0.0, gaps_m=200.0, in_parts=in_parts)
    for t_s in range(0, 120, 2):
        stillness.see(t_s, 500.0, 5.0, wanted=True)
    assert (stillness.doubted_until_s > 600) == in_parts
