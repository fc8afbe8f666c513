"""A retarder: stages in, and after a delay a force on each axle."""

import math

from config.hump import Retarder
from sim_hw.chance import Noise
from sim_hw.physics.records import Record, nominal_force_kn


class RetarderUnit:
    def __init__(self, retarder: Retarder, brake: Record, strength: float, jitter: Noise) -> None:
        self.retarder = retarder
        self.stage = 0
        """As commanded."""
        self.stuck_at: int | None = None
        self.extra_delay_s = 0.0
        self.cuts_passed = 0
        self._strength = strength
        self._weaknesses: dict[object, float] = {}
        self._brake = brake
        self._jitter = jitter
        self._heading_for = 0
        brake["strength"] = strength

    def set_stage(self, stage: int, now_s: float) -> None:
        if not 0 <= stage <= len(self.retarder.type.axle_force_kn):
            raise ValueError(f"retarder {self.retarder.id} has no stage {stage}")
        self.stage = stage
        self._move(now_s)

    def stick(self, stage: int | None, now_s: float) -> None:
        """Keeps it at a stage whatever is commanded. None frees it."""
        self.stuck_at = stage
        self._move(now_s)

    def weaken(self, cause: object, share: float) -> None:
        """Leaves it a share of its strength for one cause. A share of 1 ends that."""
        self._weaknesses[cause] = share
        self._brake["strength"] = self._strength * math.prod(self._weaknesses.values())
        if share == 1:
            del self._weaknesses[cause]

    def nominal_force_kn(self, t_s: float) -> float:
        return nominal_force_kn(self._brake, t_s)

    def _move(self, now_s: float) -> None:
        stage = self.stage if self.stuck_at is None else self.stuck_at
        if stage == self._heading_for:
            return
        self._heading_for = stage
        kind, brake = self.retarder.type, self._brake
        from_kn, to_kn = self.nominal_force_kn(now_s), kind.force_kn(stage)
        start_s = now_s + max(-kind.dead_s, self._jitter() + self.extra_delay_s)
        brake["from_kn"], brake["to_kn"] = from_kn, to_kn
        brake["from_s"] = start_s + kind.dead_s
        brake["to_s"] = start_s + (kind.apply_s if to_kn > from_kn else kind.release_s)
