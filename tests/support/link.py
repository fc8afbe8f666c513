"""For tests of drivers and of the field side."""

import asyncio
import os
import tty
from contextlib import contextmanager

from config.conditions import load_conditions
from config.train import Cut, Train, Wagon
from config.wagons import load_catalogue
from drivers.events import READINGS, LinkChanged
from sim_hw.rig import Rig

PATIENT_WATCHDOG_S = 20.0
"""No hold-up of a loaded machine trips it."""


def gondolas(*cuts):
    """A train from (track, mass_t, ...) for each cut."""
    return Train(
        "test",
        tuple(
            Cut(track, tuple(Wagon(f"{n}.{k}", "gondola", t) for k, t in enumerate(masses_t)))
            for n, (track, *masses_t) in enumerate(cuts)
        ),
    )


class WatchedRig(Rig):
    """Keeps what went in and what came out."""

    def __init__(self, hump, train=None, faults=(), seed=1):
        self.train = train or gondolas(("1", 80.0))
        super().__init__(
            hump, load_catalogue(), load_conditions("mild"), [self.train], seed, faults
        )
        self.events, self.commands = [], []

    def advance(self, to_s):
        events = super().advance(to_s)
        self.events += (event for event in events if not isinstance(event, READINGS))
        return events

    def apply(self, command):
        self.commands.append((self.now_s, command))
        super().apply(command)


@contextmanager
def null_modem(spoil=lambda data: data):
    """Two ptys with their masters joined stand in for a cable. Gives the names of its ends."""
    loop, ptys = asyncio.get_running_loop(), (os.openpty(), os.openpty())
    for (master, slave), (other, _) in (ptys, ptys[::-1]):
        tty.setraw(slave)
        loop.add_reader(master, lambda m=master, o=other: os.write(o, spoil(os.read(m, 4096))))
    try:
        yield [os.ttyname(slave) for _, slave in ptys]
    finally:
        for master, slave in ptys:
            loop.remove_reader(master)
            os.close(master)
            os.close(slave)


async def receive_until(driver, done):
    """All events up to the batch that has one for which `done` holds."""
    seen = []
    while True:
        events = (await driver.receive()).events
        seen += events
        if any(map(done, events)):
            return seen


def link_is(state):
    return lambda event: isinstance(event, LinkChanged) and event.state == state


def of_kind(kind, events):
    return [event for event in events if isinstance(event, kind)]
