"""What the field tells the controller.

`t_s` is when the device saw it, on the plant's clock. Events may arrive late, and those of
different devices out of order. Devices go by the ids of the hump file.
"""

from typing import Literal

from msgspec import Struct

from config.hump import Side


class _Event(Struct, frozen=True, tag=True, gc=False):
    t_s: float


class AxlePassed(_Event, frozen=True):
    sensor: str


class AxleWeighed(_Event, frozen=True):
    load_t: float


class CircuitChanged(_Event, frozen=True):
    switch: str
    occupied: bool


class ContactsChanged(_Event, frozen=True):
    switch: str
    side: Side | None
    """None while the blades lie at neither side."""


class RadarSpeed(_Event, frozen=True):
    retarder: str
    speed_mps: float


class Fullness(_Event, frozen=True):
    track: str
    free_m: float


class Weather(_Event, frozen=True):
    temperature_c: float
    wind_mps: float
    wind_angle_deg: float


class LocomotiveSpeed(_Event, frozen=True):
    speed_mps: float


class TrackReport(_Event, frozen=True):
    """From the yard's information system: what stands on a track, closed up against its stop."""

    track: str
    cause: Literal["standing", "closed_up", "departed"]
    wagons: int
    length_m: float
    mass_t: float


class TrainWaiting(_Event, frozen=True):
    """From the yard's information system: a train stands behind the crest, ready to be pushed."""

    number: int
    """Counts from 1 in the order of the hump lists."""
    head_m: float
    """Its front coupler, to within about a metre. Negative, as it lies before the crest."""


class FallbackChanged(_Event, frozen=True):
    """The field side's watchdog has taken over, or has handed control back."""

    active: bool


class LinkChanged(_Event, frozen=True):
    """From the driver itself. `restarted`: the field side lost its outputs and unsent events."""

    state: Literal["up", "down", "restarted"]
    origin_s: float | None = None
    """After a restart: when the field side's clock stood at zero. A successor must know it."""


Event = (
    AxlePassed
    | AxleWeighed
    | CircuitChanged
    | ContactsChanged
    | RadarSpeed
    | Fullness
    | Weather
    | LocomotiveSpeed
    | TrackReport
    | TrainWaiting
    | FallbackChanged
    | LinkChanged
)

READINGS = (RadarSpeed, Fullness, Weather, LocomotiveSpeed)
"""Periodic events, which the next one supersedes. A link may drop these, and no others."""
