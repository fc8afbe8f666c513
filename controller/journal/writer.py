"""Writes the journal of a run."""

from collections.abc import Callable
from typing import Self

from controller.core.inputs import Input, Trouble
from controller.core.notices import YardView
from controller.journal.ledger import Ledger
from controller.journal.records import End, Gap, Header, Record, StepRecord, encode
from controller.journal.scribe import BACKLOG_BYTES, Scribe, Sink
from controller.journal.views import ViewPacker
from controller.runtime.loop import ControlLoop, Step

_MAX_IDLE_STEPS = 100


class JournalWriter:
    """Use it as a context manager around the run. It leaves the file open.

    What the disk does not take waits in memory, up to `backlog_bytes`. Beyond that steps are
    dropped until the disk has caught up, and a `Gap` then tells how things stand.
    """

    def __init__(
        self,
        file: Sink,
        first: Header | Record,
        loop: ControlLoop,
        *,
        ledger: Ledger | None = None,
        backlog_bytes: int = BACKLOG_BYTES,
    ) -> None:
        self.steps = 0
        self.loss: str | None = None
        """Why some of the run is missing from the file, if it is."""
        self._scribe = Scribe(file, backlog_bytes)
        self._scribe.put(encode(first))
        self._submit: Callable[[Input], bool] = loop.submit
        self._ledger = ledger or Ledger(loop.controller.yard.catalogue)
        self._views = ViewPacker()
        self._idle_s: list[float] = []
        self._dropped: int | None = None
        """The steps of the gap that is open."""
        self._alarmed = False
        self._end: End | None = None
        # First, so that nobody is shown what a crash could still take back.
        loop.observers.insert(0, self)

    def __call__(self, step: Step) -> None:
        self.steps += 1
        if self._dropped is not None and not self._scribe.waiting_bytes:
            self._close_gap()
        self._ledger(step)
        if self._dropped is not None:
            self._dropped += 1
        elif step.inputs or step.commands or step.notices or step.remarks:
            self._write_step(step)
        elif len(self._idle_s) < _MAX_IDLE_STEPS:
            self._idle_s.append(step.now_s)
        else:
            self._write_step(step)
        trouble = self._trouble()
        if bool(trouble) != self._alarmed:
            self._alarmed ^= self._submit(Trouble("journal", bool(trouble), trouble or ""))

    def write(self, record: Record) -> None:
        if self._dropped is None and not self._scribe.put(encode(record)):
            self._dropped = len(record.idle_s) + 1 if isinstance(record, StepRecord) else 0
            self.loss = self._trouble()

    def __enter__(self) -> Self:
        return self

    def end(self, end: End) -> None:
        """It is written last, on leaving the context."""
        self._end = end

    def __exit__(self, *_: object) -> None:
        if self._dropped is not None and self._scribe.drain():
            self._close_gap()
        if self._end:
            self.write(self._end)
        if not self._scribe.drain():
            self.loss = self._scribe.trouble or "the disk is too slow"
        self._scribe.close()

    def _trouble(self) -> str | None:
        return self._scribe.trouble or (None if self._dropped is None else "the disk is too slow")

    def _write_step(self, step: Step) -> None:
        views = [notice for notice in step.notices if isinstance(notice, YardView)]
        record = StepRecord(
            t_s=step.now_s,
            idle_s=tuple(self._idle_s),
            inputs=tuple(step.inputs),
            commands=tuple(step.commands),
            notices=tuple(n for n in step.notices if not isinstance(n, YardView)),
            view=self._views.pack(views[-1]) if views else None,
            remarks=tuple(step.remarks),
            command_ms=step.command_ms and round(step.command_ms, 3),
            plan_ms=step.plan_ms and round(step.plan_ms, 3),
        )
        self._idle_s.clear()
        self.write(record)

    def _close_gap(self) -> None:
        steps, self._dropped, self._views = self._dropped or 0, None, ViewPacker()
        self.write(Gap(self._ledger.standing.t_s, steps, self._ledger.standing))
