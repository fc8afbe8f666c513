"""The retained messages. Each figure is the controller's belief, not a referee's finding."""

from typing import Literal

from config.hump import PositionKind, Side
from config.train import Handling
from controller.core import notices
from controller.telemetry.message import Message


class State(Message, frozen=True):
    GROUP = "state"


class Status(State, frozen=True):
    """Whether the controller is there. The last will sets it offline."""

    KIND = "status"
    online: bool
    reason: Literal["running", "ended", "connection lost"]
    commands: bool
    """Whether it takes commands."""


class Health(State, frozen=True):
    """Loop latency and the telemetry's own losses. Sent every second, as a heartbeat."""

    KIND = "health"
    command_ms_p99: float | None
    """From an event's arrival to its command's departure, over the run."""
    plan_ms_p99: float | None
    times_real_time: float
    """The pace of the plant's clock over the last second."""
    dropped_events: int
    """Those that found the queue full."""


class Layout(State, frozen=True):
    """The hump as a whole. `leg` and `site` place its parts."""

    KIND = "layout"
    name: str
    tracks: int
    push_min_mps: float
    push_normal_mps: float
    push_max_mps: float
    coupling_limit_mps: float


class Leg(State, frozen=True):
    """The stretch that leads to the switch or track it is named after, as a line in a diagram.

    It leaves its parent's row at `from_m`, is on its own from `bend_m`, and ends at `to_m`.
    """

    KIND, SUBJECT = "leg", "leg"
    leg: str
    ends_in: Literal["switch", "track"]
    parent: str | None
    side: Side | None
    """How the parent must lie to lead here."""
    from_m: float
    bend_m: float
    to_m: float
    row: float
    """Each track has a whole row, from 0 for the leftmost."""


class Site(State, frozen=True):
    """Where a retarder stands."""

    KIND, SUBJECT = "site", "retarder"
    retarder: str
    position: PositionKind
    leg: str
    at_m: float
    end_m: float
    stages: int


class Mode(State, frozen=True):
    """The mode of the hump."""

    KIND = "mode"
    mode: notices.Mode
    reason: str


class Push(State, frozen=True):
    """The locomotive."""

    KIND = "push"
    push_mps: float
    push_target_mps: float


class Wind(State, frozen=True):
    """The wind at the weather station, smoothed."""

    KIND = "wind"
    wind_mps: float
    wind_angle_deg: float
    """0 is a head wind, 180 a tail wind."""


class Train(State, frozen=True):
    """The train that came to the hump last."""

    KIND = "train"
    train: int
    name: str
    cuts: int
    wagons: int


class Cut(State, frozen=True):
    """A row of the hump list, with its speeds and outcome. Removed once the next train has come.

    A planned speed is the latest plan's, and from the exit on the target that was in force.
    """

    KIND, SUBJECT = "cut", "cut"
    cut: str
    """`2.17` is the 17th cut of the run's second train; `2.17b` is a part that split off it."""
    train: int
    listed_track: str
    track: str
    """Where it is going, or has gone."""
    wagons: int
    wagon_numbers: str
    """Front wagon first, joined by a comma and a space."""
    mass_t: float
    length_m: float
    handling: Handling
    state: Literal["waiting", "rolling", "joined", "coupled", "stopped"] = "waiting"
    """A joined cut rolls on as a part of another."""
    misroute_chance: float | None = None
    master_plan_mps: float | None = None
    master_exit_mps: float | None = None
    group_plan_mps: float | None = None
    group_exit_mps: float | None = None
    track_plan_mps: float | None = None
    track_exit_mps: float | None = None
    coupling_mps: float | None = None
    gap_m: float | None = None
    note: str = ""
    """Why it was last rerouted or corrected."""


class Position(State, frozen=True):
    """Where a cut is. Removed when it has come to rest in a track."""

    KIND, SUBJECT, QOS = "position", "cut", 0
    cut: str
    track: str
    """The route that it is on."""
    front_m: float
    """From the crest."""
    length_m: float
    speed_mps: float
    resistance_nkn: float
    resistance_sd_nkn: float
    state: Literal["pushed", "rolling", "stalled"]


class Plan(State, frozen=True):
    """The latest plan. Its exit speeds are in `cut`, and its separations in `pair`."""

    KIND = "plan"
    reason: str
    policy: str
    push_mps: float
    risk_wagons: float
    """The expected harm, counted in misrouted wagons."""


class Pair(State, frozen=True):
    """One of the latest plan's tightest separations."""

    KIND, SUBJECT = "pair", "rank"
    rank: int
    """1 is the worst."""
    leader: str
    follower: str
    kind: Literal["switch", "retarder", "catch_up", "side"]
    element: str
    at_m: float
    due_s: float
    """When the follower is expected there, on the plant's clock."""
    interval_s: float
    """What is left after the time that the element needs to change state."""
    sd_s: float
    chance: float
    """That the two fail to separate."""
    risk_wagons: float


class Switch(State, frozen=True):
    """A switch."""

    KIND, SUBJECT = "switch", "switch"
    switch: str
    side: Side | None
    """Null while it moves."""
    occupied: bool
    in_service: bool


class Retarder(State, frozen=True):
    """A retarder."""

    KIND, SUBJECT = "retarder", "retarder"
    retarder: str
    stage: int
    """As commanded. 0 is open."""
    cut: str | None
    target_mps: float | None
    strength: float
    """As learnt: its force ÷ the nominal one."""


class Track(State, frozen=True):
    """A sorting track, and the train that accumulates on it."""

    KIND, SUBJECT = "track", "track"
    track: str
    wagons: int
    fill: float
    """The length of its wagons ÷ its own."""
    free_m: float
    """From the track retarder to the nearest standing wagon."""
    blocked: bool
    wagon_hours: float
    """Spent so far by the wagons of the train that is accumulating."""
    complete_in_s: float | None
    """The forecast time until that train is complete. Null until a wagon has come."""


class Alarm(State, frozen=True):
    """An alarm that stands. Removed when it clears."""

    KIND, SUBJECT = "alarm", "id"
    id: str
    kind: str
    subject: str
    """The device, track or cut."""
    consequence: Literal["note", "degrade", "hold", "stop"]
    state: Literal["raised", "acknowledged"]
    text: str
    advice: str


class Figures(State, frozen=True):
    """The run's summary so far, over the cuts that have arrived."""

    KIND = "figures"
    wagons: int
    cuts: int
    misrouted_cuts: int
    predicted_misroutes: float
    catch_ups: int
    stalls: int
    safe_coupling_share: float | None
    max_coupling_mps: float
    gap_m_per_wagon: float | None
    exit_error_rms_mps: float | None
    mean_push_mps: float | None
    push_stops: int
    wagons_per_hour: float | None


class FaultOffer(State, frozen=True):
    """A kind of fault that `inject_fault` takes. Only against the simulated rig."""

    KIND, SUBJECT = "fault", "fault"
    fault: str
    strikes: str | None
    """A cut, switch, retarder, wheel sensor or track; null for the whole yard."""
    does: str
    value_meaning: str | None
    value_default: float | None
    lasts: bool
    """Whether it takes a duration."""
