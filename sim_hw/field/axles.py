"""Where each axle is, as firmware can know it: a queue before every wheel sensor.

An axle gets its name at the first crest sensor: its train, and how many axles went before it.
Each pulse moves the oldest name of a sensor's queue on to the next sensor's, and after a switch the
contacts say which that is.
"""

import math
from collections import deque
from collections.abc import Callable, Iterator
from itertools import islice
from typing import NamedTuple

from config.hump import Hump, Side
from drivers.events import AxlePassed, ContactsChanged, Event, TrainWaiting
from drivers.firmware.topology import Topology

_BOUNCE_S = 0.05
"""The axles of a bogie are 0.13 s apart at 10 m/s. A pulse sooner than this is the same axle."""
_OVERDUE_FACTOR = 3.0
_SAME_PLACE_M = 0.2
_FORGET_S = 120.0


class Axle(NamedTuple):
    train: int | None
    """None after a restart, until the next train waits at the crest."""
    number: int


_STRANGER = Axle(None, 0)


class Passage(NamedTuple):
    """An axle, and when it passed the sensor before the one that it is queued for."""

    axle: Axle
    t_s: float
    headway_s: float
    """How long after the axle ahead."""


class AxleQueues:
    def __init__(self, hump: Hump, same_cut: Callable[[Axle, Axle], bool]) -> None:
        self._hump, self._same_cut = hump, same_cut
        self.queues = {sensor: deque[Passage]() for sensor in hump.wheels}
        self._topology = Topology(hump)
        self.before = self._topology.before
        self._sides: dict[str, Side] = {}
        self._pulse_s = dict.fromkeys(hump.wheels, -math.inf)
        self._next = _STRANGER
        self._passed_over: dict[str, tuple[Axle, int]] = {}
        """By sensor: an axle that was taken as missed, and the pulses until it has surely gone."""

    @property
    def empty(self) -> bool:
        return not any(self.queues.values())

    def observe(self, event: Event) -> None:
        match event:
            case AxlePassed() if abs(event.t_s - self._pulse_s[event.sensor]) > _BOUNCE_S:
                self._pass(event.sensor, event.t_s)
            case ContactsChanged() if event.side:
                self._sides[event.switch] = event.side
            case TrainWaiting():
                self.begin_train(event.number, event.t_s)

    def begin_train(self, train: int, t_s: float) -> None:
        if train != self._next.train:
            self._next = Axle(train, 0)
            for queue in self.queues.values():
                while queue and queue[0].t_s < t_s - _FORGET_S:
                    queue.popleft()

    def upstream(self, sensor: str) -> Iterator[str]:
        """A sensor, and then those before it, back to the crest."""
        yield sensor
        while sensor in self.before:
            sensor = self.before[sensor]
            yield sensor

    def perhaps_before(self, sensor: str) -> list[Axle]:
        """An axle that was taken as missed may only be slow, and still be on its way there."""
        return [self._passed_over[sensor][0]] if sensor in self._passed_over else []

    def _pass(self, sensor: str, t_s: float) -> None:
        headway_s = t_s - self._pulse_s[sensor]
        self._pass_over_missed(sensor, headway_s)
        axle, pulses = self._passed_over.pop(sensor, (_STRANGER, 0))
        if pulses > 1:
            self._passed_over[sensor] = axle, pulses - 1
        self._hand_on(sensor, Passage(self._fetch(sensor, t_s), t_s, headway_s))

    def _pass_over_missed(self, sensor: str, headway_s: float) -> None:
        """An axle that the sensor missed must not lend its cut's name to the next cut.

        It shows as the tail of a cut that is long overdue, with another cut queued behind it.
        """
        queue = self.queues[sensor]
        if not queue or headway_s < _OVERDUE_FACTOR * queue[0].headway_s:
            return
        first = queue[0].axle
        behind = (n for n, passage in enumerate(queue) if not self._same_cut(first, passage.axle))
        is_tail = self._same_cut(first, first._replace(number=first.number - 1))
        if is_tail and (tail := next(behind, 0)):
            # One name cannot stand for two cuts. A stranger keeps the retarder open for both.
            _, earlier = self._passed_over.get(sensor, (_STRANGER, 0))
            self._passed_over[sensor] = _STRANGER if earlier else first, earlier + tail
            for _ in range(tail):
                self._hand_on(sensor, queue.popleft())

    def _fetch(self, sensor: str, t_s: float) -> Axle:
        """With nothing queued here, the sensor before has missed it, or is about to report it."""
        for place in islice(self.upstream(sensor), 2):
            if self._hump.wheels[sensor].at_m - self._hump.wheels[place].at_m < _SAME_PLACE_M:
                self._pulse_s[place] = t_s
            if self.queues[place]:
                return self.queues[place].popleft().axle
            if place not in self.before:
                axle, self._next = self._next, self._next._replace(number=self._next.number + 1)
                return axle
        return _STRANGER

    def _hand_on(self, sensor: str, passage: Passage) -> None:
        side = self._sides.get(self._hump.wheels[sensor].leg)
        if far := self._topology.after(sensor, side):
            self.queues[far].append(passage)
