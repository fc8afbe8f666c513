"""The hump file as written. Distances are metres from the crest; a falling grade is positive."""

from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from config.toml_file import Name, NonNegative, Number, Positive, Section

PositionKind = Literal["master", "group", "track"]
POSITION_KINDS: tuple[PositionKind, ...] = ("master", "group", "track")
MAX_TRACKS = 1024

Distance = Annotated[float, Field(strict=True, ge=-20_000, le=20_000)]


class Grade(Section):
    from_m: Distance
    grade_permille: Annotated[Number, Field(ge=-100, le=100)]


def _in_order(rows: tuple[Grade, ...]) -> tuple[Grade, ...]:
    for before, row in pairwise(rows):
        if row.from_m <= before.from_m:
            raise ValueError(f"from_m {row.from_m:g} follows {before.from_m:g}. Sort the rows.")
    return rows


Profile = Annotated[tuple[Grade, ...], Field(max_length=2000), AfterValidator(_in_order)]


class PushSpeeds(Section):
    min: Positive
    normal: Positive
    max: Annotated[Positive, Field(le=10)]

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if not self.min <= self.normal <= self.max:
            raise ValueError("the speeds are out of order. Keep min ≤ normal ≤ max.")
        return self


class Switch(Section):
    id: Name
    at_m: Distance
    left: Name
    right: Name


class RetarderRow(Section):
    id: Name
    position: PositionKind
    type: Name
    leg: Name
    at_m: Distance


class Curve(Section):
    leg: Name
    at_m: Distance
    length_m: Positive
    angle_deg: NonNegative


class Track(Section):
    id: Name
    end_m: Distance
    profile: Profile = ()


class PointRetarderRow(Section):
    leg: Name
    type: Name
    from_m: Distance
    to_m: Distance
    per_m: NonNegative


class Turnout(Section):
    length_m: Positive
    angle_deg: NonNegative
    protection_m: Positive
    blades_m: Positive
    clearance_m: Positive
    throw_s: Positive

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if self.blades_m > min(self.length_m, self.clearance_m):
            raise ValueError("blades_m is too long. Keep it within length_m and clearance_m.")
        return self


class RetarderType(Section):
    length_m: Positive
    axle_force_kn: Annotated[tuple[Positive, ...], Field(min_length=1, max_length=15)]
    max_entry_mps: Positive
    dead_s: NonNegative
    apply_s: Positive
    release_s: Positive
    lift_ratio: Positive

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if any(low >= high for low, high in pairwise(self.axle_force_kn)):
            raise ValueError("axle_force_kn does not rise. List the stages from the weakest up.")
        if self.dead_s >= min(self.apply_s, self.release_s):
            raise ValueError("dead_s is too long. It is part of apply_s and of release_s.")
        return self

    def force_kn(self, stage: int) -> float:
        """The nominal force on each axle; stage 0 is open."""
        return self.axle_force_kn[stage - 1] if stage else 0.0

    def least_load_t(self, stage: int) -> float:
        """A lighter axle is lifted at this stage."""
        return self.force_kn(stage) / self.lift_ratio / 9.81


class PointRetarderType(Section):
    threshold_mps: Positive
    working_kj: NonNegative
    idle_kj: NonNegative


def _apart(places_m: tuple[float, ...]) -> tuple[float, ...]:
    if len(set(places_m)) < len(places_m):
        raise ValueError("two sensors stand in one place. Move or delete one.")
    return places_m


WheelPlaces = Annotated[tuple[Distance, ...], Field(max_length=32), AfterValidator(_apart)]


class Sensors(Section):
    scale_m: Distance
    crest_wheels_m: Annotated[WheelPlaces, Field(min_length=1)]
    track_wheels_m: WheelPlaces = ()
    radar_lead_m: NonNegative


class Locomotive(Section):
    accelerate_mps2: Positive
    brake_mps2: Positive
    delay_s: NonNegative


class HumpFile(Section):
    format: Literal[1]
    name: Name
    push_speed_mps: PushSpeeds
    coupling_limit_mps: Positive
    spare_track: Name | None = None
    profile: Annotated[Profile, Field(min_length=1)]
    switches: Annotated[tuple[Switch, ...], Field(min_length=1, max_length=MAX_TRACKS)]
    retarders: Annotated[tuple[RetarderRow, ...], Field(max_length=6 * MAX_TRACKS)]
    curves: Annotated[tuple[Curve, ...], Field(max_length=8 * MAX_TRACKS)] = ()
    tracks: Annotated[tuple[Track, ...], Field(min_length=2, max_length=MAX_TRACKS)]
    point_retarders: Annotated[tuple[PointRetarderRow, ...], Field(max_length=8 * MAX_TRACKS)] = ()
    turnout: Turnout
    retarder_types: dict[str, RetarderType]
    point_retarder_types: dict[str, PointRetarderType] = Field(default_factory=dict)
    sensors: Sensors
    locomotive: Locomotive
