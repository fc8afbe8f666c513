"""The fallback against the rig, with no controller but what was loaded at the start."""

import random

import pytest

from config.faults import Fault
from config.hump import load_hump
from drivers.commands import FallbackBraking, LoadFallback, SetPush, SetStage, TakeControl
from drivers.driver import TICK_S
from drivers.events import AxlePassed, ContactsChanged, RadarSpeed, TrainWaiting
from sim_hw.field.board import Board
from tests.support.board import Desk
from tests.support.link import WatchedRig, gondolas, of_kind
from tests.support.shunter import Shunter

EXITS_MPS = {"master": 5.5, "group": 4.2, "track": 2.0}
# The lightest and the heaviest in turn, close behind each other through the same retarders.
TRAIN = gondolas(
    ("1", 92.0), ("3", 23.5), ("2", 90.0, 88.0, 93.0), ("4", 24.0), ("5", 91.0), ("6", 24.0, 90.0)
)


def loads(hump, train):
    first_axle = 0
    for cut in train.cuts:
        weight_kn = 9.81 * min(wagon.mass_t for wagon in cut.wagons) / 4
        top = min(
            sum(force <= kind.lift_ratio * weight_kn for force in kind.axle_force_kn)
            for kind in hump.file.retarder_types.values()
        )
        brakings = (FallbackBraking(exit_mps, top) for exit_mps in EXITS_MPS.values())
        yield LoadFallback(1, first_axle, 4 * len(cut.wagons), *brakings)
        first_axle += 4 * len(cut.wagons)


def fall_back(desk, loaded):
    desk.join()
    for command in (*loaded, TakeControl()):
        desk.command(command)
    desk.hello()  # It ends the session, and so brings the fallback.
    desk.outputs.clear()


def hump_in_fallback(make_board, hump, catalogue, loaded, faults=()):
    """Somebody else pushes and throws the switches, so that the fallback meets a whole train."""
    rig = WatchedRig(hump, TRAIN, faults)
    shunter = Shunter(hump, catalogue, [TRAIN], hump.push_speed_mps.normal)
    desk = Desk(make_board, hump)
    fall_back(desk, loaded)
    while rig.now_s < 60 or desk.board.status.rolling or rig.referee.tally.pushed_m < 110:
        events = rig.advance(rig.now_s + TICK_S)
        for command in shunter.answer(events):
            if not isinstance(command, SetStage):
                rig.apply(command)
        desk.now_s = rig.now_s
        desk.step(events)
        while desk.outputs:
            rig.apply(desk.outputs.pop(0))
        if rig.now_s > 250:
            break
    rig.apply(SetPush(0.0))
    rig.settle()
    assert set(rig.fired) == set(faults)
    return rig.referee.tally, {outcome.cut: outcome for outcome in rig.referee.take_outcomes()}


def errors_mps(outcomes):
    passed = [p for outcome in outcomes.values() for p in outcome.positions if p.braked]
    return [p.exit_mps - EXITS_MPS[p.kind] for p in passed]


@pytest.mark.parametrize("name", ["hump11", "hump32"])
def test_it_brakes_light_and_heavy_cuts_to_their_speeds(make_board, request, catalogue, name):
    hump = request.getfixturevalue(name)
    tally, outcomes = hump_in_fallback(make_board, hump, catalogue, loads(hump, TRAIN))
    assert (tally.cuts, tally.derailments, tally.stalls, tally.overspeed_entries) == (6, 0, 0, 0)
    errors = errors_mps(outcomes)
    assert len(errors) >= 10
    assert max(map(abs, errors)) < 0.5


def test_the_limits_are_what_keeps_wheels_down(hump32, catalogue):
    heavy = [FallbackBraking(exit_mps, 4) for exit_mps in EXITS_MPS.values()]
    tally, _ = hump_in_fallback(Board, hump32, catalogue, [LoadFallback(1, 0, 36, *heavy)])
    assert tally.wheel_lifts


def test_a_cut_with_nothing_loaded_is_left_alone(hump32, catalogue):
    _, outcomes = hump_in_fallback(Board, hump32, catalogue, list(loads(hump32, TRAIN))[:-1])
    assert not any(position.braked for position in outcomes["1.6"].positions)
    assert all(position.braked for position in outcomes["1.5"].positions)


@pytest.mark.parametrize("kind", ["wheel_miss", "wheel_double", "wheel_dead"])
@pytest.mark.parametrize("sensor", ["crest.1", "crest.4", "M1a.in", "M1a.out", "G1b.in"])
def test_one_bad_wheel_sensor_does_not_shift_the_limits(hump32, catalogue, kind, sensor):
    faults = [Fault(kind=kind, device=sensor)]
    tally, outcomes = hump_in_fallback(Board, hump32, catalogue, loads(hump32, TRAIN), faults)
    assert (tally.cuts, tally.derailments) == (6, 0)
    assert all(abs(o.positions[-1].exit_mps - EXITS_MPS["track"]) < 0.6 for o in outcomes.values())


