import asyncio

import pytest

from controller.cli.session import SimulatedSession
from controller.runtime.observed import Observed
from tests.support.journals import MILD, SETUP, short_train


def test_what_the_controller_observes_is_close_to_what_the_referee_finds():
    session = SimulatedSession(SETUP, MILD, [short_train(0, 8)], 1, None)
    session.loop.observers.append(observed := Observed(SETUP.hump.coupling_limit_mps))
    true, seen = asyncio.run(session.run()).summary, observed.summary()
    for name in ("wagons", "cuts", "misrouted_cuts", "catch_ups", "stalls", "push_stops"):
        assert seen[name] == true[name]
    assert seen["mean_push_mps"] == pytest.approx(true["mean_push_mps"], rel=0.05)
    assert seen["max_coupling_mps"] == pytest.approx(true["max_coupling_mps"], abs=0.3)
    assert seen["exit_error_rms_mps"] == pytest.approx(true["exit_error_rms_mps"], abs=0.03)
