"""The fallback against the rig, with no controller but what was loaded at the start."""

from collections import defaultdict

import pytest

from config.faults import Fault
from drivers.commands import FallbackBraking, LoadFallback, SetPush, SetStage
from drivers.driver import TICK_S
from sim_hw.field.fallback import Fallback
from tests.support.link import WatchedRig, gondolas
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


def hump_in_fallback(hump, catalogue, loaded, faults=()):
    """Somebody else pushes and throws the switches, so that the fallback meets a whole train."""
    rig, fallback, stages = WatchedRig(hump, TRAIN, faults), Fallback(hump), defaultdict(int)
    shunter = Shunter(hump, catalogue, [TRAIN], hump.push_speed_mps.normal)
    for load in loaded:
        fallback.load(load)
    for event in rig.state():
        fallback.observe(event)
    retarders = {r for cut in TRAIN.cuts for r in hump.routes[cut.track].retarders}
    while rig.now_s < 60 or not fallback.axles.empty or rig.referee.tally.pushed_m < 110:
        events = rig.advance(rig.now_s + TICK_S)
        for command in shunter.answer(events):
            if not isinstance(command, SetStage):
                rig.apply(command)
        for event in events:
            fallback.observe(event)
        for retarder in sorted(retarders, key=lambda r: r.id):
            if (stage := fallback.stage(retarder, rig.now_s)) != stages[retarder.id]:
                stages[retarder.id] = stage
                rig.apply(SetStage(retarder.id, stage))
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
def test_it_brakes_light_and_heavy_cuts_to_their_speeds(request, catalogue, name):
    hump = request.getfixturevalue(name)
    tally, outcomes = hump_in_fallback(hump, catalogue, loads(hump, TRAIN))
    assert (tally.cuts, tally.derailments, tally.stalls, tally.overspeed_entries) == (6, 0, 0, 0)
    errors = errors_mps(outcomes)
    assert len(errors) >= 10
    assert max(map(abs, errors)) < 0.5


def test_the_limits_are_what_keeps_wheels_down(hump32, catalogue):
    heavy = [FallbackBraking(exit_mps, 4) for exit_mps in EXITS_MPS.values()]
    tally, _ = hump_in_fallback(hump32, catalogue, [LoadFallback(1, 0, 36, *heavy)])
    assert tally.wheel_lifts


def test_a_cut_with_nothing_loaded_is_left_alone(hump32, catalogue):
    _, outcomes = hump_in_fallback(hump32, catalogue, list(loads(hump32, TRAIN))[:-1])
    assert not any(position.braked for position in outcomes["1.6"].positions)
    assert all(position.braked for position in outcomes["1.5"].positions)


@pytest.mark.parametrize("kind", ["wheel_miss", "wheel_double", "wheel_dead"])
@pytest.mark.parametrize("sensor", ["crest.1", "crest.4", "M1a.in", "M1a.out", "G1b.in"])
def test_one_bad_wheel_sensor_does_not_shift_the_limits(hump32, catalogue, kind, sensor):
    faults = [Fault(kind=kind, device=sensor)]
    tally, outcomes = hump_in_fallback(hump32, catalogue, loads(hump32, TRAIN), faults)
    assert (tally.cuts, tally.derailments) == (6, 0)
    assert all(abs(o.positions[-1].exit_mps - EXITS_MPS["track"]) < 0.6 for o in outcomes.values())
