"""The operator's console: short orders, typed or piped to standard input."""

import asyncio
import contextlib
import math
import os
import select
import signal
import sys
from collections import deque
from collections.abc import Callable
from typing import NamedTuple, Self

from config.errors import suggest
from controller.core import orders
from controller.runtime.loop import ControlLoop, Step

_STDIN = 0
_MAX_LINE_BYTES = 4096
_LOOK_S = 0.05
_FIRST_ORDERS_S = 0.2
_FIRST_READS = 8


class _Word(NamedTuple):
    arguments: str
    does: str
    order: Callable[..., orders.Order] | None = None


def _speed_mps(text: str) -> float:
    if not math.isfinite(speed_mps := float(text.replace(",", "."))):
        raise ValueError(text)
    return speed_mps


_WORDS = {
    "hold": _Word("", "stop the train", orders.Hold),
    "resume": _Word("", "push on after a hold or a stop", orders.Resume),
    "push": _Word(
        "SPEED|auto",
        "set the push speed, in m/s",
        lambda speed: orders.SetPushSpeed("auto" if speed.lower() == "auto" else _speed_mps(speed)),
    ),
    "block": _Word("TRACK", "keep every cut out of a track", orders.BlockTrack),
    "free": _Word("TRACK", "use it again", orders.FreeTrack),
    "redirect": _Word("CUT TRACK", "send a cut on the train elsewhere", orders.RedirectCut),
    "target": _Word(
        "RETARDER SPEED|off",
        "fix a retarder's exit speed, or give it back to the planner",
        lambda name, speed: orders.OverrideTarget(
            name, None if speed.lower() == "off" else _speed_mps(speed)
        ),
    ),
    "remove": _Word("CUT", "strike off a cut that is not there", orders.RemoveCut),
    "mended": _Word("DEVICE", "return a switch or retarder to service", orders.ReturnToService),
    "ack": _Word("ALARM", "acknowledge an alarm by its id", orders.Acknowledge),
    "alarms": _Word("", "list the alarms and their ids"),
    "help": _Word("", "list the orders"),
    "quit": _Word("", "stop the train, see the rolling cuts home, and end", orders.Shutdown),
}


def in_terminal() -> bool:
    """Whether a person is at the keyboard. A job in the background has none."""
    return os.isatty(_STDIN) and sys.stdout.isatty() and _in_foreground()


class Console:
    """A companion of the run. While its input is open, a stop does not end the run."""

    def __init__(self, loop: ControlLoop, show: Callable[[str], None]) -> None:
        self._loop, self._show = loop, show
        self._lines = deque[str]()
        self._unfinished = b""
        self._open = self._typed = True

    async def __aenter__(self) -> Self:
        # Else a job that is sent to the background would be frozen by its next read.
        signal.signal(signal.SIGTTIN, signal.SIG_IGN)
        self._attended_anyway, self._loop.attended = self._loop.attended, True
        self._typed = os.isatty(_STDIN)
        if self._typed:
            self._show("Type an order and press Enter. `help` lists them.")
        else:
            # A short script is read whole before the first step, so that it gives one run.
            for _ in range(_FIRST_READS):
                if not (self._open and self._read(_FIRST_ORDERS_S)):
                    break
        self._loop.observers.append(self._obey_waiting)
        self._reading = asyncio.create_task(self._keep_reading())
        return self

    async def __aexit__(self, *_: object) -> None:
        self._reading.cancel()

    def obey(self, line: str) -> None:
        word, _, rest = line.partition("#")[0].strip().replace("\t", " ").partition(" ")
        word, known = word.lower(), _WORDS.get(word.lower())
        if word == "help":
            for name, each in _WORDS.items():
                self._show(f"  {f'{name} {each.arguments}':<26} {each.does}")
        elif word == "alarms":
            self._list_alarms()
        elif known and known.order:
            # The last argument takes the rest of the line, since a name may have spaces.
            arguments = rest.strip().split(maxsplit=max(len(known.arguments.split()) - 1, 0))
            try:
                order = known.order(*arguments)
            except (TypeError, ValueError):
                self._show(f"Write it as: {word} {known.arguments}".strip())
            else:
                self._loop.submit(order)
        elif word:
            self._show(f"There is no order {word[:40]!r}. {suggest(word, _WORDS)}")

    def _list_alarms(self) -> None:
        alarms = self._loop.controller.yard.alarms.active.values()
        for alarm in alarms:
            self._show(f"  {alarm.id} ({alarm.state})  {alarm.text} {alarm.advice}")
        if not alarms:
            self._show("There are no alarms.")

    def _obey_waiting(self, _: Step) -> None:
        """One order a step, so that each sees what the last has done. A script's orders wait
        for the link, as they were written before anyone knew that it was down."""
        if self._lines and (self._typed or self._loop.controller.yard.link_up):
            self.obey(self._lines.popleft())
        elif not self._open:
            self._loop.attended = self._attended_anyway

    async def _keep_reading(self) -> None:
        # Polled, since a file or /dev/null cannot be watched, and a thread could not be ended.
        while self._open:
            await asyncio.sleep(_LOOK_S)
            if not self._lines:
                self._read(0.0)

    def _read(self, patience_s: float) -> bool:
        """Gives whether anything came."""
        if self._typed and not _in_foreground():
            return False
        data = b""
        with contextlib.suppress(OSError):
            if not select.select([_STDIN], [], [], patience_s)[0]:
                return False
            data = os.read(_STDIN, _MAX_LINE_BYTES)
        self._open = bool(data)
        *lines, rest = (self._unfinished + (data or b"\n")).split(b"\n")
        self._unfinished = rest[:_MAX_LINE_BYTES]
        self._lines += (line.decode("utf-8-sig", errors="replace") for line in lines)
        return self._open


def _in_foreground() -> bool:
    with contextlib.suppress(OSError):
        return os.tcgetpgrp(_STDIN) == os.getpgrp()
    return True
