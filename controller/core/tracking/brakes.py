"""Notices when braking is suddenly not what it should be, and finds who is to blame.

The filter measures the friction of each wagon in each retarder. A cut that is badly gripped in one
retarder and well in another shows up the retarder. One that is badly gripped in two has greasy
wheels, unless other cuts have fared no better there. Until that is settled the cut is taken to be
greasy, which is the safe side. The calibrator, which learns slowly, is told none of this.
"""

from dataclasses import dataclass, field
from statistics import fmean
from weakref import WeakKeyDictionary

from config.hump import Retarder
from controller.core.motion.course import TRACK
from controller.core.tracking.cut import TrackedCut
from controller.core.tracking.stuck import StuckWatch
from controller.core.yard import Yard

# Shares of the calibrated friction. Sound wagons scatter by an eighth.
_ODD, _LOW, _POOR, _SOUND = 0.72, 0.5, 0.64, 0.75
_WIDE_SD, _MEASURED_SD = 0.3, 0.08


@dataclass
class _Record:
    """What one cut has shown."""

    frictions: dict[str, dict[int, float]] = field(default_factory=dict)
    """By retarder and wagon."""
    expected: dict[str, float] = field(default_factory=dict)
    """By retarder: its health as the cut met it."""
    widened: bool = False


class Brakes:
    def __init__(self, yard: Yard) -> None:
        self._yard = yard
        self._stuck = StuckWatch(yard)
        self._records: WeakKeyDictionary[TrackedCut, _Record] = WeakKeyDictionary()
        self._measured_by: dict[str, TrackedCut] = {}
        self._suspects: dict[str, TrackedCut] = {}
        """Retarders that the last cut, which may have been greasy itself, found weak."""

    def watch(self, cut: TrackedCut) -> None:
        """A few times a second."""
        estimate = cut.motion
        if cut.position > TRACK or estimate.x_m < cut.course.entries_m[cut.position] - 1.0:
            estimate.corrected_mps = 0.0
            return
        record = self._records.get(cut) or self._records.setdefault(cut, _Record())
        if cut.misled:
            record = self._void(cut, record)
        rear_m = estimate.x_m - cut.body.wheelbase_m
        under = [
            (number, retarder)
            for number, retarder in enumerate(cut.route.retarders)
            if retarder.at_m < estimate.x_m and rear_m < retarder.end_m
        ]
        if not self._yard.braking_unknown:
            # What stands or is shoved in a retarder says nothing of its friction.
            if cut.duties[cut.position].braked and not cut.has_stalled:
                self._measure_friction(cut, record, under)
            self._stuck.watch(cut, [retarder for _, retarder in under])
        estimate.corrected_mps = 0.0

    def mend(self, name: str) -> None:
        """It has been put right, or has shown that it works."""
        self._suspects.pop(name, None)
        self._set_health(name, 1.0)
        self._stuck.set_stage(self._yard.hump.retarders[name], 0)

    def _void(self, cut: TrackedCut, record: _Record) -> _Record:
        for name in record.frictions:
            if self._measured_by[name] is cut:
                self._suspects.pop(name, None)
                self._set_health(name, record.expected[name])
        cut.misled = False
        cut.set_grip(1.0)
        self._records[cut] = fresh = _Record()
        return fresh

    def _measure_friction(
        self, cut: TrackedCut, record: _Record, under: list[tuple[int, Retarder]]
    ) -> None:
        calibrator, estimate, changed = self._yard.calibrator, cut.motion, False
        for number, retarder in under:
            name = retarder.id
            health = record.expected.setdefault(name, calibrator.health.get(name, 1.0))
            for wagon, friction, sd in estimate.frictions(number):
                share = friction / calibrator.strength[name].value
                if not record.widened and (share < _ODD or health < 1):
                    record.widened = True
                    estimate.doubt_friction(_WIDE_SD)
                elif _is_clear(share, sd) and name not in self._yard.stuck:
                    record.frictions.setdefault(name, {})[wagon] = share
                    self._measured_by[name], changed = cut, True
        if changed and (record.widened or self._suspects):
            self._blame(cut, record)

    def _blame(self, cut: TrackedCut, record: _Record) -> None:
        yard, health = self._yard, self._yard.calibrator.health
        shares = {name: fmean(by_wagon.values()) for name, by_wagon in record.frictions.items()}
        poor = [name for name, share in shares.items() if share < _POOR]
        known = [n for n in poor if record.expected[n] < 1 or self._suspects.get(n, cut) is not cut]
        news = [name for name in poor if name not in known]
        wheels_are_sound = len(poor) < len(shares)
        for name, share in shares.items():
            if self._measured_by[name] is not cut:
                continue
            if share >= _SOUND:
                self._suspects.pop(name, None)
                self._set_health(name, 1.0)
            elif name in known or name in health or (wheels_are_sound and share < _LOW):
                self._set_health(name, share)
            elif name in news:
                self._suspects[name] = cut
        grip = fmean(shares[name] for name in news) if news and not wheels_are_sound else 1.0
        if grip > _LOW:
            grip = 1.0
        if poor:
            cut.teaches = False
        if abs(grip - cut.grip) > 0.05:
            cut.set_grip(max(grip, 0.05))
            yard.reconsider(f"retarders grip cut {cut.id} at {grip:.0%}")
        if len(news) > 1 and grip < 1:
            yard.alarms.raise_("greasy_wheels", cut.id, f"{grip:.0%} of normal in {news[0]}")

    def _set_health(self, name: str, share: float) -> None:
        yard, health = self._yard, self._yard.calibrator.health
        before = health.get(name, 1.0)
        if abs(share - before) < 0.05 and (share == 1) == (before == 1):
            return
        yard.calibrator.set_health(name, max(share, 0.05))
        yard.alarms.set("weak_retarder", name, share < 1, f"{share:.0%} of normal")
        weak = (
            [r.id for r in route.retarders if r.id in health] for route in yard.hump.routes.values()
        )
        most = max(weak, key=len)
        yard.alarms.set("greasy_beams", "", len(most) > 1, ", ".join(most))
        yard.reconsider(f"retarder {name} brakes at {share:.0%}")


def _is_clear(share: float, sd: float) -> bool:
    """Early in a passage a late valve and a slippery wheel still look alike."""
    if share >= _SOUND:
        return sd < _MEASURED_SD
    return sd < _MEASURED_SD / 2 or (sd < _MEASURED_SD and share + 4 * sd < _POOR)
