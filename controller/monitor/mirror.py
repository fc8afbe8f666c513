"""What the broker has said of each hump, and what each open page has yet to be told."""

import time
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import msgspec

from controller.telemetry.events import Event
from controller.telemetry.message import SCHEMA, Envelope, Message
from controller.telemetry.outbox import Key
from controller.telemetry.state import Health, Position, State, Status
from controller.telemetry.topics import WHOLE, Topic

Payload = dict[str, Any]

_MESSAGES: dict[tuple[str, str], type[Message]] = {
    (message.GROUP, message.KIND): message
    for group in (State, Event)
    for message in group.__subclasses__()
}
_MAX_HUMPS = 64
_MAX_TOPICS = 20_000
_KEPT_EVENTS = 300
_TRAIL_S = 120.0
_TRAIL_POINTS = 300


class Board:
    """One hump."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.state: dict[Key, Payload] = {}
        self.events: deque[tuple[str, Payload]] = deque(maxlen=_KEPT_EVENTS)
        self.trails: dict[str, deque[tuple[float, float, float]]] = {}
        """By cut: its times, fronts and lengths, for a page that opens in mid-run."""
        self.moved_wall_s: float | None = None
        """When the plant's clock was last heard to advance."""
        self._newest_s = 0.0

    @property
    def run(self) -> str | None:
        return self.state.get((Status.KIND, WHOLE), {}).get("run")

    @property
    def online(self) -> bool:
        return bool(self.state.get((Status.KIND, WHOLE), {}).get("online"))

    def take(self, topic: Topic, payload: Payload, retained: bool) -> None:
        if topic.kind == Status.KIND and payload["run"] != self.run:
            self.events.clear()
            self.trails.clear()
            self.moved_wall_s, self._newest_s = None, 0.0
        if topic.group == "event":
            self.events.append((topic.kind, payload))
        elif len(self.state) < _MAX_TOPICS or (topic.kind, topic.subject) in self.state:
            self.state[topic.kind, topic.subject] = payload
        if payload["run"] == self.run and not retained:
            self._follow(topic.kind, payload)

    def _follow(self, kind: str, payload: Payload) -> None:
        t_s = payload["t_s"]
        if t_s > self._newest_s:
            self.moved_wall_s, self._newest_s = time.monotonic(), t_s
        if kind == Position.KIND and len(self.trails) < _MAX_TOPICS:
            trail = self.trails.setdefault(payload["cut"], deque(maxlen=_TRAIL_POINTS))
            trail.append((t_s, payload["front_m"], payload["length_m"]))
        elif kind == Health.KIND:
            self.trails = {c: t for c, t in self.trails.items() if t_s - t[-1][0] < _TRAIL_S}


class Viewer:
    """A slow page skips values, and never builds up a queue."""

    def __init__(self) -> None:
        self.showing: tuple[str, str | None] | None = None
        """A hump and its run."""
        self.changed: set[Key] = set()
        self.events: deque[tuple[str, Payload]] = deque(maxlen=_KEPT_EVENTS)


class Mirror:
    def __init__(self) -> None:
        self.board = Board("")
        """The hump on show. It gives way only when it is offline and another is online."""
        self.trouble: str | None = None
        self._foreign_schema: int | None = None
        self._boards: dict[str, Board] = {}
        self._viewers: set[Viewer] = set()

    def take(self, topic: Topic, data: bytes, retained: bool) -> Payload | None:
        """Gives the payload, if it is one of ours."""
        payload = self._decode(topic, data) if data else None
        if topic.hump not in self._boards and payload and len(self._boards) < _MAX_HUMPS:
            self._boards[topic.hump] = Board(topic.hump)
        if (board := self._boards.get(topic.hump)) is None:
            return None
        if payload:
            board.take(topic, payload, retained)
        elif data or board.state.pop((topic.kind, topic.subject), None) is None:
            return None
        if not self.board.online:
            online = (other for other in self._boards.values() if other.online)
            self.board = next(online, self.board if self.board.run else board)
        for viewer in self._viewers if board is self.board else ():
            if topic.group == "event" and payload:
                viewer.events.append((topic.kind, payload))
            elif len(viewer.changed) < _MAX_TOPICS:
                viewer.changed.add((topic.kind, topic.subject))
            else:
                viewer.showing = None
        return payload

    def forget_state(self) -> None:
        """For a new connection, on which all that still holds comes again."""
        for board in self._boards.values():
            board.state = {key: p for key, p in board.state.items() if key[0] == Status.KIND}
        for viewer in self._viewers:
            viewer.showing = None

    @contextmanager
    def viewer(self) -> Iterator[Viewer]:
        self._viewers.add(viewer := Viewer())
        try:
            yield viewer
        finally:
            self._viewers.discard(viewer)

    def frame(self, viewer: Viewer) -> Payload:
        """All that is new to a viewer. What other runs have left behind stays out."""
        board, run = self.board, self.board.run
        afresh = viewer.showing != (board.name, run)
        keys, events = (board.state, board.events) if afresh else (viewer.changed, viewer.events)
        payloads = ((key, board.state.get(key)) for key in keys)
        moved_s = board.moved_wall_s
        frame = {
            "afresh": afresh,
            "state": [(*key, p if p and p["run"] == run else None) for key, p in payloads],
            "events": [(kind, payload) for kind, payload in events if payload["run"] == run],
            "trails": {cut: list(trail) for cut, trail in board.trails.items()} if afresh else {},
            "age_s": None if moved_s is None else time.monotonic() - moved_s,
            "trouble": self.trouble or self._schema_trouble(),
        }
        viewer.showing = board.name, run
        viewer.changed.clear()
        viewer.events.clear()
        return frame

    def _decode(self, topic: Topic, data: bytes) -> Payload | None:
        try:
            payload: Payload = msgspec.json.decode(data, type=dict)
            if (schema := msgspec.convert(payload, Envelope).schema) != SCHEMA:
                self._foreign_schema = schema
                return None
            msgspec.convert(payload, _MESSAGES[topic.group, topic.kind])
        except (ValueError, KeyError, RecursionError):
            return None
        return payload

    def _schema_trouble(self) -> str | None:
        if self._foreign_schema is None or self.board.online:
            return None
        return f"the controller sends schema {self._foreign_schema}; this monitor reads {SCHEMA}"
