"""Where shifts run: in this process, on this machine's cores, or on a dask cluster."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ProcessPoolExecutor
from contextlib import contextmanager
from typing import NamedTuple

from config.errors import InputError, Problem
from controller.trials.campaign.shift import Shift, ShiftResult, work_shift

_CONNECT_S = 10


class Workers(NamedTuple):
    submit: Callable[[Shift], Future[ShiftResult]]
    slots: int
    """How many shifts may be under way at once."""


@contextmanager
def open_workers(count: int | None = None, scheduler: str | None = None) -> Iterator[Workers]:
    """Without a count, one worker for each core."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    count = count or cores or 1
    if scheduler:
        yield from _cluster(scheduler)
    elif count == 1:
        yield Workers(_work_here, 1)
    else:
        pool = ProcessPoolExecutor(count, multiprocessing.get_context("spawn"), _follow_parent)
        try:
            yield Workers(lambda shift: pool.submit(work_shift, shift), 2 * count)
        finally:
            pool.shutdown(cancel_futures=True)


def _work_here(shift: Shift) -> Future[ShiftResult]:
    future = Future[ShiftResult]()
    future.set_result(work_shift(shift))
    return future


def _follow_parent() -> None:
    """A worker ends without a word on Ctrl-C, and when its parent is killed."""

    def wait_and_exit() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_DFL)
    threading.Thread(target=wait_and_exit, daemon=True).start()


def _cluster(address: str) -> Iterator[Workers]:
    try:
        from distributed import Client
    except ImportError:
        cure = "Install humpctl with its cluster extra: pip install '.[cluster]'."
        raise InputError(Problem("--scheduler", "", "needs dask.distributed", cure)) from None
    try:
        client = Client(address, timeout=_CONNECT_S)
    except (OSError, ValueError) as error:
        cure = "Start one with `dask scheduler`, and check the address."
        raise InputError(
            Problem("--scheduler", address, f"no scheduler answers ({error})", cure)
        ) from None
    with client, client.get_executor(pure=False) as executor:
        slots = 2 * max(sum(client.nthreads().values()), 4)
        yield Workers(lambda shift: executor.submit(work_shift, shift), slots)
