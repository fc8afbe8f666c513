import asyncio
import subprocess
import sys
import threading

import pytest

from config.settings import Settings
from controller.core.notices import AlarmChanged, PositionLeft
from controller.runtime.histogram import Histogram
from controller.runtime.loop import ControlLoop
from controller.runtime.planning import PlanRunner
from controller.runtime.setup import Setup
from controller.trials.simulation import Simulation
from sim_hw.driver import SimDriver
from sim_hw.rig import Rig
from tests.support.closed_loop import train_of

TRAIN = train_of(("1", ("tank", 80.0)), ("7", ("box", 30.0)))

COUNT_COMPILED = """
import asyncio, sys
from numba.core.dispatcher import Dispatcher
from config.conditions import load_conditions
from config.hump import load_hump
from config.hump_list import read_train
from config.settings import Settings
from config.wagons import load_catalogue
from controller.runtime.setup import Setup
from controller.trials.simulation import Simulation

def loaded():
    return {
        (value.__name__, signature)
        for name, module in list(sys.modules.items()) if name.startswith("controller.")
        for value in vars(module).values() if isinstance(value, Dispatcher)
        for signature in value.signatures
    }

setup = Setup(load_hump("hump11"), load_catalogue(), Settings(push_speed_mps="auto"))
setup.warm_up()
before = loaded()
train = read_train("small", setup.hump, setup.catalogue)
asyncio.run(Simulation(setup, load_conditions("mild"), [train], 0).run())
print(bool(before), sorted(name for name, _ in loaded() - before))
"""


def test_no_kernel_is_left_to_load_once_control_has_started():
    done = subprocess.run([sys.executable, "-c", COUNT_COMPILED], capture_output=True, text=True)
    assert done.stdout.strip() == "True []", done.stderr


async def test_a_planner_that_hangs_does_not_stop_the_loop(hump11, catalogue, mild):
    free, notices = threading.Event(), []
    rig = Rig(hump11, catalogue, mild, [TRAIN], 0)
    controller, planning = (
        Setup(hump11, catalogue, Settings()).controller(),
        PlanRunner(lambda _: free.wait()),
    )
    async with SimDriver(rig, None) as driver:
        loop = ControlLoop(
            controller, driver, planning, [TRAIN], [lambda s: notices.extend(s.notices)]
        )
        assert await loop.run() == "done"
    free.set()
    rig.settle()
    assert (rig.referee.tally.cuts, rig.referee.tally.misrouted_cuts) == (2, 0)
    assert sum(isinstance(n, PositionLeft) and n.braked for n in notices) >= 3
    assert any(isinstance(n, AlarmChanged) and n.kind == "planner" for n in notices)


def test_a_paced_run_gives_the_same_result_as_a_free_one(hump11, catalogue, mild):
    setup = Setup(hump11, catalogue, Settings())
    setup.warm_up()
    free, paced = (
        asyncio.run(Simulation(setup, mild, [TRAIN], 1, speed=speed).run()) for speed in (None, 300)
    )
    assert free.tally == paced.tally


def test_a_histogram_rounds_quantiles_up_a_little():
    low, high = Histogram(), Histogram()
    for duration_ms in range(1, 1001):
        (low if duration_ms % 2 else high).add(duration_ms)
    assert 990 <= (low + high).quantile_ms(0.99) <= 990 * 1.05
    assert low.quantile_ms(0.5) == pytest.approx(500, rel=0.05)
    assert Histogram().quantile_ms(0.99) is None
