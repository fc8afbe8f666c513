"""The list of alarms. One cause is one entry, however often it is raised."""

from collections.abc import Callable
from typing import Literal

from msgspec.structs import replace

from controller.core.notices import AlarmChanged, Notice
from controller.core.supervision.faults import FAULTS, Consequence, FaultKind

_NOTE_LASTS_S = 600.0


class Alarms:
    def __init__(self, notify: Callable[[Notice], None], now_s: Callable[[], float]) -> None:
        self._notify, self._now_s = notify, now_s
        self.active: dict[tuple[FaultKind, str], AlarmChanged] = {}
        self.changes = 0

    def raise_(self, kind: FaultKind, subject: str = "", detail: str = "") -> None:
        if (kind, subject) not in self.active:
            fault = FAULTS[kind]
            text = fault.text.format(subject=subject) + (f": {detail}." if detail else ".")
            alarm = AlarmChanged(
                0.0,
                f"{kind}:{subject}",
                kind,
                subject,
                fault.consequence,
                "raised",
                text,
                fault.advice,
            )
            self.active[kind, subject] = self._announce(alarm, "raised")

    def clear(self, kind: FaultKind, subject: str = "") -> None:
        if alarm := self.active.pop((kind, subject), None):
            self._announce(alarm, "cleared")

    def set(self, kind: FaultKind, subject: str, present: bool, detail: str = "") -> None:
        if present:
            self.raise_(kind, subject, detail)
        else:
            self.clear(kind, subject)

    def acknowledge(self, alarm_id: str) -> bool:
        """False if there is no such alarm."""
        for key, alarm in self.active.items():
            if alarm.id == alarm_id:
                self.active[key] = self._announce(alarm, "acknowledged")
                if not FAULTS[key[0]].standing:
                    self.clear(*key)
                return True
        return False

    def expire(self) -> None:
        """Incidents that needed no action leave the list by themselves, which bounds it."""
        for key, alarm in list(self.active.items()):
            passing = alarm.consequence == "note" and not FAULTS[key[0]].standing
            if passing and self._now_s() - alarm.t_s > _NOTE_LASTS_S:
                self.clear(*key)

    def with_consequence(self, consequence: Consequence) -> list[AlarmChanged]:
        return [alarm for alarm in self.active.values() if alarm.consequence == consequence]

    def _announce(
        self, alarm: AlarmChanged, state: Literal["raised", "acknowledged", "cleared"]
    ) -> AlarmChanged:
        alarm = replace(alarm, t_s=self._now_s(), state=state)
        self.changes += 1
        self._notify(alarm)
        return alarm
