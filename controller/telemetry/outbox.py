"""What waits to be published, in bounded memory.

State is kept as the latest message of each topic, so a slow broker skips values but ends on the
right one. Events wait in a queue that drops its oldest when it is full.
"""

import asyncio
import time
from collections import deque
from collections.abc import Iterable
from typing import NamedTuple

from controller.telemetry.events import Event
from controller.telemetry.message import Message
from controller.telemetry.state import State

MAX_EVENTS = 10_000

Key = tuple[str, str]
"""A kind and a subject."""


class Letter(NamedTuple):
    key: Key
    message: Message | None
    """None removes a retained message."""
    t_s: float = 0.0
    unix_ms: int = 0


class Outbox:
    def __init__(self) -> None:
        self.dropped_events = 0
        self.state: dict[Key, Letter] = {}
        self._events: deque[Letter] = deque()
        self._due: dict[Key, None] = {}
        self._at_broker: set[Key] = set()
        """Only these need removing, which bounds `_due` however long the broker is away."""
        self._filled = asyncio.Event()
        self._event_next = False

    def __len__(self) -> int:
        return len(self._due) + len(self._events)

    def put(self, t_s: float, message: State, even_if_same: bool = False) -> None:
        key = message.KIND, message.topic_subject
        if even_if_same or key not in self.state or self.state[key].message != message:
            self.state[key] = stamp(t_s, message)
            self._make_due(key)

    def remove(self, kind: type[State], subjects: Iterable[str]) -> None:
        for subject in subjects:
            key = kind.KIND, subject
            self.state.pop(key, None)
            if key in self._at_broker:
                self._make_due(key)
            else:
                self._due.pop(key, None)

    def tell(self, t_s: float, event: Event) -> None:
        self._events.append(stamp(t_s, event))
        self._trim()

    def announce(self) -> None:
        """For a new connection: the broker may have lost everything."""
        for key in self.state:
            self._make_due(key)

    def correct(self, key: Key) -> None:
        """The broker holds something wrong under this key. It gets ours, or none."""
        self._make_due(key)

    async def take(self) -> Letter:
        """State and events take turns, so that neither starves."""
        while not len(self):
            self._filled.clear()
            await self._filled.wait()
        self._event_next = not self._event_next
        if self._events and (self._event_next or not self._due):
            return self._events.popleft()
        del self._due[key := next(iter(self._due))]
        if key in self.state:
            self._at_broker.add(key)
            return self.state[key]
        self._at_broker.discard(key)
        return Letter(key, None)

    def give_back(self, letters: list[Letter]) -> None:
        """Takes letters, oldest first, that were sent but never confirmed."""
        for letter in reversed(letters):
            if isinstance(letter.message, Event):
                self._events.appendleft(letter)
            elif letter.message is None:
                self._make_due(letter.key)
        self._trim()

    def _make_due(self, key: Key) -> None:
        self._due[key] = None
        self._filled.set()

    def _trim(self) -> None:
        while len(self._events) > MAX_EVENTS:
            self._events.popleft()
            self.dropped_events += 1
        self._filled.set()


def stamp(t_s: float, message: Message) -> Letter:
    key = message.KIND, message.topic_subject
    return Letter(key, message, t_s, time.time_ns() // 1_000_000)
