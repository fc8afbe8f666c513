"""Shows how far a long journal has been read. Import it inside the command."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from controller.cli.progress import show_progress
from controller.journal.reader import JournalReader

_LINES = 1000


@contextmanager
def show_reading(journal: JournalReader) -> Iterator[Callable[[object], None]]:
    """Yields a function to call with each entry."""
    shown = 0
    with show_progress("thousand lines", sum(1 for _ in journal.lines()) // _LINES) as advance:

        def note(_: object) -> None:
            nonlocal shown
            if journal.line // _LINES > shown:
                shown += 1
                advance(1)

        yield note
