"""Goes on with a run from its journal.

    recovery = Recovery(JournalReader(path))
    loop = recovery.loop(driver, planning)
    with recovery.journal(file, loop):
        async with driver:
            await loop.run()

The new controller is taken through the journal, and then meets the plant as after a lost link.
Where it does not give the recorded commands, it starts from what the old one had told instead.
"""

import math
import time
from collections import deque
from collections.abc import Callable, Iterable, Sequence
from itertools import islice

from msgspec.structs import replace

from config.errors import InputError, Problem
from config.train import Train
from controller.core import notices
from controller.core.inputs import ListGiven, Trouble
from controller.core.orders import Resume
from controller.journal.ledger import Ledger
from controller.journal.reader import JournalReader
from controller.journal.records import ClockSet, Gap, Restart, encode, make_header
from controller.journal.replay import Replay
from controller.journal.restore import restore, take_over
from controller.journal.scribe import Sink
from controller.journal.writer import JournalWriter
from controller.runtime.loop import ControlLoop, Observer, Step
from controller.runtime.planning import PlanRunner
from drivers.commands import Command
from drivers.driver import Batch, Driver
from drivers.events import READINGS, AxlePassed, Event, LinkChanged

_RECENT_EVENTS = 1024
_CLOCK_SLACK_S = 1.0
_QUIET_S = 10.0
_OF_CUTS = (
    notices.TrainStarted, notices.CutCorrected, notices.CutReleased, notices.CutRerouted,
    notices.PositionLeft, notices.CutArrived,
)  # fmt: skip
_OF_AN_OUTAGE = ("link_down", "field_fallback", "field_restarted", "controller_restarted")


class Recovery:
    def __init__(self, old: JournalReader, on_step: Observer = lambda _: None) -> None:
        """Reads the whole journal, and shows each step to `on_step`."""
        self.old, self.setup = old, old.setup
        self.trains: list[Train] = list(old.header.trains)
        """Every list of the run that is known, from the first."""
        self.has_gaps = False
        self._ledger = Ledger(old.setup.catalogue)
        self._recent = deque[Event](maxlen=_RECENT_EVENTS)
        self._of_train: list[notices.Notice] = []
        self._offset_s = 0.0
        self._writer: JournalWriter | None = None
        replay = self._read(on_step)
        self._lines, self.standing = old.line, self._ledger.standing
        self.inexact = _why_inexact(replay)
        """Why the controller had to be restored, if it had."""
        self.controller = old.setup.controller() if self.inexact else replay.controller
        if self.inexact:
            try:
                restore(self.controller, self.standing)
            except KeyError as error:
                raise old.damaged(f"a line up to here names {error}, which is unknown") from None
        take_over(self.controller)

    @property
    def needs_operator(self) -> str | None:
        """What stood in the way of humping even before the restart."""
        for alarm in self.standing.alarms.values():
            stops = alarm.consequence == "stop" and alarm.state == "raised"
            if stops and alarm.kind not in _OF_AN_OUTAGE:
                return alarm.text
        return "The operator had held the train." if self.standing.held else None

    @property
    def recap(self) -> Step:
        """The present train so far and the standing alarms, for an observer that is new."""
        yard = self.controller.yard
        told = [*self._of_train, *yard.alarms.active.values()]
        told.append(notices.ModeChanged(yard.now_s, yard.modes.mode, yard.modes.reason))
        return Step(yard.now_s, (), (), told, None, None)

    def loop(
        self,
        driver: Driver,
        planning: PlanRunner,
        observers: Iterable[Observer] = (),
        *,
        go: bool = False,
    ) -> ControlLoop:
        """It waits for the operator. With `go` it resumes by itself, unless `needs_operator`."""
        rejoined = _Rejoined(
            driver, self.standing.t_s, self._offset_s, self._recent, self._set_clock
        )
        later = self.trains[self.standing.lists_given :]
        loop = ControlLoop(self.controller, rejoined, planning, later, observers)
        loop.submit(Trouble("controller_restarted", True))
        for kind in ("broker", "journal", "loop_lag", "link_noise"):
            if (kind, "") in self.controller.yard.alarms.active:
                loop.submit(Trouble(kind, False))
        if go and not self.needs_operator:
            loop.observers.append(_GoOn(loop))
        return loop

    def journal(self, file: Sink, loop: ControlLoop, link: str | None = None) -> JournalWriter:
        """Starts the new journal with a copy of the old one's lines. That may raise `OSError`."""
        old = self.old.header
        header = replace(
            make_header(self.setup, old.trains, link or old.link, old.rig),
            started=old.started,
            resumes=self.old.path.name,
            inherited_lines=self._lines,
            replay_from_line=self._lines + 1 if self.inexact else old.replay_from_line,
        )
        _write_whole(file, encode(header))
        lines = islice(self.old.lines(), 1, self._lines)
        while some := list(islice(lines, 1000)):
            _write_whole(file, b"".join(some).removesuffix(b"\n") + b"\n")
        restart = Restart(self.standing.t_s, self.standing if self.inexact else None)
        self._writer = JournalWriter(file, restart, loop, ledger=self._ledger)
        return self._writer

    def _read(self, on_step: Observer) -> Replay:
        old, replay = self.old, Replay(self.old)
        for entry in old:
            replay(entry)
            if isinstance(entry, Step):
                self._note(entry)
                on_step(entry)
            elif isinstance(entry, Gap):
                self._ledger.standing, self.has_gaps = entry.standing, True
            elif isinstance(entry, ClockSet):
                self._offset_s = entry.offset_s
        if old.line <= old.header.inherited_lines:
            fault = "ends before its run was resumed"
            cure = f"Resume from {old.header.resumes}, which it was being copied from."
            raise InputError(Problem(str(old.path), "", fault, cure))
        return replay

    def _note(self, step: Step) -> None:
        number = self._ledger.standing.lists_given
        for item in step.inputs:
            if isinstance(item, ListGiven):
                if number == len(self.trains):
                    self.trains.append(item.train)
                number += 1
            elif isinstance(item, LinkChanged) and item.origin_s is not None:
                self._offset_s = item.origin_s
            elif isinstance(item, Event) and not isinstance(item, (*READINGS, LinkChanged)):
                self._recent.append(item)
        for notice in step.notices:
            if isinstance(notice, notices.TrainStarted):
                self._of_train.clear()
            if isinstance(notice, _OF_CUTS):
                self._of_train.append(notice)
        try:
            self._ledger(step)
        except KeyError as error:
            raise self.old.damaged(f"it names {error}, which is unknown") from None

    def _set_clock(self, offset_s: float) -> None:
        if self._writer:
            self._writer.write(ClockSet(offset_s))


