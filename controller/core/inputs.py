"""Everything that goes into the core. The same inputs at the same times give the same outputs."""

from typing import Literal

from msgspec import Struct

from config.train import Train
from controller.core.orders import Order
from controller.core.planning.messages import Plan, PlanFailed
from drivers.events import Event


class ListGiven(Struct, frozen=True, tag=True):
    """The hump list of the next train."""

    train: Train


class Trouble(Struct, frozen=True, tag=True):
    """Something outside the core has gone wrong, or has come right again. It becomes an alarm."""

    kind: Literal["broker", "journal", "loop_lag", "link_noise", "controller_restarted"]
    present: bool
    detail: str = ""


Input = Event | Order | ListGiven | Trouble | Plan | PlanFailed
