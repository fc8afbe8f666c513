"""The rig's clock, what it has yet to do, and the events that it has yet to deliver."""

import heapq
from collections.abc import Callable
from itertools import count

from drivers.events import Event

INSTANT_S = 1e-7
"""Times closer than this are the same, whatever rounding has done to them."""

Action = Callable[[float], None]
"""Is given the time at which it was due. It runs at the end of the step that holds that time."""


class Agenda:
    def __init__(self) -> None:
        self.now_s = 0.0
        self.events: list[Event] = []
        self._due: list[tuple[float, int, Action]] = []
        self._order = count()

    def at(self, due_s: float, action: Action) -> None:
        heapq.heappush(self._due, (due_s, next(self._order), action))

    def every(self, period_s: float, action: Action) -> None:
        rounds = count(2)

        def repeat(t_s: float) -> None:
            action(t_s)
            self.at(next(rounds) * period_s, repeat)

        self.at(period_s, repeat)

    def emit(self, event: Event) -> None:
        """Delivers an event, but not before the time that it is stamped with."""
        if event.t_s <= self.now_s:
            self.events.append(event)
        else:
            self.at(event.t_s + INSTANT_S, lambda _: self.events.append(event))

    def run(self) -> None:
        due, now_s = self._due, self.now_s
        while due and due[0][0] <= now_s + INSTANT_S:
            due_s, _, action = heapq.heappop(due)
            action(due_s if due_s < now_s else now_s)
