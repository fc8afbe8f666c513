"""A stretch of track that knows which axles are within it."""

from collections import deque
from collections.abc import Callable

from sim_hw.physics import Axle, Body, Mark


def _ignore(t_s: float, occupied: bool) -> None:
    pass


class Zone:
    def __init__(
        self, leg: str, from_m: float, to_m: float, changed: Callable[[float, bool], None] = _ignore
    ) -> None:
        self.axles: deque[Axle] = deque()
        """The foremost first."""
        self.last_in: Axle | None = None
        self.marks = [Mark(leg, from_m, self._enter), Mark(leg, to_m, self._leave)]
        self._changed = changed

    def forget(self, body: Body, t_s: float) -> None:
        """The body has been taken off the rails."""
        for axle in [axle for axle in self.axles if axle.wagon.body is body]:
            self._leave(axle, t_s, 0.0)
        if self.last_in and self.last_in.wagon.body is body:
            self.last_in = None

    def _enter(self, axle: Axle, t_s: float, _: float) -> None:
        self.axles.append(axle)
        self.last_in = axle
        if len(self.axles) == 1:
            self._changed(t_s, True)

    def _leave(self, axle: Axle, t_s: float, _: float) -> None:
        if axle in self.axles:  # unless its train was put down within the zone
            self.axles.remove(axle)
            if not self.axles:
                self._changed(t_s, False)
