"""Learns the equipment from the cuts that pass, and reports what has drifted."""

import math
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from config.calibration import Calibration, Learnt
from config.hump import Hump
from config.jit import Array
from config.settings import Assumed
from controller.core.estimation.estimate import Lesson
from controller.core.supervision.alarms import Alarms
from controller.core.supervision.faults import FaultKind


class _Kind(NamedTuple):
    nominal: float
    as_built_sd: float
    wander_sd: float
    """For each cut that passes."""
    tolerance: float
    alarm: FaultKind
    unit: str


_STRENGTH = _Kind(1.0, 0.08, 0.003, 0.2, "strength_drift", "of its nominal force")
_DELAY = _Kind(0.0, 0.03, 0.001, 0.1, "delay_drift", "s later than nominal")
_GRADE = _Kind(0.0, 0.06, 0.002, 0.2, "grade_drift", "‰ steeper than in the hump file")
_OFFSET = _Kind(0.0, 0.003, 0.00005, 0.03, "offset_drift", "m further down than in the hump file")

_TREND_MEMORY = 0.15
_LEAST_EVIDENCE = 0.15


class Parameter:
    """One slowly changing number. It loosens its belief when the misses keep one sign."""

    __slots__ = ("_kind", "_trend", "cuts", "value", "variance")

    def __init__(self, kind: _Kind, known: Learnt | None) -> None:
        self._kind, self._trend = kind, 0.0
        known = known or Learnt(kind.nominal, kind.as_built_sd)
        self.value, self.variance, self.cuts = known.value, known.sd**2, known.cuts

    def learn(self, miss: float, noise_variance: float) -> None:
        self.variance += self._kind.wander_sd**2
        sd = math.sqrt(self.variance + noise_variance)
        # One wild cut must not move it far; several in a row may.
        score = min(max(miss / sd, -3.0), 3.0)
        self._trend += _TREND_MEMORY * (score - self._trend)
        if abs(self._trend) > 1.0 and score * self._trend > 0:
            self.variance += (0.3 * score * sd) ** 2
        gain = self.variance / (self.variance + noise_variance)
        self.value += gain * score * sd
        self.variance *= 1 - gain
        self.cuts += 1

    def report(self, device: str, alarms: Alarms) -> None:
        kind = self._kind
        off = abs(self.value - kind.nominal)
        if off - 2 * math.sqrt(self.variance) > kind.tolerance:
            alarms.raise_(kind.alarm, device, f"{self.value:.2f} {kind.unit}")
        elif off < 0.7 * kind.tolerance:
            alarms.clear(kind.alarm, device)


class Calibrator:
    def __init__(
        self, hump: Hump, known: Calibration, actuators: Array, assumed: Assumed, alarms: Alarms
    ) -> None:
        def load(
            kind: _Kind, devices: Iterable[str], values: Mapping[str, Learnt]
        ) -> dict[str, Parameter]:
            return {device: Parameter(kind, values.get(device)) for device in devices}

        self._hump, self._actuators, self._assumed, self._alarms = hump, actuators, assumed, alarms
        self.strength = load(_STRENGTH, hump.retarders, known.strength)
        self.delay_s = load(_DELAY, hump.retarders, known.delay_s)
        self.grade_permille = load(_GRADE, hump.routes, known.grade_permille)
        self.offset_m = load(_OFFSET, hump.wheels, known.offset_m)
        self.health: dict[str, float] = {}
        """For retarders that are suddenly weak: the share left. It is not learnt, nor saved."""
        self._numbers = {retarder: n for n, retarder in enumerate(hump.retarders)}
        for retarder in hump.retarders:
            self._apply(retarder)

    def present_strength(self, retarder: str) -> float:
        return max(self.strength[retarder].value * self.health.get(retarder, 1.0), 0.05)

    def set_health(self, retarder: str, share: float) -> None:
        self.health[retarder] = share
        if share == 1:
            del self.health[retarder]
        self._apply(retarder)

    def learn_retarder(self, retarder: str, lesson: Lesson) -> None:
        assumed = self._assumed
        for parameter, learnt, evidence, sd in (
            (
                self.strength[retarder],
                lesson.friction,
                lesson.friction_evidence,
                assumed.friction_cv,
            ),
            (
                self.delay_s[retarder],
                lesson.delay_s,
                lesson.delay_evidence,
                assumed.delay_jitter_sd_s,
            ),
        ):
            if evidence > _LEAST_EVIDENCE:
                parameter.learn(learnt / evidence, sd**2 / evidence)
                parameter.report(retarder, self._alarms)
        self._apply(retarder)

    def learn_grade(
        self, track: str, before: tuple[float, float], after: tuple[float, float]
    ) -> None:
        """From a cut's resistance and its sd, as it entered the bowl and as last seen in it."""
        evidence = 1 - (after[1] / before[1]) ** 2
        if evidence > _LEAST_EVIDENCE:
            parameter = self.grade_permille[track]
            parameter.learn((before[0] - after[0]) / evidence, before[1] ** 2 / evidence)
            parameter.report(track, self._alarms)

    def learn_offset(self, sensor: str, innovation_m: float, expected_m: float) -> None:
        """From a cut's first axle at a sensor; the filter absorbs the offset after that."""
        parameter = self.offset_m[sensor]
        parameter.learn(-innovation_m, expected_m**2)
        parameter.report(sensor, self._alarms)

    def _apply(self, retarder: str) -> None:
        record = self._actuators[self._numbers[retarder]]
        record["strength"] = self.present_strength(retarder)
        record["delay_s"] = self.delay_s[retarder].value

    def calibration(self) -> Calibration:
        def learnt(parameters: Mapping[str, Parameter]) -> dict[str, Learnt]:
            return {
                device: Learnt(p.value, math.sqrt(p.variance), p.cuts)
                for device, p in parameters.items()
                if p.cuts
            }

        return Calibration(
            hump=self._hump.name,
            strength=learnt(self.strength),
            delay_s=learnt(self.delay_s),
            grade_permille=learnt(self.grade_permille),
            offset_m=learnt(self.offset_m),
        )
