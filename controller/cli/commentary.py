"""Shows a run as it goes: a line for each thing that happens to a cut."""

from collections.abc import Callable

from controller.core import notices
from controller.runtime.loop import Step


class Commentary:
    def __init__(self, show: Callable[[str], None]) -> None:
        self._show = show

    def __call__(self, step: Step) -> None:
        for notice in step.notices:
            if text := describe(notice):
                minutes, seconds = divmod(int(notice.t_s), 60)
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
        case notices.CutArrived():
            return f"cut {notice.cut:<5} {_arrival(notice)}"
        case notices.AlarmChanged(state="raised"):
            return f"ALARM {notice.text} {notice.advice}"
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
