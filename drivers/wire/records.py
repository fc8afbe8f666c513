"""Events and commands as records: a code byte, then little-endian integers of fixed width."""

import struct
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, Generic, NamedTuple, TypeVar

from msgspec import Struct
from msgspec.structs import astuple

from config.hump import Side
from drivers import commands, events
from drivers.wire.clock import Timebase
from drivers.wire.device_map import DeviceMap
from drivers.wire.framing import MalformedError


class Synchronised(Struct, frozen=True):
    """The events before this one are history; the state of the plant follows."""

    session: int


class Void(Struct, frozen=True):
    """Does nothing. It keeps the number of a command that is no longer wanted."""


class TimedThrow(Struct, frozen=True):
    """A throw, and the last moment at which it may begin."""

    switch: str
    side: Side
    deadline_s: float


EventRecord = events.Event | Synchronised
CommandRecord = (
    commands.SetStage
    | TimedThrow
    | commands.SetPush
    | commands.LoadFallback
    | commands.TakeControl
    | Void
)
R = TypeVar("R", bound=Struct)


class _Field(NamedTuple):
    """How one attribute is laid out, turned into integers, and read back from them."""

    layout: str
    write: Callable[[Any], Sequence[int]]
    read: Callable[[Iterator[int]], object]


def _number(layout: str, per_unit: int = 1) -> _Field:
    """A value beyond the range goes out as the end of the range, as from a saturated sensor."""
    span = 256 ** struct.calcsize(f"<{layout}")
    low = -span // 2 if layout.islower() else 0
    return _Field(
        layout,
        lambda value: [round(max(low, min(value * per_unit, low + span - 1)))],
        next if per_unit == 1 else lambda values: next(values) / per_unit,
    )


def _one_of(layout: str, what: str, choices: Sequence[object]) -> _Field:
    numbers = {choice: n for n, choice in enumerate(choices)}

    def read(values: Iterator[int]) -> object:
        if (n := next(values)) >= len(choices):
            raise MalformedError(f"there is no {what} number {n}")
        return choices[n]

    return _Field(layout, lambda choice: [numbers[choice]], read)


def _group(kind: type[Struct], *fields: _Field) -> _Field:
    return _Field(
        "".join(field.layout for field in fields),
        lambda group: [n for f, v in zip(fields, astuple(group), strict=True) for n in f.write(v)],
        lambda values: kind(*(field.read(values) for field in fields)),
    )


def _time(timebase: Timebase) -> _Field:
    return _Field("I", lambda t_s: [timebase.ticks(t_s)], lambda v: timebase.seconds(next(v)))


class RecordCodec(Generic[R]):
    def __init__(self, table: Mapping[int, tuple[type[R], Sequence[_Field]]]) -> None:
        self._codes = {kind: code for code, (kind, _) in table.items()}
        groups = {code: _group(kind, *fields) for code, (kind, fields) in table.items()}
        self._rows = {code: (struct.Struct(f"<{g.layout}"), g) for code, g in groups.items()}

    def encode(self, record: R) -> bytes:
        code = self._codes[type(record)]
        layout, group = self._rows[code]
        return bytes([code]) + layout.pack(*group.write(record))

    def decode(self, data: bytes) -> list[R]:
        """All the records of a frame, or `MalformedError`."""
        records: list[Any] = []
        at = 0
        while at < len(data):
            if data[at] not in self._rows:
                raise MalformedError(f"unknown record code 0x{data[at]:02x}")
            layout, group = self._rows[data[at]]
            if at + layout.size >= len(data):
                raise MalformedError(f"record 0x{data[at]:02x} is cut short")
            records.append(group.read(iter(layout.unpack_from(data, at + 1))))
            at += 1 + layout.size
        return records


def event_codec(devices: DeviceMap, timebase: Timebase) -> RecordCodec[EventRecord]:
    time, flag, speed = _time(timebase), _one_of("B", "flag", (False, True)), _number("h", 1000)
    switch = _one_of("H", "switch", devices.switches)
    track = _one_of("H", "track", devices.tracks)
    contacts = _one_of("B", "side", ("left", "right", None))
    cause = _one_of("B", "cause", ("standing", "closed_up", "departed"))
    standing = [_number("H"), _number("I", 100), _number("I", 100)]
    return RecordCodec[EventRecord](
        {
            0x10: (events.AxlePassed, [time, _one_of("H", "wheel sensor", devices.wheels)]),
            0x11: (events.AxleWeighed, [time, _number("H", 100)]),
            0x12: (events.CircuitChanged, [time, switch, flag]),
            0x13: (events.ContactsChanged, [time, switch, contacts]),
            0x14: (events.TrackReport, [time, track, cause, *standing]),
            0x15: (events.TrainWaiting, [time, _number("I"), _number("i", 100)]),
            0x16: (events.FallbackChanged, [time, flag]),
            0x17: (Synchronised, [_number("B")]),
            0x20: (events.RadarSpeed, [time, _one_of("H", "retarder", devices.retarders), speed]),
            0x21: (events.Fullness, [time, track, _number("i", 100)]),
            0x22: (events.Weather, [time, _number("h", 10), _number("h", 100), _number("h", 10)]),
            0x23: (events.LocomotiveSpeed, [time, speed]),
        }
    )


def command_codec(devices: DeviceMap, timebase: Timebase) -> RecordCodec[CommandRecord]:
    stage, speed, axles = _number("B"), _number("H", 1000), _number("H")
    switch = _one_of("H", "switch", devices.switches)
    braking = _group(commands.FallbackBraking, speed, stage)
    return RecordCodec[CommandRecord](
        {
            0x40: (Void, []),
            0x41: (commands.SetStage, [_one_of("H", "retarder", devices.retarders), stage]),
            0x42: (TimedThrow, [switch, _one_of("B", "side", ("left", "right")), _time(timebase)]),
            0x43: (commands.SetPush, [speed]),
            0x44: (commands.LoadFallback, [_number("I"), axles, axles, *[braking] * 3]),
            0x45: (commands.TakeControl, []),
        }
    )


def subject(record: EventRecord | CommandRecord) -> tuple[object, ...] | None:
    """What a reading or command is about. A later one on the same subject supersedes it."""
    match record:
        case events.RadarSpeed() | commands.SetStage():
            return type(record), record.retarder
        case events.Fullness():
            return type(record), record.track
        case TimedThrow():
            return type(record), record.switch
        case commands.LoadFallback():
            return type(record), record.train, record.first_axle
        case events.Weather() | events.LocomotiveSpeed() | commands.SetPush():
            return (type(record),)
    return None
