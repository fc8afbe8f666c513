"""Everything that goes into the core. The same inputs at the same times give the same outputs."""

from msgspec import Struct

from config.train import Train
from controller.core.orders import Order
from controller.core.planning.messages import Plan, PlanFailed
from drivers.events import Event


class ListGiven(Struct, frozen=True, tag=True):
    """The hump list of the next train."""

    train: Train


Input = Event | Order | ListGiven | Plan | PlanFailed