def crowd_a_track_retarder(desk, hump, limits):
    """Cuts of four axles with these highest stages are all inside T5. Gives a function that
    lets axles leave, and tells the stage after them."""
    route, brakings = hump.routes["5"], ([FallbackBraking(2.0, stage)] * 3 for stage in limits)
    fall_back(desk, [LoadFallback(1, 4 * n, 4, *braking) for n, braking in enumerate(brakings)])
    sides = [ContactsChanged(0.0, switch, side) for switch, side in route.sides.items()]
    desk.step([TrainWaiting(0.0, 1, -50), *sides])

    def stage_after(axles, wait_s=0.0, sensor="T5.out"):
        desk.now_s += wait_s
        for _ in range(axles):
            desk.now_s += 0.2
            desk.step([AxlePassed(desk.now_s, sensor), RadarSpeed(desk.now_s, "T5", 5.0)])
        stages = [each.stage for each in of_kind(SetStage, desk.outputs) if each.retarder == "T5"]
        return stages[-1] if stages else 0

    for wheel in route.wheels[: route.wheels.index(hump.wheels["T5.out"])]:
        stage_after(4 * len(limits), sensor=wheel.id)
    return stage_after


def test_a_slow_light_tail_keeps_its_limit_when_a_heavy_cut_enters_behind_it(make_board, hump32):
    stage_after = crowd_a_track_retarder(Desk(make_board, hump32), hump32, (1, 4))
    assert stage_after(2) == 1
    assert stage_after(1, wait_s=5.0) == 1
    assert stage_after(1) == 4


@pytest.mark.parametrize("limits", [(1, 4, 4, 4), (4, 1, 4, 4)])
def test_it_stays_open_while_the_tails_of_two_cuts_are_in_doubt(make_board, hump32, limits):
    stage_after = crowd_a_track_retarder(Desk(make_board, hump32), hump32, limits)
    assert stage_after(1) == 1
    assert stage_after(1, wait_s=5.0) == 1
    assert [stage_after(1, wait_s=5.0), stage_after(1), stage_after(1)] == [0, 0, 0]
    assert stage_after(3) == 4


def made_up_train(hump, rng):
    """Loads, and the events of cuts at steady speeds past sensors that miss, double and die."""
    loaded, events, axle, start_s = [], [TrainWaiting(1.0, 1, -50)], 0, 2.0
    dead = rng.choice(list(hump.wheels))
    for _ in range(8):
        route, axles = rng.choice(list(hump.routes.values())), rng.choice([2, 4, 4, 8])
        brakings = (
            FallbackBraking(rng.randrange(4000, 5000) / 1000, rng.randrange(5)) for _ in "mgt"
        )
        loaded.append(LoadFallback(1, axle, axles, *brakings))
        for switch in route.switches:
            t_s = start_s + switch.at_m / 5 - 0.5
            events.append(ContactsChanged(t_s, switch.id, route.sides[switch.id]))
        for n in range(axles):
            for wheel in route.wheels:
                t_s = start_s + (wheel.at_m + 3.1 * n) / 5
                count = 0 if wheel.id == dead else rng.choices([0, 1, 2], [1, 60, 1])[0]
                events += (AxlePassed(t_s + 0.01 * k, wheel.id) for k in range(count))
        for retarder in route.retarders:
            for n in range(-8, 10 + 3 * axles):
                t_s, speed_mps = (
                    start_s + retarder.at_m / 5 + 0.21 * n,
                    rng.randrange(4000, 7000) / 1000,
                )
                events.append(RadarSpeed(t_s, retarder.id, speed_mps))
        axle, start_s = axle + axles, start_s + 0.62 * axles + rng.uniform(1.5, 4)
    return loaded, sorted(events, key=lambda event: event.t_s)


@pytest.mark.parametrize(
    ("name", "seed", "changes"), [*(("hump32", seed, 100) for seed in range(4)), ("us-42", 0, 50)]
)
def test_the_c_fallback_sets_the_same_stages_as_the_python_one(compiled_board, name, seed, changes):
    hump = load_hump(name)
    loaded, events = made_up_train(hump, random.Random(seed))
    python, c = Desk(Board, hump), Desk(compiled_board, hump)
    for desk in (python, c):
        fall_back(desk, loaded)
        for at in range(0, len(events), 4):
            desk.now_s = events[at : at + 4][-1].t_s
            desk.step(events[at : at + 4])
            desk.outputs.append(desk.now_s)
    assert c.outputs == python.outputs
    assert len(of_kind(SetStage, c.outputs)) > changes
