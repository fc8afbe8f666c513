"""Feeds a journal through the controller, and compares the commands."""

from collections.abc import Sequence
from typing import NamedTuple

from controller.core.inputs import Input
from controller.journal.reader import Entry, JournalReader
from controller.journal.records import Gap, Restart
from controller.journal.restore import restore, take_over
from controller.runtime.loop import Step
from drivers.commands import Command


class Difference(NamedTuple):
    line: int
    t_s: float
    what: str
    inputs: Sequence[Input]
    recorded: Sequence[Command]
    replayed: Sequence[Command]


class Replay:
    """Give it each entry as the reader yields it. It follows them until it is no longer exact."""

    def __init__(self, journal: JournalReader) -> None:
        self.controller = journal.setup.controller()
        self.steps = self.commands = 0
        """Confirmed so far."""
        self.difference: Difference | None = None
        self.gap_line: int | None = None
        self._journal = journal
        self._unread = 0

    @property
    def exact(self) -> bool:
        return self.difference is None and self.gap_line is None

    def __call__(self, entry: Entry) -> None:
        journal = self._journal
        if not self.exact or journal.line < journal.header.replay_from_line:
            self._unread = journal.unread
        elif isinstance(entry, Step):
            self._confirm(entry)
        elif isinstance(entry, Gap):
            self.gap_line = journal.line
        elif isinstance(entry, Restart):
            if entry.standing:
                self.controller = journal.setup.controller()
                restore(self.controller, entry.standing)
            take_over(self.controller)

    def _confirm(self, step: Step) -> None:
        replayed: Sequence[Command] = ()
        if self._journal.unread > self._unread:
            what = "it holds a plan or another item that this version cannot read"
        else:
            try:
                replayed = self.controller.step(step.now_s, step.inputs).commands
            except Exception as error:  # It may be the very failure that ended the run.
                what = f"the controller fails with {type(error).__name__}: {error}"
            else:
                if tuple(replayed) == tuple(step.commands):
                    self.steps += 1
                    self.commands += len(replayed)
                    return
                what = "the commands differ"
        self.difference = Difference(
            self._journal.line, step.now_s, what, step.inputs, step.commands, replayed
        )
