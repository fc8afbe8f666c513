"""Compiles hot kernels with numba, and keeps the machine code between runs.

The cache only saves time, so no trouble with it stops a run. What is compiled is logged.
"""

import contextlib
import hashlib
import logging
import re
import sys
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs
from numba.core.caching import FunctionCache, NullCache
from numpy.typing import NDArray

F = TypeVar("F", bound=Callable[..., Any])

Array = NDArray[Any]
"""What kernels take: an array of numbers or of records."""

_COMPILING = "Compiling for this machine. It takes about a minute"
_CURE = "Set NUMBA_CACHE_DIR to a folder that can be written"


def kernel(function: F) -> F:
    """Compiles on first use. A kernel releases the GIL, so a plan cannot delay the loop."""
    compiled = numba.njit(nogil=True, error_model="numpy")(function)
    # In the place of numba's own cache, which raises on a read-only, full or damaged disk.
    compiled._cache = _NoCache()
    if folder := _folder(function.__module__):
        with contextlib.suppress(RuntimeError):  # Numba finds no room for its subfolder.
            compiled._cache = _Cache(function, folder)
    return cast(F, compiled)


class _Cache(FunctionCache):  # type: ignore[misc]
    def __init__(self, function: Callable[..., Any], folder: Path) -> None:
        others_dir, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
        try:
            super().__init__(function)
        finally:
            numba.config.CACHE_DIR = others_dir

    def load_overload(self, signature: object, context: object) -> object:
        code = None
        try:
            code = super().load_overload(signature, context)
        except Exception:  # Unpickling a damaged file may raise anything.
            with contextlib.suppress(OSError):
                self.flush()
        if code is None:
            _log_once(logging.INFO, f"{_COMPILING}, this once.")
        return code

    def save_overload(self, signature: object, code: object) -> None:
        try:
            super().save_overload(signature, code)
        except Exception as error:  # It reads the index first, which may still be damaged.
            reason = getattr(error, "strerror", None) or "the cache is damaged"
            _log_once(logging.WARNING, f"warning: compiled code cannot be kept: {reason}. {_CURE}.")


class _NoCache(NullCache):  # type: ignore[misc]
    def load_overload(self, signature: object, context: object) -> None:
        _log_once(logging.INFO, f"{_COMPILING}, at every start: no cache can be kept. {_CURE}.")


@cache
def _log_once(level: int, text: str) -> None:
    logging.getLogger(__name__).log(level, text)


@cache
def _folder(module_name: str) -> Path | None:
    """In the user's cache, or else beside the source."""
    for root in (
        Path(numba.config.CACHE_DIR or platformdirs.user_cache_path("humpctl") / "kernels"),
        _source(module_name).parent / "__pycache__",
    ):
        with contextlib.suppress(OSError):
            folder = root / _digest(module_name)
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return folder
    return None


@cache
def _digest(module_name: str) -> str:
    """Numba misses a change in another file, so called kernels and own imports are in the key."""
    source, package = _source(module_name).read_bytes(), module_name.partition(".")[0]
    names = set(re.findall(rf"^from ({package}\.[\w.]+) import", source.decode(), re.MULTILINE))
    for value in vars(sys.modules[module_name]).values():
        if isinstance(value, numba.core.dispatcher.Dispatcher):
            names.add(value.py_func.__module__)
    digest = hashlib.sha256(source)
    for name in sorted(names - {module_name}):
        digest.update(_digest(name).encode())
    return digest.hexdigest()[:16]


def _source(module_name: str) -> Path:
    return Path(sys.modules[module_name].__file__ or "")
