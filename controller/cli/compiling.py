"""Tells the user why the first run is slow."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

from controller.cli.output import complain

# By name, because importing that module loads numba.
_KERNEL_LOG = logging.getLogger("config.jit")


class _Announcer(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        complain(record.getMessage())


@contextmanager
def announce_compiling() -> Iterator[None]:
    """Says so once if a kernel is compiled within, and nothing if all come from the cache."""
    before = _KERNEL_LOG.handlers, _KERNEL_LOG.propagate
    _KERNEL_LOG.handlers, _KERNEL_LOG.propagate = [_Announcer()], False
    _KERNEL_LOG.setLevel(logging.INFO)
    try:
        yield
    finally:
        _KERNEL_LOG.handlers, _KERNEL_LOG.propagate = before
