import asyncio

import pytest

from config.hump_list import read_trains
from config.settings import Settings
from controller.runtime.setup import Setup
from controller.trials.simulation import Simulation
from tests.support.mqtt import mosquitto  # noqa: F401


@pytest.fixture(scope="session")
def simulate(hump11, catalogue, mild):
    setup = Setup(hump11, catalogue, Settings())
    setup.warm_up()
    trains = read_trains(["small"], hump11, catalogue, warn=print)
    return lambda speed=None, times=1: Simulation(setup, mild, trains * times, 1, speed=speed)


@pytest.fixture(scope="session")
def steps(simulate):
    simulation, recorded = simulate(), []
    simulation.loop.observers.append(recorded.append)
    asyncio.run(simulation.run())
    return recorded
