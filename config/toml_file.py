"""Reads a TOML file into a strict, frozen model, and words what is wrong with it."""

import re
import tomllib
import unicodedata
from collections.abc import Container
from itertools import islice
from pathlib import Path
from typing import Annotated, Any, TypeVar, get_args

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError
from pydantic_core import ErrorDetails

from config.errors import MAX_PROBLEMS, InputError, Problem, nearest, refusal, suggest
from config.files import read_bytes, unicode_encoding

MAX_TOML_BYTES = 2_000_000

_UNREADABLE = "\ufffd"
_SYNTAX_CURES = (
    (r"[“”„«»‘’]", 'Use straight quotation marks: ".'),
    (r"= *-?\d+,\d", "Write decimals with a point."),
    (_UNREADABLE, "Save the file as UTF-8."),
    (r"= *(?!true|false)[^\W\d]", "Put text in quotation marks."),
    ("", "Look there, and at the end of the line before, for a lost comma, bracket or quote."),
)
# pydantic words these in Python's terms.
_TYPE_CURES = {
    "finite_number": "Write a finite number.",
    "float_type": "Write a number, without quotation marks or a unit.",
    "string_type": "Put it in quotation marks.",
    "string_pattern_mismatch": "Leave out the control characters.",
    "string_too_short": "Write a name.",
    "tuple_type": "Write a list: [a, b].",
    "dict_type": "Write a table: { key = value }.",
    "model_type": "Write a table: { key = value }.",
}


def _number_as_text(value: object) -> object:
    return str(value) if type(value) is int and abs(value) < 10**64 else value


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
    text = _read_text(path)
    try:
        table = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(_syntax_problem(error, text, str(path))) from None
    if _UNREADABLE in text and _UNREADABLE in repr(table):
        raise InputError(_encoding_problem(text, str(path)))
    if not table:
        raise InputError(Problem(str(path), "", "is empty", "Check that it is the right file."))
    return validate(table, model, str(path))


def validate(table: object, model: type[S], source: str) -> S:
    try:
        return model.model_validate(table)
    except ValidationError as error:
        causes = _causes(error.errors(include_url=False), model)
    raise refusal(_word(details, table, model, source) for details in causes)


def _read_text(path: Path) -> str:
    """Bytes of an old code page become a mark, which does no harm in a comment."""
    raw = read_bytes(path, MAX_TOML_BYTES)
    text = raw.decode(unicode_encoding(raw) or "utf-8", errors="replace")
    return re.sub(r"\r+\n?", "\n", unicodedata.normalize("NFC", text)).replace("\u00a0", " ")


def _encoding_problem(text: str, source: str) -> Problem:
    lines = enumerate(text.split("\n"), 1)
    place = next((f"line {n}" for n, line in lines if _UNREADABLE in line.partition("#")[0]), "")
    return Problem(source, place, "is not UTF-8 text", "Save the file as UTF-8.")


def _syntax_problem(error: Exception, text: str, source: str) -> Problem:
    found = re.fullmatch(r"(.*) \(at (line (\d+), column \d+)\)", str(error))
    if found is None:
        return Problem(source, "", f"not valid TOML: {error!s:.100}", "Mend the syntax there.")
    line = text.split("\n")[int(found[3]) - 1].strip()
    cure = next(cure for sign, cure in _SYNTAX_CURES if re.search(sign, line[:1000]))
    return Problem(source, found[2], f"not valid TOML in {line[:100]!r}: {found[1]}", cure)


def _causes(errors: list[ErrorDetails], model: type[Section]) -> list[ErrorDetails]:
    """Without the errors that only follow from others."""
    if versions := [e for e in errors if e["loc"] == ("format",) and e["type"] == "literal_error"]:
        return versions
    misspelt = {
        (*error["loc"][:-1], nearest(str(error["loc"][-1]), _keys(model, error["loc"])))
        for error in islice((e for e in errors if e["type"] == "extra_forbidden"), MAX_PROBLEMS)
    }
    holders = {error["loc"][:n] for error in errors for n in range(len(error["loc"]))}
    follow: dict[str, Container[object]] = {"missing": misspelt, "too_short": holders}
    return [error for error in errors if error["loc"] not in follow.get(error["type"], ())]


def _word(details: ErrorDetails, table: object, model: type[Section], source: str) -> Problem:
    location, value = details["loc"], details["input"]
    fault, cure = f"cannot be {value!r:.60}", f"{details['msg']}."
    match details["type"]:
        case "extra_forbidden":
            fault, cure = "unknown key", _cure_for_key(model, location)
        case "missing":
            fault, cure = "is missing", "Add it."
        case "value_error":
            fault, _, cure = details["msg"].removeprefix("Value error, ").partition(". ")
        case "literal_error" if location == ("format",) and isinstance(value, str):
            cure = _TYPE_CURES["float_type"]
        case "literal_error" if location == ("format",):
            fault = f"version {value!r:.60} is not known to this humpctl"
            cure = f"Write {details['ctx']['expected']}, or upgrade."
        case "too_long":
            fault = f"has {len(value):,} entries"
            cure = f"The limit is {details['ctx']['max_length']:,}."
        case "too_short":
            fault = f"has {len(value)} entries"
            cure = f"Give at least {details['ctx']['min_length']}."
        case kind:
            cure = _TYPE_CURES.get(kind, cure)
    return Problem(source, _place(location, table), fault, cure or "Correct it.")


def _cure_for_key(model: type[Section], location: tuple[int | str, ...]) -> str:
    key, known = str(location[-1]), _keys(model, location)
    if key in model.model_fields and key not in known and not nearest(key, known):
        return "Move it up, above the first [table] of the file."
    return suggest(key, known)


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
