"""The world that the rig simulates. The controller never reads it."""

from pathlib import Path
from typing import Annotated, Literal, TypeVar

from pydantic import AfterValidator, Field

from config.bundled import locate
from config.toml_file import NonNegative, Number, Positive, Section, Share, load_toml

T = TypeVar("T", bound=float)
K = TypeVar("K")


def _rising(bounds: tuple[T, T]) -> tuple[T, T]:
    if bounds[0] > bounds[1]:
        raise ValueError("the range is upside down. Write [lowest, highest].")
    return bounds


def _some_weight(weights: dict[K, float]) -> dict[K, float]:
    if sum(weights.values()) <= 0:
        raise ValueError("no share is above zero. Give at least one.")
    return weights


Range = Annotated[tuple[T, T], AfterValidator(_rising)]
Mix = Annotated[dict[K, NonNegative], AfterValidator(_some_weight)]
Count = Annotated[int, Field(ge=1, le=5000)]
Period = Annotated[Positive, Field(ge=0.01)]


class Weather(Section):
    temperature_c: Annotated[Number, Field(ge=-80, le=80)]
    wind_mps: Range[Annotated[NonNegative, Field(le=60)]]
    wind_angle_deg: Range[Number]
    gust_sd_mps: NonNegative
    gust_time_s: Positive


class Rolling(Section):
    frost_nkn: NonNegative
    bowl_drift_sd_nkn: NonNegative
    turn_loss_cv: NonNegative
    grade_error_sd_permille: NonNegative


class Retarders(Section):
    force_factor: Positive
    unit_bias_sd: NonNegative
    wagon_friction_cv: NonNegative
    delay_jitter_sd_s: NonNegative


class Sensors(Section):
    wheel_time_sd_s: NonNegative
    wheel_position_sd_m: NonNegative
    circuit_occupy_delay_s: NonNegative
    circuit_clear_delay_s: NonNegative
    radar_period_s: Period
    radar_delay_s: NonNegative
    radar_sd_mps: NonNegative
    scale_cv: NonNegative
    fullness_period_s: Period
    fullness_sd_m: NonNegative
    weather_period_s: Period
    wind_sd_mps: NonNegative
    locomotive_period_s: Period = 0.25


class Traffic(Section):
    wagons_per_train: Range[Count]
    between_trains_s: NonNegative
    initial_fill: Range[Share]
    pull_at_fill: Share
    cut_lengths: Mix[Count]
    types: Mix[str]
    classes: Mix[str]
    same_as_first_in_cut: Share


class Conditions(Section):
    format: Literal[1]
    weather: Weather
    rolling: Rolling
    retarders: Retarders
    sensors: Sensors
    traffic: Traffic


def load_conditions(name: str | Path) -> Conditions:
    """Loads conditions from a path or a bundled name."""
    return load_toml(locate(name, "conditions", ".toml"), Conditions)
