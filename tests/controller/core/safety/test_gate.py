"""The gate is swept past each of its limits. The bounds come from the hump, not from the gate."""

import math

import numpy as np
import pytest

from controller.core import orders
from controller.core.safety.gate import Gate
from drivers import events
from drivers.commands import (
    FallbackBraking,
    LoadFallback,
    SetPush,
    SetStage,
    TakeControl,
    ThrowSwitch,
)
from tests.support.core import EMPTY, HUMP11, LOADED, Core

S2, G1A = HUMP11.switches["S2"], HUMP11.retarders["G1a"]
THROW = ThrowSwitch("S2", "right")


def allows(core, command):
    gate = Gate(core.yard)
    assert gate.submit(command) == (gate.passed == [command])
    return bool(gate.passed)


@pytest.mark.parametrize("reserve", [False, True])
@pytest.mark.parametrize("wagon", [EMPTY, ("long_flat", 60), ("tank8", 150)])
@pytest.mark.parametrize("speed_mps", [0.0, 2.0, 5.0, 8.0])
def test_no_throw_under_a_cut_or_too_close_ahead_of_it(speed_mps, wagon, reserve):
    core = Core(("1", wagon), throw_back_reserve=reserve)
    cut, (in_m, out_m) = core.set_rolling(60.0, speed_mps), HUMP11.circuit_m(S2)
    needed_m = speed_mps * HUMP11.turnout.throw_s * (2 if reserve else 1)
    first_m, last_m = min(in_m, S2.at_m - needed_m), out_m + cut.body.wheelbase_m
    for x_m in np.arange(70.05, 150.0, 0.25):
        core.move(cut, x_m, speed_mps)
        if first_m <= x_m <= last_m:
            assert not allows(core, THROW), x_m
        elif x_m < first_m - 0.6 * speed_mps - 1.5 or x_m > last_m + 0.1:
            assert allows(core, THROW), x_m


def test_a_cut_in_doubt_locks_a_switch_until_it_is_counted_out():
    core = Core(("1", LOADED))
    cut = core.set_rolling(135.0, 4.0)
    cut.axles[-1].seen = cut.course.wheel_numbers["S2.in"]
    assert allows(core, THROW), "a sound estimate stands in for a sensor that missed the axle"
    cut.in_doubt = True
    assert not allows(core, THROW)


def test_a_counted_axle_locks_a_switch_wherever_the_cut_is_thought_to_be():
    core = Core(("1", LOADED))
    cut = core.set_rolling(70.0, 1.0)
    assert allows(core, THROW)
    cut.axles[0].seen = cut.course.wheel_numbers["S2.in"]
    assert not allows(core, THROW)


def test_an_occupied_circuit_or_a_stray_axle_locks_a_switch():
    core = Core(("1", LOADED))
    core.feed(events.CircuitChanged(0.0, "S2", True))
    assert not allows(core, THROW)
    core.feed(events.CircuitChanged(0.1, "S2", False))
    assert allows(core, THROW)
    core.feed(events.AxlePassed(core.now_s, "S2.in"))
    assert not allows(core, THROW)
    assert "stray_axle:S2.in" in core.alarms


def test_a_jammed_switch_may_only_go_back_and_only_until_a_cut_is_on_its_blades():
    core = Core(("1", LOADED))
    cut, state = core.set_rolling(70.0, 5.0), core.yard.switches["S2"]
    state.jammed, state.came_from, state.side = True, "left", None
    for x_m in np.arange(70.05, 115.0, 0.5):
        core.move(cut, x_m, 5.0)
        assert not allows(core, THROW)
        assert allows(core, ThrowSwitch("S2", "left")) == (x_m < S2.at_m)


def test_no_throw_towards_tracks_that_are_all_blocked():
    core = Core(("1", LOADED))
    core.order(orders.BlockTrack("5"))
    assert not allows(core, ThrowSwitch("S5", "left"))
    assert allows(core, THROW)
    core.order(orders.BlockTrack("6"))
    assert not allows(core, THROW)


@pytest.mark.parametrize("mass_t", [23, 29, 31, 41, 42, 60, 90])
def test_no_stage_that_lifts_a_wheel(mass_t):
    core = Core(("1", ("gondola", mass_t)))
    cut, kind = core.set_rolling(40.0, 5.0), G1A.type
    for stage in range(5):
        share = kind.force_kn(stage) / (kind.lift_ratio * 9.81 * mass_t / 4)
        for x_m in np.arange(40.05, 100.0, 0.5):
            core.move(cut, x_m, 5.0)
            places_m = [x_m - offset_m for offset_m in cut.body.offsets_m]
            too_near = any(G1A.at_m - 5.0 * kind.release_s <= m <= G1A.end_m for m in places_m)
            if share > 1 and too_near:
                assert not allows(core, SetStage("G1a", stage)), (stage, x_m)
            elif share < 0.9 or not too_near:
                assert allows(core, SetStage("G1a", stage)), (stage, x_m)


def test_a_wagon_that_is_not_yet_weighed_counts_as_empty():
    core = Core(("1", LOADED))
    core.yard.train.place(core.now_s, 68.0)
    assert [allows(core, SetStage("G1a", stage)) for stage in (2, 3)] == [True, False]


def test_a_fallback_limit_must_suit_the_lightest_wagon_of_its_cut():
    core = Core(("1", LOADED, EMPTY))
    core.set_rolling(40.0, 4.0)
    for position in range(3):
        for stage in range(5):
            brakings = [FallbackBraking(3.0, stage * (n == position)) for n in range(3)]
            # This hump has no master position, so no stage is known to be safe there.
            assert allows(core, LoadFallback(1, 0, 8, *brakings)) == (stage <= 2 * (position > 0))
    assert not allows(core, LoadFallback(1, 4, 4, *[FallbackBraking(3.0, 0)] * 3))


def test_the_push_stays_within_the_limits_of_the_hump():
    core = Core(("1", LOADED))
    for speed_mps in (-0.01, 0.0, 0.01, 2.2, 2.21, math.inf, math.nan):
        assert allows(core, SetPush(speed_mps)) == (0 <= speed_mps <= 2.2)


def test_no_push_on_stale_data_or_while_held_but_always_a_stop():
    core = Core(("1", LOADED))
    for age_s in np.arange(0.05, 3.0, 0.1):
        core.yard.now_s = core.now_s + age_s
        assert allows(core, SetPush(1.0)) == (age_s < 1.5)
        assert allows(core, SetPush(0.0))
    core.order(orders.Hold())
    assert [allows(core, SetPush(speed_mps)) for speed_mps in (0.0, 1.0)] == [True, False]


@pytest.mark.parametrize(
    "command",
    [SetStage("G1a", 5), SetStage("G1a", -1), SetStage("X", 0), ThrowSwitch("X", "left"), "open"],
)
def test_what_is_unknown_is_refused(command):
    assert not allows(Core(("1", LOADED)), command)


def test_nothing_passes_while_the_link_is_down():
    core, commands = Core(("1", LOADED)), (TakeControl(), SetPush(0.0), SetStage("G1a", 0), THROW)
    assert all(allows(core, command) for command in commands)
    core.feed(events.LinkChanged(core.now_s, "down"))
    assert not any(allows(core, command) for command in commands)
