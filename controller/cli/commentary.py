"""Shows a run as it goes: a line for each thing that happens to a cut."""

import contextlib
import queue
import threading
from collections.abc import Callable
from typing import Self

from controller.core import notices
from controller.runtime.loop import Step

_MAX_WAITING_LINES = 10_000


class Printer:
    """Prints from a thread, so that a frozen terminal or a full pipe cannot stall control."""

    def __init__(self, show: Callable[[str], None]) -> None:
        self._show = show
        self._lines = queue.Queue[str | None](_MAX_WAITING_LINES)
        self._dropped = 0
        self._thread = threading.Thread(target=self._print, name="printer", daemon=True)

    def __call__(self, line: str) -> None:
        try:
            if self._dropped:
                self._lines.put_nowait(f"({self._dropped} lines were not shown)")
                self._dropped = 0
            self._lines.put_nowait(line)
        except queue.Full:
            self._dropped += 1

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._lines.put(None)
        self._thread.join()

    def _print(self) -> None:
        while (line := self._lines.get()) is not None:
            with contextlib.suppress(OSError):
                self._show(line)


class Commentary:
    def __init__(self, show: Callable[[str], None], *, brief: bool = False) -> None:
        """`brief` keeps to what an operator must see: remarks, and the answers to orders."""
        self._show, self._brief = show, brief

    def __call__(self, step: Step) -> None:
        told = (n for n in step.notices if not self._brief or type(n) is notices.OrderAnswered)
        for text in (*step.remarks, *map(describe, told)):
            if text:
                minutes, seconds = divmod(int(step.now_s), 60)
                self._show(f"{minutes:3d}:{seconds:02d}  {text}")


def describe(notice: notices.Notice) -> str | None:
    match notice:
        case notices.TrainStarted():
            wagons = sum(len(cut.wagons) for cut in notice.cuts)
            return (
                f"train {notice.train}, {notice.name}: {wagons} wagons in {len(notice.cuts)} cuts"
            )
        case notices.CutReleased():
            return f"cut {notice.cut:<5} off to track {notice.track} at {notice.push_mps:.2f} m/s"
        case notices.PositionLeft():
            speeds = f"{notice.entry_mps:.2f} → {notice.exit_mps:.2f} m/s"
            target = f"target {notice.target_mps:.2f}" if notice.braked else "not braked"
            return (
                f"cut {notice.cut:<5} {notice.position:<6} {notice.retarder:<4} {speeds}, {target}"
            )
        case notices.CutRerouted():
            return f"cut {notice.cut:<5} now goes to track {notice.track}: {notice.reason}"
        case notices.CutArrived():
            return f"cut {notice.cut:<5} {_arrival(notice)}"
        case notices.AlarmChanged(state="raised"):
            return f"ALARM {notice.text} {notice.advice} [{notice.id}]"
        case notices.ModeChanged():
            return f"{notice.mode}: {notice.reason}"
        case notices.OrderAnswered():
            return f"{notice.order}: {'done' if notice.accepted else 'refused. ' + notice.reason}"
    return None


def _arrival(notice: notices.CutArrived) -> str:
    place = f"track {notice.track}"
    if notice.track != notice.listed_track:
        place += f", not {notice.listed_track},"
    if notice.coupling_mps is not None:
        return f"coupled on {place} at {notice.coupling_mps:.1f} m/s"
    return f"stopped on {place} {notice.gap_m:.0f} m short"
