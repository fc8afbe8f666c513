"""Compiles hot kernels with numba, and keeps the machine code between runs."""

import hashlib
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs
from numpy.typing import NDArray

F = TypeVar("F", bound=Callable[..., Any])

Array = NDArray[Any]
"""What kernels take: an array of numbers or of records."""

_digests: dict[str, str] = {}


def kernel(function: F) -> F:
    """Compiles on first use. A kernel releases the GIL, so a plan cannot delay the loop."""
    root = platformdirs.user_cache_path("humpctl") / "kernels"
    others_dir = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(Path(others_dir or root) / _digest(function.__module__))
    try:
        return cast(F, numba.njit(cache=True, nogil=True, error_model="numpy")(function))
    finally:
        numba.config.CACHE_DIR = others_dir


def _digest(module_name: str) -> str:
    """Numba misses a change in a kernel called from another file, so callees are in the key."""
    if module_name not in _digests:
        module = sys.modules[module_name]
        sources = {
            value.py_func.__module__
            for value in vars(module).values()
            if isinstance(value, numba.core.dispatcher.Dispatcher)
        }
        digest = hashlib.sha256(Path(module.__file__ or "").read_bytes())
        for name in sorted(sources - {module_name}):
            digest.update(_digest(name).encode())
        _digests[module_name] = digest.hexdigest()[:16]
    return _digests[module_name]
