"""The six kinds of frame. A frame is its kind's byte, a fixed header and, in three, records."""

import struct

from msgspec import Struct
from msgspec.structs import astuple

from drivers.wire.framing import MAX_PACKET_BYTES, MalformedError, Splitter, deframe, enframe

VERSION = 1
NO_SESSION = 0
NAME_BYTES = 24


class Hello(Struct, frozen=True):
    """The controller asks for a session."""

    version: int
    nonce: int
    fingerprint: int


class Greeting(Struct, frozen=True):
    """The device introduces itself, and says which session it is in, if any."""

    version: int
    nonce: int
    fingerprint: int
    session: int
    boot: int
    """Changes whenever the device has lost events."""
    seq: int
    """Of the oldest event that is not yet acknowledged."""
    tick_hz: int
    ticks: int
    """The whole count, of which other frames carry the low 32 bits."""
    scale_permille: int
    watchdog_ms: int
    name: bytes

    @property
    def time_scale(self) -> float:
        return self.scale_permille / 1000

    @property
    def watchdog_s(self) -> float:
        return self.watchdog_ms / 1000

    @property
    def hump_name(self) -> str:
        return self.name.rstrip(b"\0").decode(errors="replace")


class Goodbye(Struct, frozen=True):
    session: int
    run_over: bool
    """False from a tool that only had a look."""


class Commands(Struct, frozen=True):
    """Numbered records for the field. With none it is the controller's heartbeat."""

    session: int
    seq: int
    ack: int
    records: bytes = b""


class _Report(Struct, frozen=True):
    session: int
    seq: int
    ack: int
    ticks: int
    records: bytes = b""


class Events(_Report, frozen=True):
    """Numbered records for the controller."""


class Readings(_Report, frozen=True):
    """Records that are sent once. With none it is the field's heartbeat."""


Frame = Hello | Greeting | Goodbye | Commands | Events | Readings

_REPORT = struct.Struct("<BHHI")
_HEADERS: dict[type[Frame], tuple[int, struct.Struct]] = {
    Hello: (0x01, struct.Struct("<BII")),
    Commands: (0x02, struct.Struct("<BHH")),
    Goodbye: (0x03, struct.Struct("<B?")),
    Greeting: (0x81, struct.Struct(f"<BIIBIHIQII{NAME_BYTES}s")),
    Events: (0x82, _REPORT),
    Readings: (0x83, _REPORT),
}
_KINDS = {code: kind for kind, (code, _) in _HEADERS.items()}

MAX_RECORDS_BYTES = MAX_PACKET_BYTES - 1 - _REPORT.size


def pack(frame: Frame) -> bytes:
    code, header = _HEADERS[type(frame)]
    if isinstance(frame, Commands | _Report):
        return bytes([code]) + header.pack(*astuple(frame)[:-1]) + frame.records
    return bytes([code]) + header.pack(*astuple(frame))


def encode(frame: Frame) -> bytes:
    """The frame as it goes on the line."""
    return enframe(pack(frame))


def unpack(packet: bytes) -> Frame:
    if (kind := _KINDS.get(packet[0])) is None:
        raise MalformedError(f"unknown frame kind 0x{packet[0]:02x}")
    header = _HEADERS[kind][1]
    if len(packet) <= header.size:
        raise MalformedError(f"a {kind.__name__} frame of only {len(packet)} bytes")
    values = header.unpack_from(packet, 1)
    if issubclass(kind, Commands | _Report):
        values += (packet[1 + header.size :],)
    frame = kind(*values)
    if isinstance(frame, Greeting) and 0 in (
        frame.tick_hz,
        frame.scale_permille,
        frame.watchdog_ms,
    ):
        raise MalformedError("a greeting whose clock rate, time scale or watchdog is zero")
    return frame


class FrameReader:
    """Finds the frames in a stream, however it is split, and counts what it has to throw away."""

    def __init__(self) -> None:
        self._splitter = Splitter()
        self.damaged = 0
        self.malformed = 0
        self.last_fault = ""

    def feed(self, data: bytes) -> list[Frame]:
        frames = []
        for piece in self._splitter.feed(data):
            if (packet := deframe(piece)) is None:
                self.damaged += 1
                continue
            try:
                frames.append(unpack(packet))
            except MalformedError as error:
                self.reject(error)
        return frames

    def reject(self, error: MalformedError) -> None:
        self.malformed += 1
        self.last_fault = str(error)
