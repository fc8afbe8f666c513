"""Progress of slow work, on standard error."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from controller.cli.output import complain

_LINE_EVERY_S = 5.0


@contextmanager
def show_progress(unit: str, total: int) -> Iterator[Callable[[int], None]]:
    """Yields a function that counts work as done: a bar in a terminal, else a line now and then."""
    if sys.stderr.isatty():
        from rich.console import Console
        from rich.progress import MofNCompleteColumn, Progress

        columns = (*Progress.get_default_columns(), MofNCompleteColumn())
        with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
            task = bar.add_task(unit, total=total)
            yield lambda count: bar.advance(task, count)
        return
    done, said_s = 0, time.monotonic()

    def advance(count: int) -> None:
        nonlocal done, said_s
        done += count
        if time.monotonic() - said_s >= _LINE_EVERY_S:
            said_s = time.monotonic()
            complain(f"{done} of {total} {unit}")

    yield advance
