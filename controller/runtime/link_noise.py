"""Tells the operator of a noisy link, which the protocol would otherwise hide by repairing it."""

from collections import deque
from collections.abc import Callable

from controller.core.inputs import Input, Trouble
from controller.runtime.loop import Step
from drivers.wire.controller_end import ControllerEnd

_TOO_MANY = 3
_WITHIN_S = 60.0


class NoiseWatch:
    """An observer."""

    def __init__(self, end: ControllerEnd, submit: Callable[[Input], bool]) -> None:
        self._end, self._submit = end, submit
        self._count, self._alarmed = end.reader.damaged, False
        self._times_s = deque[float](maxlen=_TOO_MANY)

    def __call__(self, step: Step) -> None:
        if (count := self._end.reader.damaged) != self._count:
            self._count = count
            self._times_s.append(step.now_s)
        if len(self._times_s) == _TOO_MANY:
            # It is raised by several in a minute, and cleared by a minute with none.
            noisy = step.now_s - self._times_s[-1 if self._alarmed else 0] < _WITHIN_S
            if noisy != self._alarmed:
                self._alarmed ^= self._submit(Trouble("link_noise", noisy))
