from itertools import count
from types import SimpleNamespace

import pytest

from controller.core.inputs import Trouble
from controller.core.orders import Hold
from controller.runtime import loop as loop_module
from controller.runtime.loop import ControlLoop
from controller.runtime.planning import LockstepPlanRunner, PlanRunner
from drivers.driver import Batch
from drivers.events import LinkChanged
from tests.support.journals import SETUP, short_train


class Clockwork:
    """A driver whose batches come at given times of the plant's clock and of the wall's."""

    def __init__(self, times_s, link_up_s=0.0):
        self.wall_s, self._times_s, self._link_up_s = 0.0, iter(times_s), link_up_s

    async def receive(self):
        now_s, self.wall_s, waited_s = next(self._times_s)
        events = [LinkChanged(now_s, "up" if now_s == self._link_up_s else "down")]
        return Batch(now_s, events if now_s in (0, self._link_up_s) else [], self.wall_s - waited_s)

    def send(self, commands):
        pass


async def run(driver, planning, monkeypatch, last_s):
    monkeypatch.setattr(loop_module, "time", SimpleNamespace(perf_counter=lambda: driver.wall_s))
    steps = []
    loop = ControlLoop(SETUP.controller(), driver, planning, [short_train()], [steps.append])
    loop.observers.append(lambda step: step.now_s >= last_s and loop.abandon())
    return await loop.run(), steps


def ticks(scale=1.0, stall_s=0.0, wait_s=0.0):
    """The loop is held up before the tenth, or its events have waited."""
    for n in count():
        wall_s = n * 0.05 / scale + stall_s * (n >= 10)
        yield wall_s * scale, wall_s, wait_s * (n == 10)


@pytest.mark.parametrize(
    ("times_s", "lockstep", "lags"),
    [
        (ticks(wait_s=0.3), False, True),
        (ticks(stall_s=0.3), False, True),
        (ticks(scale=20, stall_s=0.05), False, False),
        (ticks(scale=0.1), False, False),
        (ticks(stall_s=0.3, wait_s=0.3), True, False),
    ],
    ids=["events waited", "blocked", "a hiccup at speed", "a slow plant", "lockstep"],
)
async def test_lag_in_real_time_is_a_trouble_until_it_has_passed(
    monkeypatch, times_s, lockstep, lags
):
    planning = LockstepPlanRunner(None, threaded=False) if lockstep else PlanRunner(None)
    _, steps = await run(Clockwork(times_s), planning, monkeypatch, last_s=15)
    troubles = [item.present for step in steps for item in step.inputs if type(item) is Trouble]
    assert troubles == ([True, False] if lags else [])


async def test_a_leap_of_the_clock_does_not_use_up_the_patience(monkeypatch):
    times_s = ((t_s, 0.0, 0.0) for t_s in (0.0, *range(500, 600)))
    ending, steps = await run(Clockwork(times_s, link_up_s=502), PlanRunner(None), monkeypatch, 599)
    assert ending == "stopped"
    assert 525 < steps[-1].now_s < 535


def test_orders_and_remarks_wait_in_bounded_queues():
    loop = ControlLoop(SETUP.controller(), None, PlanRunner(None), [])
    assert not all(loop.submit(Hold()) for _ in range(1000))
    assert not all(loop.remark("refused") for _ in range(1000))
