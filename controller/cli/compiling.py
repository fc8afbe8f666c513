"""Tells the user why the first run is slow."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from controller.cli.output import complain


@contextmanager
def announce_compiling() -> Iterator[None]:
    """Says so once if a kernel is compiled within, and nothing if all come from the cache."""
    from numba.core import event

    class Announcer(event.Listener):  # type: ignore[misc]
        said = False

        def on_start(self, _: Any) -> None:
            if not self.said:
                self.said = True
                complain("Compiling for this machine. It takes about a minute, this once.")

        def on_end(self, _: Any) -> None:
            pass

    with event.install_listener("numba:compile", Announcer()):
        yield
