"""A controller's end that is worked by hand, so that a check can also break the rules."""

import math
import secrets
from collections import deque
from collections.abc import Callable, Sequence
from time import perf_counter

from drivers.port import Port
from drivers.wire import frames
from drivers.wire.clock import ClockFit, Timebase
from drivers.wire.controller_end import HEARTBEAT_S
from drivers.wire.device_map import DeviceMap
from drivers.wire.frames import NO_SESSION, VERSION
from drivers.wire.framing import MalformedError
from drivers.wire.records import CommandRecord, EventRecord, command_codec, event_codec
from drivers.wire.sequence import SEQ_MODULUS, Inbox

ANSWER_S = 2.0
"""Wall time that a device has for any answer."""
_RETRY_S = 0.25
_MAX_EVENTS = 20_000


class FailedError(Exception):
    """The device broke the protocol. The text says how."""


class Bench:
    def __init__(
        self, port: Port, devices: DeviceMap, show: Callable[[str], None] | None = None
    ) -> None:
        """`show` is given a line for each frame that says something."""
        self.port, self.devices = port, devices
        self.reader = frames.FrameReader()
        self.timebase = Timebase()
        self.greeting: frames.Greeting | None = None
        """The latest one."""
        self.session = NO_SESSION
        self.seq = 0
        """Of the next command."""
        self.acked_seq = 0
        self.inbox = Inbox()
        self.events = deque[EventRecord](maxlen=_MAX_EVENTS)
        """The numbered records of this session."""
        self.acknowledging = True
        self.resent = False
        self.clock: ClockFit | None = None
        self.device_s = self.longest_silence_s = 0.0
        self.ran_backwards = False
        self._withheld_seq = 0
        self._beat_s = math.inf
        self._show = show
        self._event_codec = event_codec(devices, self.timebase)
        self._command_codec = command_codec(devices, self.timebase)

    async def hello(self, version: int = VERSION, other_map: bool = False) -> frames.Greeting:
        """Calls until the device answers. The answer is not taken up."""
        fingerprint = self.devices.fingerprint ^ other_map
        hello = frames.Hello(version, secrets.randbits(32), fingerprint)
        welcome = (version, fingerprint) == (VERSION, self.devices.fingerprint)
        if self.session:  # A session that is merely dropped would bring the fallback.
            self.send(frames.Goodbye(self.session, run_over=False))
        self.session, self.greeting = NO_SESSION, None

        def answered() -> bool:
            if (greeting := self.greeting) is None:
                return False
            matches = (greeting.version, greeting.fingerprint) == (version, fingerprint)
            return greeting.nonce == hello.nonce or not (welcome and matches)

        await self.insist(hello, answered, "no greeting answers a hello, or none repeats its nonce")
        assert self.greeting
        return self.greeting

    async def join(self, *, acknowledging: bool = True) -> frames.Greeting:
        greeting = await self.hello()
        if not greeting.session:
            raise FailedError("the greeting offers no session")
        self.timebase.tick_hz, self.timebase.near_ticks = greeting.tick_hz, greeting.ticks
        self.device_s = greeting.ticks / greeting.tick_hz
        self.clock = ClockFit(greeting.time_scale, perf_counter(), self.device_s)
        self.session, self.seq, self.acked_seq = greeting.session, 0, 0
        self.inbox, self._withheld_seq = Inbox(greeting.seq), greeting.seq
        self.acknowledging, self.resent = acknowledging, False
        self.longest_silence_s, self.ran_backwards = 0.0, False
        self.events.clear()
        self.send(self.commands())
        return greeting

    def commands(self, *records: CommandRecord, offset: int = 0) -> frames.Commands:
        """A frame that is numbered `offset` from where it should be."""
        ack = self.inbox.ack()
        return frames.Commands(
            self.session,
            (self.seq + offset) % SEQ_MODULUS,
            ack if self.acknowledging else self._withheld_seq,
            b"".join(map(self._command_codec.encode, records)),
        )

    async def command(self, record: CommandRecord) -> None:
        frame = self.commands(record)
        self.seq = (self.seq + 1) % SEQ_MODULUS
        await self.insist(frame, lambda: self.acked_seq == self.seq, "a command gets no ack")

    def send(self, frame: frames.Frame) -> None:
        self.port.write(frames.encode(frame))
        if isinstance(frame, frames.Commands) and self.greeting:
            self._beat_s = perf_counter() + HEARTBEAT_S / self.greeting.time_scale
        self._describe("->", frame, self._command_codec.decode(getattr(frame, "records", b"")))

    async def insist(self, frame: frames.Frame, done: Callable[[], bool], fault: str) -> None:
        for _ in range(round(ANSWER_S / _RETRY_S)):
            self.send(frame)
            if await self.listen(_RETRY_S, done):
                return
        raise FailedError(fault)

    async def expect(self, done: Callable[[], bool], fault: str, within_s: float = 0.0) -> None:
        if not await self.listen(within_s + ANSWER_S, done):
            raise FailedError(fault)

    async def listen(self, for_s: float, done: Callable[[], bool] = lambda: False) -> bool:
        """Keeps the session alive, if there is one, until `done` or the end of the time."""
        until_s = perf_counter() + for_s
        while not done():
            if perf_counter() >= until_s:
                return False
            if not self.port.connected:
                raise FailedError("the port has closed")
            if self.session and (self.inbox.ack_due or perf_counter() >= self._beat_s):
                self.send(self.commands())
            wake_s = min(until_s, self._beat_s) if self.session else until_s
            await self.port.wait(wake_s - perf_counter())
            for frame in self.reader.feed(self.port.read()):
                self._on_frame(frame)
        return True

    def _on_frame(self, frame: frames.Frame) -> None:
        records: list[EventRecord] = []
        if isinstance(frame, frames.Greeting):
            self.greeting = frame
        elif isinstance(frame, frames.Events | frames.Readings) and self.clock:
            self.timebase.near_ticks = self.timebase.unwrap(frame.ticks)
            try:
                records = self._event_codec.decode(frame.records)
            except MalformedError as error:
                self.reader.reject(error)
                return
            if frame.session == self.session:
                self._on_report(frame, records, self.clock)
        self._describe("<-", frame, records)

    def _describe(self, arrow: str, frame: frames.Frame, records: Sequence[object]) -> None:
        if self._show is None:
            return
        if not isinstance(frame, frames.Commands | frames.Events | frames.Readings):
            self._show(f"{arrow} {frame}")
        elif records:
            head = f"{type(frame).__name__} seq={frame.seq} ack={frame.ack}"
            self._show(f"{arrow} {head}: {', '.join(map(repr, records))}")

    def _on_report(
        self, frame: frames.Events | frames.Readings, records: list[EventRecord], clock: ClockFit
    ) -> None:
        sent_s = self.timebase.seconds(frame.ticks)
        clock.observe(self.port.arrived_wall_s, sent_s)
        self.longest_silence_s = max(self.longest_silence_s, sent_s - self.device_s)
        self.ran_backwards |= sent_s < self.device_s
        self.device_s, self.acked_seq = sent_s, frame.ack
        if isinstance(frame, frames.Events):
            fresh = self.inbox.accept(frame.seq, records)
            self.resent |= fresh is not None and len(fresh) < len(records)
            self.events.extend(fresh or ())
