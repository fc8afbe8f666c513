"""Reads a TOML file into a strict, frozen model, and words what is wrong with it."""

import tomllib
from pathlib import Path
from typing import Annotated, Any, TypeVar, get_args

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError
from pydantic_core import ErrorDetails

from config.errors import InputError, Problem, suggest

MAX_TOML_BYTES = 2_000_000


def _number_as_text(value: object) -> object:
    return str(value) if type(value) is int else value


Name = Annotated[
    str, Field(min_length=1, max_length=64, pattern=r"^\P{Cc}+$"), BeforeValidator(_number_as_text)
]
Number = Annotated[float, Field(strict=True, ge=-1e6, le=1e6)]
Positive = Annotated[float, Field(strict=True, gt=0, le=1e6)]
NonNegative = Annotated[float, Field(strict=True, ge=0, le=1e6)]
Share = Annotated[float, Field(strict=True, ge=0, le=1)]


class Section(BaseModel):
    """A table of a TOML file. Unknown keys, NaN and infinity are errors."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


S = TypeVar("S", bound=Section)


def load_toml(path: Path, model: type[S]) -> S:
    try:
        table = tomllib.loads(_read_text(path))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(
            Problem(str(path), "", f"not valid TOML: {error}", "Mend the syntax there.")
        ) from None
    return validate(table, model, str(path))


def validate(table: object, model: type[S], source: str) -> S:
    try:
        return model.model_validate(table)
    except ValidationError as error:
        problems = (_word(details, table, model, source) for details in error.errors())
        raise InputError(*problems) from None


def _read_text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            raw = file.read(MAX_TOML_BYTES + 1)
    except OSError as error:
        cure = "Check the path and its permissions."
        raise InputError(
            Problem(str(path), "", f"cannot be read: {error.strerror}", cure)
        ) from None
    if len(raw) > MAX_TOML_BYTES:
        fault = f"is larger than {MAX_TOML_BYTES:,} bytes"
        raise InputError(Problem(str(path), "", fault, "Check that it is the right file."))
    try:
        return raw.decode("utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        raise InputError(
            Problem(str(path), f"line {line}", "is not UTF-8 text", "Save the file as UTF-8.")
        ) from None


def _word(details: ErrorDetails, table: object, model: type[Section], source: str) -> Problem:
    location = details["loc"]
    place = _place(location, table)
    match details["type"]:
        case "extra_forbidden":
            return Problem(
                source, place, "unknown key", suggest(str(location[-1]), _keys(model, location))
            )
        case "missing":
            return Problem(source, place, "is missing", "Add it.")
        case "value_error":
            fault, _, cure = details["msg"].removeprefix("Value error, ").partition(". ")
            return Problem(source, place, fault, cure or "Correct it.")
        case "literal_error" if location == ("format",):
            fault = f"version {details['input']!r} is not known to this humpctl"
            return Problem(source, place, fault, f"Write {details['ctx']['expected']}, or upgrade.")
    return Problem(source, place, f"cannot be {details['input']!r:.60}", f"{details['msg']}.")


def _place(location: tuple[int | str, ...], table: Any) -> str:
    """`switches[S4].at_m`: rows go by their id where they have one, else count from 1."""
    place = ""
    for step in location:
        try:
            table = table[step]
        except (LookupError, TypeError):
            table = None
        if isinstance(step, int):
            place += f"[{table.get('id', step + 1) if isinstance(table, dict) else step + 1}]"
        else:
            place += f".{step}"
    return place.removeprefix(".")


def _keys(model: type[Section], location: tuple[int | str, ...]) -> list[str]:
    for step in location[:-1]:
        if field := model.model_fields.get(str(step)):
            model = _section_in(field.annotation) or model
    return list(model.model_fields)


def _section_in(annotation: object) -> type[Section] | None:
    for argument in get_args(annotation):
        if section := _section_in(argument):
            return section
    is_section = type(annotation) is type(Section) and issubclass(annotation, Section)
    return annotation if is_section else None  # type: ignore[return-value]
