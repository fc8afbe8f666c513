"""The protocol's rules, one check each. A check returns what it saw, or raises why it failed."""

import random
import statistics
from collections.abc import AsyncIterator, Awaitable, Callable
from dataclasses import dataclass, field
from time import perf_counter
from typing import Literal, NamedTuple

from config.hump import Side, other_side
from drivers import events
from drivers.commands import SetStage, TakeControl
from drivers.probe.bench import ANSWER_S, Bench, FailedError
from drivers.wire import frames
from drivers.wire.controller_end import THROW_VALID_S, mismatch
from drivers.wire.frames import NO_SESSION, VERSION
from drivers.wire.framing import stuff
from drivers.wire.records import EventRecord, Synchronised, TimedThrow, Void

MIN_TICK_HZ = 10_000
MAX_SILENCE_S = 0.1
MAX_DRIFT = 0.02
_ROUND_TRIPS = 50
_SETTLE_S = 0.2
_BACKLOG_S = 20.0
_GRIP_S = 2.0


class Finding(NamedTuple):
    check: str
    outcome: Literal["passed", "failed", "skipped"]
    detail: str


class SkippedError(Exception):
    """The check could not be made. The text says what it takes."""


@dataclass
class Probe:
    bench: Bench
    listen_s: float
    switch: str | None = None
    """The only switch that may be thrown."""
    retarder: str | None = None
    """The only retarder that may be closed."""
    figures: dict[str, float] = field(default_factory=dict)

    async def run(self) -> AsyncIterator[Finding]:
        """Without a greeting that matches, nothing more is sent."""
        first = await _judge("greeting", self._greeting)
        yield first
        for name, check in self._checks().items():
            if first.outcome == "passed":
                yield await _judge(name, check)
            else:
                yield Finding(name, "skipped", "needs a greeting that matches")

    def _checks(self) -> dict[str, Callable[[], Awaitable[str]]]:
        return {
            "refuses strangers": self._refuses_strangers,
            "resends events": self._resends_events,
            "state of the plant": self._state,
            "round trip": self._round_trip,
            "order of commands": self._order,
            "noise": self._noise,
            "heartbeat": self._heartbeat,
            "clock": self._clock,
            "switch": self._switch,
            "retarder": self._retarder,
            "watchdog": self._watchdog,
            "fallback": self._fallback,
            "goodbye": self._goodbye,
            "frames": self._frames,
        }

    async def _greeting(self) -> str:
        try:
            greeting = await self.bench.hello()
        except FailedError as error:
            raise FailedError(f"{error}{self._rubbish()}") from error
        if refusal := mismatch(greeting, self.bench.devices):
            raise FailedError(". ".join(refusal))
        if greeting.tick_hz < MIN_TICK_HZ:
            raise FailedError(f"a clock of {greeting.tick_hz} Hz; axles need {MIN_TICK_HZ} Hz")
        return (
            f"{greeting.hump_name}, version {greeting.version}, clock {greeting.tick_hz} Hz, "
            f"time × {greeting.time_scale:g}, watchdog {greeting.watchdog_s:g} s"
        )

    async def _refuses_strangers(self) -> str:
        before = self.bench.greeting
        for what, version, other_map in (("version", 255, False), ("device map", VERSION, True)):
            greeting = await self.bench.hello(version, other_map)
            if before and greeting.session not in (NO_SESSION, before.session):
                raise FailedError(f"a hello with another {what} is offered a session")
        return "another version and another device map get no session"

    async def _resends_events(self) -> str:
        bench = self.bench
        await bench.join(acknowledging=False)
        await bench.expect(lambda: bench.resent, "events without an ack are not sent again")
        return "events without an ack come again"

    async def _state(self) -> str:
        state = await self._join()
        hump = self.bench.devices.hump
        for kind, attribute, wanted in (
            (events.CircuitChanged, "switch", hump.switches),
            (events.ContactsChanged, "switch", hump.switches),
            (events.TrackReport, "track", hump.routes),
        ):
            seen = {getattr(event, attribute) for event in state if isinstance(event, kind)}
            if missing := [name for name in wanted if name not in seen]:
                raise FailedError(f"no {kind.__name__} for {attribute} {', '.join(missing)}")
        if not any(isinstance(event, events.Weather) for event in state):
            raise FailedError("no Weather")
        return f"{len(hump.switches)} switches, {len(hump.routes)} tracks and the weather"

    async def _round_trip(self) -> str:
        await self._join()
        trips_ms = []
        for _ in range(_ROUND_TRIPS):
            sent_s = perf_counter()
            await self.bench.command(Void())
            trips_ms.append(1000 * (perf_counter() - sent_s))
        median_ms, max_ms = statistics.median(trips_ms), max(trips_ms)
        self.figures |= {"round_trip_ms_median": median_ms, "round_trip_ms_max": max_ms}
        return f"median {median_ms:.1f} ms, longest {max_ms:.1f} ms of {_ROUND_TRIPS}"

    async def _order(self) -> str:
        await self._join()
        await self.bench.command(Void())
        for offset, fault in ((-1, "a repeated command"), (1, "a command behind a gap")):
            await self._expect_ignored(
                frames.encode(self.bench.commands(Void(), offset=offset)), fault
            )
        return "a repeated command and one behind a gap are not taken"

    async def _noise(self) -> str:
        await self._join()
        packet = frames.pack(self.bench.commands(Void()))
        await self._expect_ignored(stuff(packet + b"\xff" * 4), "a frame with a wrong CRC")
        overlong = bytes(random.Random(0).choices(range(1, 256), k=300))
        await self._expect_ignored(overlong, "noise")
        await self.bench.command(Void())
        return "ignores a wrong CRC, and finds its place again after 300 bytes of noise"

    async def _heartbeat(self) -> str:
        bench = self.bench
        await self._join()
        await bench.listen(self.listen_s)
        await bench.command(Void())
        longest = f"the longest silence was {1000 * bench.longest_silence_s:.0f} ms"
        if bench.longest_silence_s > MAX_SILENCE_S:
            raise FailedError(f"{longest}; {1000 * MAX_SILENCE_S:.0f} ms is the most allowed")
        return longest

    async def _clock(self) -> str:
        """Judges the timestamps that came in during the check before."""
        if self.bench.ran_backwards:
            raise FailedError("a frame is stamped earlier than the one before it")
        if self.bench.clock is None or (drift := self.bench.clock.drift) is None:
            raise SkippedError("needs --seconds 2 or more")
        self.figures["drift_ppm"] = 1e6 * drift
        seen = f"drifts by {1e6 * drift:+.0f} ppm over {self.listen_s:g} s"
        if abs(drift) > MAX_DRIFT:
            raise FailedError(f"{seen}: it does not tick at the rate that the greeting gives")
        return seen

    async def _switch(self) -> str:
        if self.switch is None:
            raise SkippedError("needs --throw SWITCH")
        await self._join_to_move()
        if self._circuit_occupied():
            raise SkippedError(f"the circuit of {self.switch} is occupied")
        if (home := self._side()) is None:
            raise FailedError(f"{self.switch} lies at neither side")
        bench, away = self.bench, other_side(home)
        await bench.command(TimedThrow(self.switch, away, bench.device_s - THROW_VALID_S))
        late = await bench.listen(self._throw_wall_s(), lambda: self._side() != home)
        took_s = [await self._throw(self.switch, side) for side in (away, home)]
        if late:
            raise FailedError("a throw was carried out after its deadline")
        return f"{self.switch} went over in {took_s[0]:.2f} s and back in {took_s[1]:.2f} s"

    async def _retarder(self) -> str:
        if self.retarder is None:
            raise SkippedError("needs --grip RETARDER")
        await self._join_to_move()
        try:
            await self.bench.command(SetStage(self.retarder, 1))
            await self.bench.listen(_GRIP_S / self._greeted().time_scale)
        finally:
            await self.bench.command(SetStage(self.retarder, 0))
        return f"stage 1 and stage 0 were acknowledged; {self.retarder} itself reports nothing"

    async def _watchdog(self) -> str:
        await self._join()
        await self.bench.command(Void())
        took_s, watchdog_s = await self._fall_silent(), self._greeted().watchdog_s
        if abs(took_s - watchdog_s) > max(MAX_SILENCE_S, 0.2 * watchdog_s):
            raise FailedError(f"it expired after {took_s:.2f} s, not {watchdog_s:g} s")
        return f"it expired after {took_s:.2f} s"

    async def _fallback(self) -> str:
        """The device takes over only from a controller that has commanded something."""
        if self.switch is None and self.retarder is None:
            raise SkippedError("needs --throw or --grip")
        await self._join_to_move()
        await self.bench.command(TakeControl())
        await self._fall_silent()
        await self._join()
        if not self._in_fallback():
            raise FailedError("the watchdog expired, but the device is not in fallback")
        await self.bench.command(TakeControl())
        await self.bench.expect(lambda: not self._in_fallback(), "TakeControl does not end it")
        return "it began with the watchdog and ended with TakeControl"

    async def _goodbye(self) -> str:
        await self._join()
        goodbye = frames.Goodbye(self.bench.session, run_over=False)
        # Heartbeats go on meanwhile, so that it is not the watchdog that ends the session.
        await self.bench.insist(goodbye, lambda: not self._greeted().session, "goodbye is ignored")
        return "it ends the session"

    async def _frames(self) -> str:
        if self.bench.reader.malformed or self.bench.reader.damaged > 1:
            raise FailedError(f"not all were sound{self._rubbish()}")
        return "none was malformed or damaged"  # Opening the port may have cut one short.

    async def _fall_silent(self) -> float:
        """How long the session lasts from now without a word, by the device's clock."""
        bench, greeting = self.bench, self._greeted()
        bench.session, silent_from_s = NO_SESSION, bench.device_s
        await bench.expect(
            lambda: not self._greeted().session,
            "the session outlives a silent controller",
            within_s=greeting.watchdog_s / greeting.time_scale,
        )
        return self._greeted().ticks / greeting.tick_hz - silent_from_s

    async def _join(self) -> list[EventRecord]:
        """Begins a session, and gives the state of the plant that opens it."""
        bench = self.bench
        await bench.join()

        def state() -> list[EventRecord]:
            seen, marker = list(bench.events), Synchronised(bench.session)
            return seen[seen.index(marker) :] if marker in seen else []

        def whole() -> bool:
            return any(isinstance(event, events.FallbackChanged) for event in state())

        # A full backlog comes first and takes its time, so the wait lasts while events flow.
        for _ in range(round(_BACKLOG_S / ANSWER_S)):
            seq = bench.inbox.expected_seq
            if await bench.listen(ANSWER_S, whole):
                return state()
            if seq == bench.inbox.expected_seq:
                break
        raise FailedError("no state of the plant, Synchronised to FallbackChanged, opens a session")

    async def _join_to_move(self) -> None:
        await self._join()
        if self._in_fallback():
            raise SkippedError("the device is in fallback, so cuts may be rolling")

    async def _expect_ignored(self, data: bytes, what: str) -> None:
        self.bench.port.write(data)
        await self.bench.listen(_SETTLE_S)
        if self.bench.acked_seq != self.bench.seq:
            raise FailedError(f"{what} is taken as a new command")

    async def _throw(self, switch: str, side: Side) -> float:
        bench = self.bench
        if self._circuit_occupied():
            raise FailedError(f"the circuit of {switch} became occupied, so it was left alone")
        await bench.command(TimedThrow(switch, side, bench.device_s + ANSWER_S))
        began_s = bench.device_s
        await bench.expect(
            lambda: self._side() == side, f"{switch} does not go {side}", self._throw_wall_s()
        )
        return bench.device_s - began_s

    def _throw_wall_s(self) -> float:
        return self.bench.devices.hump.turnout.throw_s / self._greeted().time_scale

    def _side(self) -> Side | None:
        contacts = (e for e in reversed(self.bench.events) if type(e) is events.ContactsChanged)
        return next((e.side for e in contacts if e.switch == self.switch), None)

    def _circuit_occupied(self) -> bool:
        changes = (e for e in reversed(self.bench.events) if type(e) is events.CircuitChanged)
        return next((e.occupied for e in changes if e.switch == self.switch), True)

    def _in_fallback(self) -> bool:
        changes = (e for e in reversed(self.bench.events) if type(e) is events.FallbackChanged)
        return next(changes).active

    def _greeted(self) -> frames.Greeting:
        assert self.bench.greeting
        return self.bench.greeting

    def _rubbish(self) -> str:
        reader = self.bench.reader
        damaged = f"; {reader.damaged} damaged (check the baud rate, COBS and the CRC)"
        malformed = f"; {reader.malformed} malformed ({reader.last_fault})"
        return damaged * bool(reader.damaged) + malformed * bool(reader.malformed)


async def _judge(name: str, check: Callable[[], Awaitable[str]]) -> Finding:
    try:
        return Finding(name, "passed", await check())
    except FailedError as error:
        return Finding(name, "failed", str(error))
    except SkippedError as error:
        return Finding(name, "skipped", str(error))
