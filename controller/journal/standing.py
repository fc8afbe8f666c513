"""How things stand in the yard, in terms that outlast any one version of the controller."""

from typing import Literal

from msgspec import Struct

from config.train import Train, Wagon
from controller.core.notices import AlarmChanged, YardView
from drivers.events import AxlePassed, Weather


class OpenWagon(Struct):
    wagon: Wagon
    cut: str
    """The cut that the list puts it in, and that cut's track."""
    track: str
    loads_t: list[float] = []
    arrived: bool = False
    """It has met the wagons ahead, which still roll."""


class OpenCut(Struct, eq=False):
    """A cut that is on the train or on its way."""

    id: str
    train: int
    first_axle: int
    wagons: list[OpenWagon]
    wanted_track: str
    track: str
    released: bool = False


class Stock(Struct):
    """What stands on one track."""

    wagons: int = 0
    length_m: float = 0.0
    mass_t: float = 0.0
    numbers: list[str] = []
    careful: bool = False


class Standing(Struct):
    t_s: float = 0.0
    lists_given: int = 0
    unused_lists: list[Train] = []
    train: int = 0
    cuts: list[OpenCut] = []
    """In the order of the trains."""
    stock: dict[str, Stock] = {}
    blocked: list[str] = []
    held: bool = False
    push_setting: float | Literal["auto"] | None = None
    overrides: dict[str, float] = {}
    alarms: dict[str, AlarmChanged] = {}
    weather: Weather | None = None
    view: YardView | None = None
    axles_since_view: list[AxlePassed] = []
