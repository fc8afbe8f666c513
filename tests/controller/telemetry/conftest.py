import asyncio

import pytest

from tests.support.mqtt import mosquitto, simulate  # noqa: F401


@pytest.fixture(scope="session")
def steps(simulate):  # noqa: F811
    simulation, recorded = simulate(), []
    simulation.loop.observers.append(recorded.append)
    asyncio.run(simulation.run())
    return recorded
