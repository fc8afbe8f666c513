"""The hump file and the layout that it describes."""

from config.hump.build import build_hump, load_hump
from config.hump.layout import (
    Hump,
    PointZone,
    Position,
    Retarder,
    Route,
    Side,
    Turn,
    WheelSensor,
    branch,
    other_side,
)
from config.hump.schema import POSITION_KINDS, HumpFile, PositionKind, RetarderType, Switch

__all__ = [
    "POSITION_KINDS",
    "Hump",
    "HumpFile",
    "PointZone",
    "Position",
    "PositionKind",
    "Retarder",
    "RetarderType",
    "Route",
    "Side",
    "Switch",
    "Turn",
    "WheelSensor",
    "branch",
    "build_hump",
    "load_hump",
    "other_side",
]
