"""What the operator may ask for. The core answers each order with an `OrderAnswered` notice."""

from typing import Literal

from msgspec import Struct


class _Order(Struct, frozen=True, tag=True, kw_only=True):
    id: str = ""
    """Comes back in the answer."""


class Hold(_Order, frozen=True):
    """Stops the train. Cuts that already roll are seen home."""


class Resume(_Order, frozen=True):
    """Pushes on after a hold or a stop, unless its cause still stands."""


class SetPushSpeed(_Order, frozen=True):
    speed_mps: float | Literal["auto"]


class BlockTrack(_Order, frozen=True):
    track: str


class FreeTrack(_Order, frozen=True):
    track: str


class RedirectCut(_Order, frozen=True):
    cut: str
    track: str


class RemoveCut(_Order, frozen=True):
    """Strikes off a cut that is not there: it was missing, set out, or lifted off the rails."""

    cut: str


class ReturnToService(_Order, frozen=True):
    """A switch or a retarder has been put right, and is trusted again."""

    device: str


class OverrideTarget(_Order, frozen=True):
    retarder: str
    exit_mps: float | None
    """None gives the retarder back to the planner."""


class Acknowledge(_Order, frozen=True):
    alarm: str


class Shutdown(_Order, frozen=True):
    """Stops the train for good. The run ends when the rolling cuts are home."""


Order = (
    Hold
    | Resume
    | SetPushSpeed
    | BlockTrack
    | FreeTrack
    | RedirectCut
    | RemoveCut
    | ReturnToService
    | OverrideTarget
    | Acknowledge
    | Shutdown
)
