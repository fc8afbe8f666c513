"""Keeps the field side loaded with how to brake each cut on its way, should the link die."""

from config.hump import POSITION_KINDS
from controller.core.motion.course import TRACK
from controller.core.planning.table import table_exits_mps
from controller.core.regulation.targets import coupling_limit_mps
from controller.core.safety.gate import Gate
from controller.core.tracking.cut import TrackedCut
from controller.core.yard import Yard
from drivers.commands import FallbackBraking, LoadFallback

_PUSHED_CUTS = 4
"""More than can still roll off once the train is told to stop."""
_WORTH_SENDING_MPS = 0.2


class FallbackLoader:
    def __init__(self, yard: Yard, gate: Gate) -> None:
        self._yard, self._gate = yard, gate
        self._sent: dict[str, LoadFallback] = {}

    def load(self) -> None:
        sent = {}
        for cut in self._yard.cuts_near(_PUSHED_CUTS):
            if cut.position <= TRACK:
                command, before = self._command(cut), self._sent.get(cut.id)
                if before and _alike(before, command):
                    sent[cut.id] = before
                elif self._gate.submit(command):
                    sent[cut.id] = command
        self._sent = sent

    def send_again(self) -> None:
        self._sent.clear()

    def _command(self, cut: TrackedCut) -> LoadFallback:
        yard, brakings = self._yard, []
        for index, (kind, duty) in enumerate(zip(POSITION_KINDS, cut.duties, strict=True)):
            if index == TRACK:
                # It may end in another track, where its own aim would be too fast.
                exit_mps = coupling_limit_mps(yard, cut, [])
            elif duty.braking:
                exit_mps = duty.braking.exit_mps
            else:
                exit_mps = table_exits_mps(cut.profile, yard.settings.planning)[index]
            brakings.append(FallbackBraking(round(exit_mps, 2), yard.safe_stage(kind, cut)))
        return LoadFallback(cut.train, cut.first_axle, len(cut.axles), *brakings)


def _alike(a: LoadFallback, b: LoadFallback) -> bool:
    return (a.first_axle, a.axles) == (b.first_axle, b.axles) and all(
        x.max_stage == y.max_stage and abs(x.exit_mps - y.exit_mps) < _WORTH_SENDING_MPS
        for x, y in ((a.master, b.master), (a.group, b.group), (a.track, b.track))
    )
