import asyncio
import time

import pytest
from pytest import approx

from drivers.commands import SetPush
from drivers.events import LinkChanged, LocomotiveSpeed, TrainWaiting
from sim_hw.driver import SimDriver
from sim_hw.rig import Rig
from tests.support.bench import of_type, train_of


@pytest.fixture
def rig(hump11, catalogue, mild):
    return Rig(hump11, catalogue, mild, [train_of(("1", 80))], 1)


async def test_it_greets_once_and_then_gives_one_tick_a_batch(rig):
    async with SimDriver(rig, None) as driver:
        batches = [await driver.receive()]
        driver.send([SetPush(1.0)])
        batches += [await driver.receive() for _ in range(100)]
    events = [event for batch in batches for event in batch.events]
    assert events[0] == LinkChanged(batches[0].now_s, "up")
    assert len(of_type(events, TrainWaiting)) == 1
    assert [batch.now_s for batch in batches] == approx([0.05 * n for n in range(1, 102)])
    assert of_type(events, LocomotiveSpeed)[-1].speed_mps > 0.1


async def test_at_a_multiple_of_real_time_it_is_never_early(rig):
    async with SimDriver(rig, 10) as driver:
        started_s = time.perf_counter()
        for _ in range(41):
            await driver.receive()
    assert time.perf_counter() - started_s >= 0.19


async def test_at_full_speed_other_tasks_still_run(rig):
    async def count_turns():
        for _ in range(3):
            await asyncio.sleep(0)

    async with SimDriver(rig, None) as driver:
        other = asyncio.create_task(count_turns())
        while not other.done():
            assert (await driver.receive()).now_s < 5000