def _why_inexact(replay: Replay) -> str | None:
    if replay.difference:
        return f"at line {replay.difference.line} {replay.difference.what}"
    return None if replay.exact else f"steps are missing at line {replay.gap_line}"


def _write_whole(file: Sink, data: bytes) -> None:
    while data:
        data = data[file.write(data) or 0 :]


class _Rejoined(Driver):
    """A driver as a resumed controller must see it: the link has been down since the journal's
    end, the clock goes on from there, and no event that the journal has comes a second time."""

    def __init__(
        self,
        driver: Driver,
        last_s: float,
        offset_s: float,
        known: Iterable[Event],
        on_clock_set: Callable[[float], None],
    ) -> None:
        self._driver, self._now_s, self._offset_s = driver, last_s, offset_s
        self._known, self._on_clock_set = set(known), on_clock_set
        self._batches = 0
        self._restarted = False

    async def open(self) -> None:
        await self._driver.open()

    async def receive(self) -> Batch:
        self._batches += 1
        if self._batches == 1:
            return Batch(self._now_s, [LinkChanged(self._now_s, "down")], time.perf_counter())
        now_s, events, arrived_wall_s = await self._driver.receive()
        if self._batches == 2 and now_s + self._offset_s < self._now_s - _CLOCK_SLACK_S:
            # The field has restarted too, at some time after the journal's end.
            self._offset_s, self._restarted = self._now_s, True
            self._on_clock_set(self._offset_s)
        self._now_s = max(self._now_s, now_s + self._offset_s)
        if self._offset_s:
            events = [self._shifted(event) for event in events]
        return Batch(self._now_s, self._news(events), arrived_wall_s)

    def _shifted(self, event: Event) -> Event:
        if isinstance(event, LinkChanged) and event.origin_s is not None:
            event = replace(event, origin_s=event.origin_s + self._offset_s)
        return replace(event, t_s=event.t_s + self._offset_s)

    def _news(self, events: Sequence[Event]) -> Sequence[Event]:
        news: list[Event] = []
        for event in events:
            if isinstance(event, LinkChanged) and event.state == "up":
                self._known.clear()
                if self._restarted:
                    self._restarted = False
                    news.append(LinkChanged(event.t_s, "restarted"))
            if event not in self._known:
                news.append(event)
        return news

    def send(self, commands: Sequence[Command]) -> None:
        self._driver.send(commands)

    async def close(self) -> None:
        await self._driver.close()


class _GoOn:
    """Resumes once, as an operator would: when the train stands and the switches are clear."""

    def __init__(self, loop: ControlLoop) -> None:
        self._loop, self._done = loop, False
        self._axle_s = -math.inf

    def __call__(self, step: Step) -> None:
        yard = self._loop.controller.yard
        # A cut that went astray while nobody watched shows only by its axles.
        if any(isinstance(item, AxlePassed) for item in step.inputs):
            self._axle_s = step.now_s
        clear = step.now_s - self._axle_s > _QUIET_S and all(cut.stalled for cut in yard.rolling)
        stands = yard.link_up and yard.train.heard_s > yard.linked_s and not yard.train.speed_mps
        if not self._done and stands and clear:
            self._done = self._loop.submit(Resume(id="go"))
