"""Commands the locomotive."""

from controller.core.motion.push import stopping_m
from controller.core.safety.gate import Gate
from controller.core.safety.limits import STALE_S
from controller.core.yard import Yard
from drivers.commands import SetPush

_SHORT_OF_CREST_M = 1.0
_STEP_MPS = 0.1
_LOOK_AHEAD_M = 400.0


class Pusher:
    def __init__(self, yard: Yard, gate: Gate) -> None:
        self._yard, self._gate = yard, gate
        self._limit_mps = yard.hump.push_speed_mps.max
        self._sent = True

    def watch(self) -> None:
        yard = self._yard
        stale = yard.now_s - max(yard.train.heard_s, yard.linked_s) > STALE_S
        yard.alarms.set("stale_data", "", stale)
        self._limit_mps = self._before_no_hump_mps()

    def push(self) -> None:
        yard, train = self._yard, self._yard.train
        speed_mps = min(yard.push_target_mps, self._limit_mps) if yard.modes.may_push else 0.0
        if speed_mps != train.commanded_mps or not self._sent:
            self._sent = self._gate.submit(SetPush(speed_mps))
            if self._sent:
                train.note_command(yard.now_s, speed_mps)

    def send_again(self) -> None:
        self._sent = False

    def _before_no_hump_mps(self) -> float:
        """Slows down for a wagon that must not be humped, to stop it just before the crest."""
        yard, limits = self._yard, self._yard.hump.push_speed_mps
        front_m = yard.train.head_m(yard.now_s)
        for cut in yard.train.cuts:
            if banned := [w.listed.number for w in cut.wagons if w.listed.handling == "no-hump"]:
                left_m = -front_m - _SHORT_OF_CREST_M - 2 * yard.train.sd_m
                locomotive = yard.hump.locomotive
                if left_m <= stopping_m(max(yard.train.speed_mps, limits.min), locomotive):
                    yard.alarms.raise_("no_hump", banned[0], f"cut {cut.id}")
                    return 0.0
                speed_mps = limits.max
                # Twice the distance, since the locomotive is late for each slower step too.
                while speed_mps > limits.min and 2 * stopping_m(speed_mps, locomotive) > left_m:
                    speed_mps = max(round(speed_mps - _STEP_MPS, 3), limits.min)
                return min(speed_mps, self._limit_mps or speed_mps)
            front_m -= cut.body.length_m
            if front_m < -_LOOK_AHEAD_M:
                break
        return limits.max
