"""Wagon types and the rolling resistance of each weight class."""

from itertools import pairwise
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from config.bundled import locate
from config.spelling import word_key
from config.toml_file import Name, NonNegative, Positive, Section, load_toml


class WagonType(Section):
    length_m: Positive
    axles_m: Annotated[tuple[Positive, ...], Field(min_length=2, max_length=32)]
    """From the front coupler face."""
    tare_t: Positive
    gross_t: Positive
    area_m2: Positive
    drag_lead: tuple[NonNegative, ...]
    drag_trail: tuple[NonNegative, ...]
    aliases: tuple[Name, ...] = ()
    """Other names that hump lists use for this type."""

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if any(a >= b for a, b in pairwise((*self.axles_m, self.length_m))):
            raise ValueError("axles_m is out of order. List them from the front, within length_m.")
        if self.tare_t >= self.gross_t:
            raise ValueError("tare_t is not below gross_t. Correct one of them.")
        return self


class WeightClass(Section):
    name: Name
    up_to_t: Positive
    """Mass per four axles."""
    mean_nkn: Positive
    sd_nkn: Positive


class Resistance(Section):
    classes: Annotated[tuple[WeightClass, ...], Field(min_length=1)]

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if any(a.up_to_t >= b.up_to_t for a, b in pairwise(self.classes)):
            raise ValueError("up_to_t does not rise. List the classes from the lightest up.")
        return self


class Catalogue(Section):
    format: Literal[1]
    yaw_deg: Annotated[tuple[NonNegative, ...], Field(min_length=2)]
    types: Annotated[dict[Name, WagonType], Field(min_length=1, max_length=1000)]
    resistance: Resistance

    @model_validator(mode="after")
    def _drag_matches_yaw(self) -> Self:
        if any(a >= b for a, b in pairwise(self.yaw_deg)):
            raise ValueError("yaw_deg does not rise. Sort it, and the drag rows with it.")
        for name, kind in self.types.items():
            if not len(kind.drag_lead) == len(kind.drag_trail) == len(self.yaw_deg):
                raise ValueError(
                    f"types.{name} has drag rows of the wrong length. Give one value per yaw_deg."
                )
        return self

    @model_validator(mode="after")
    def _names_differ(self) -> Self:
        owners: dict[str, str] = {}
        for name, kind in self.types.items():
            for word in (name, *kind.aliases):
                if (owner := owners.setdefault(word_key(word), name)) != name:
                    raise ValueError(f"{word!r} could be {owner} or {name}. Rename one.")
        return self

    def weight_class(self, type_name: str, mass_t: float) -> WeightClass:
        """The class of a wagon; one above every class counts as the heaviest."""
        per_four_axles_t = 4 * mass_t / len(self.types[type_name].axles_m)
        classes = self.resistance.classes
        return next((c for c in classes if per_four_axles_t <= c.up_to_t), classes[-1])


def load_catalogue(name: str | Path = "wagons") -> Catalogue:
    """Loads wagon types from a path, or the bundled ones."""
    return load_toml(locate(name, "", ".toml"), Catalogue)
