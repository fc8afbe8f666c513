import asyncio
from itertools import cycle

from controller.cli.session import LinkedSession
from controller.core.notices import AlarmChanged
from sim_hw.field import RigServer
from tests.support.journals import SETUP, short_train
from tests.support.link import PATIENT_WATCHDOG_S, WatchedRig, null_modem
from tests.support.mqtt import until


async def test_a_noisy_cable_raises_an_alarm_and_a_mended_one_clears_it():
    train, noise, states = short_train(0, 8), cycle([b"", b"", b"", b"\xff"]), []

    def watch(step):
        alarms = [notice for notice in step.notices if isinstance(notice, AlarmChanged)]
        states.extend(alarm.state for alarm in alarms if alarm.kind == "link_noise")

    with null_modem(lambda data: data if states else data + next(noise)) as (field, controller):
        rig = WatchedRig(SETUP.hump, train)
        async with RigServer(rig, field, speed=30, watchdog_s=PATIENT_WATCHDOG_S):
            session = LinkedSession(SETUP, [train], controller, 115_200)
            session.loop.observers.append(watch)
            running = asyncio.create_task(session.run())
            await until(lambda: len(states) == 2 or running.done())
            session.loop.abandon()
            await running
    assert states == ["raised", "cleared"]
