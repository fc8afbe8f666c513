"""An automatic operator, who does what a person at the hump could do and nothing sooner.

When the hump has stopped and all is still, he walks out and sees the rig's truth: he has broken
things mended and stalled cuts pushed clear, strikes off cuts that are not there, and resumes.
Between trains he has the rest mended.
"""

from random import Random

from controller.core import orders
from controller.core.notices import TrainStarted
from controller.core.supervision.faults import OUT_OF_SERVICE
from controller.core.yard import Yard
from controller.runtime.loop import Step
from controller.trials.bench import Bench
from sim_hw.rig import Rig

_WALK_S = 20.0
_FIND_CABLE_S = 90.0
_WORKS_ROUND_SHARE = 0.5
"""How often he first humps on round a stalled cut, rather than send for the engine."""


class Attendant:
    def __init__(self, bench: Bench, rig: Rig, seed: int) -> None:
        self._bench, self._rig, self._dice = bench, rig, Random(seed)
        self._busy_s = 0.0

    def __call__(self, step: Step) -> None:
        yard = self._bench.loop.controller.yard
        if any(isinstance(notice, TrainStarted) and notice.train > 1 for notice in step.notices):
            self._have_mended(yard)
        if not yard.link_up:
            if step.now_s - self._busy_s > _FIND_CABLE_S:
                self._rig.mend()
        elif not _waits_for_him(yard):
            self._busy_s = step.now_s
        elif step.now_s - self._busy_s > _WALK_S:
            self._busy_s = step.now_s
            self._put_right(yard)

    def _put_right(self, yard: Yard) -> None:
        submit, truth = self._bench.loop.submit, self._rig.inventory()
        self._have_mended(yard)
        for cut in yard.cuts_near(pushed=None):
            derailed = cut.wagons[0].listed.number in truth.derailed
            if derailed or (cut.estimate is None and not truth.on_train):
                submit(orders.RemoveCut(cut.id))
        stalls = [alarm for alarm in yard.alarms.active.values() if alarm.kind == "stall"]
        for alarm in stalls:
            if alarm.state == "raised" and self._dice.random() < _WORKS_ROUND_SHARE:
                submit(orders.Acknowledge(alarm.id))
            else:
                self._rig.trim()
        if not stalls and yard.modes.mode == "held":
            self._rig.trim()
        if not yard.modes.operator_holds:
            submit(orders.Resume())

    def _have_mended(self, yard: Yard) -> None:
        self._rig.mend()
        for kind, device in yard.alarms.active:
            if kind in OUT_OF_SERVICE:
                self._bench.loop.submit(orders.ReturnToService(device))


def _waits_for_him(yard: Yard) -> bool:
    still = not yard.train.speed_mps and all(cut.stalled for cut in yard.rolling)
    left_over = yard.rolling and not yard.train.cuts
    return still and (yard.modes.mode in ("held", "stopped") or bool(left_over))
