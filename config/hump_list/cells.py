"""Reads single cells. A cell that cannot be read raises CellError."""

import re
import unicodedata

from config.errors import nearest, suggest
from config.hump_list.vocabulary import HANDLING, TONNES_PER_UNIT, WAGON_TYPES
from config.spelling import Names, word_key
from config.train import Handling
from config.wagons import Catalogue, WagonType

MAX_TEXT_LENGTH = 64

# Shares of a type's tare and gross mass. Real tares vary, and real wagons are overloaded.
_USUAL_MASS = (0.9, 1.02)
_POSSIBLE_MASS = (0.7, 1.2)

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d{1,2})?", re.ASCII | re.IGNORECASE)
_GROUPED = re.compile(r"\d{1,3}([ ,.'’])\d{3}(\1\d{3})*(?!\1)([.,]\d+)?")
_TRACK_WORD = re.compile(r"^(track|путь|колія)? ?(№|#|no\.?)? ?", re.IGNORECASE)


class CellError(Exception):
    def __init__(self, fault: str, cure: str) -> None:
        super().__init__(fault, cure)
        self.fault, self.cure = fault, cure


def parse_number(text: str) -> float | None:
    """A lone comma or point is the decimal mark: `84,500` is 84.5, as 84,500 kg would be."""
    if len(text) > MAX_TEXT_LENGTH:
        return None
    text = unicodedata.normalize("NFKC", text)
    grouped = _GROUPED.fullmatch(text)
    if grouped and (grouped[1] not in ",." or grouped[2] or grouped[3]):
        text = text.replace(grouped[1], "")
    text = text.replace(",", ".")
    return float(text) if _NUMBER.fullmatch(text) else None


def read_text(text: str) -> str:
    if len(text) > MAX_TEXT_LENGTH:
        raise CellError(f"is longer than {MAX_TEXT_LENGTH} characters", "Shorten it.")
    if not text.isprintable() or "\ufffd" in text:
        raise CellError(f"{text!r} holds a damaged or control character", "Type it again.")
    return text


def read_wagon_number(text: str) -> str:
    """As written, but for what a spreadsheet does to a number."""
    if re.fullmatch(r"\d([.,]\d+)?e\+\d+|#+|#[A-Z/0]+[!?]?", text, re.IGNORECASE):
        cure = "Format the column as text and enter the number again."
        raise CellError(f"{text!r} has lost its digits in a spreadsheet", cure)
    if plain := re.fullmatch(r"(\d+|\d\d([ ,.])\d{3}\2\d{3}|\d{4} \d{4})([.,]0{1,2})?", text):
        return read_text(re.sub(r"\D", "", plain[1]))
    return read_text(text)


def has_wrong_check_digit(number: str) -> bool:
    """The eighth digit of a 1520 mm wagon's number is the Luhn digit of the other seven."""
    if not re.fullmatch(r"[0-9]{8}", number):
        return False
    products = (int(digit) * (2 - n % 2) for n, digit in enumerate(number))
    return sum(product // 10 + product % 10 for product in products) % 10 != 0


class TypeNames:
    """The catalogue's own names and aliases, over the usual names in three languages."""

    def __init__(self, catalogue: Catalogue) -> None:
        self._types = catalogue.types
        self.by_key = {key: name for key, name in WAGON_TYPES.items() if name in self._types}
        self._spellings = [*self._types]
        for name, kind in self._types.items():
            self.by_key |= {word_key(word): name for word in (name, *kind.aliases)}
            self._spellings += kind.aliases
        self.by_key.pop("", None)

    def read(self, text: str) -> str:
        if name := text if text in self._types else self.by_key.get(word_key(text)):
            return name
        near = nearest(word_key(text), self.by_key)
        cure = suggest(self.by_key[near] if near else text, self._spellings)
        raise CellError(f"unknown wagon type {text!r:.70}", cure)


def read_mass_t(text: str, tonnes_per_unit: float) -> float:
    digits = re.sub(r"[^\W\d]+\.?$", "", text[: MAX_TEXT_LENGTH + 1])
    unit = word_key(text[len(digits) :])
    number = parse_number(digits.strip())
    if number is None or (unit and unit not in TONNES_PER_UNIT):
        raise CellError(f"{text!r:.70} is not a mass", "Write the gross mass in tonnes, as 84.5.")
    return round(number * TONNES_PER_UNIT.get(unit, tonnes_per_unit), 6)


def check_mass(mass_t: float, type_name: str, catalogue: Catalogue) -> None:
    kind = catalogue.types[type_name]
    if _within(mass_t, kind, _POSSIBLE_MASS):
        return
    if _within(mass_t / 1000, kind, _POSSIBLE_MASS):
        cure = f"Write {mass_t / 1000:g}, or name the column mass_kg."
        raise CellError(f"{mass_t:g} looks like kilograms", cure)
    fitting = [name for name, other in catalogue.types.items() if _within(mass_t, other, (1, 1))]
    cure = "Write the gross mass, wagon and load, in tonnes."
    if fitting:
        cure = f"Correct the mass, or the type: {fitting[0]} would fit."
    raise CellError(f"{mass_t:g} t is far outside {mass_range(type_name, kind)}", cure)


def is_usual_mass(mass_t: float, kind: WagonType) -> bool:
    return _within(mass_t, kind, _USUAL_MASS)


def mass_range(type_name: str, kind: WagonType) -> str:
    return f"the {kind.tare_t:g} to {kind.gross_t:g} t of a {type_name}"


def _within(mass_t: float, kind: WagonType, shares: tuple[float, float]) -> bool:
    return shares[0] * kind.tare_t <= mass_t <= shares[1] * kind.gross_t


def read_track(text: str, tracks: Names) -> str:
    if track := tracks.find(text) or tracks.find(_TRACK_WORD.sub("", text)):
        return track
    raise CellError(f"unknown track {text!r:.70}", tracks.suggest(text))


def read_handling(text: str) -> Handling:
    key = word_key(text)
    # A bare `!` or `*` means something, though we cannot know what.
    if key in HANDLING and (key or not text.strip("-–—")):
        return HANDLING[key]
    raise CellError(f"unknown handling {text!r:.70}", "Write careful or no-hump, or nothing.")


def read_resistance_nkn(text: str) -> float:
    number = parse_number(text)
    if number is None or not 0 <= number <= 50:
        raise CellError(f"{text!r:.70} is not a resistance", "Write it in N/kN, from 0 to 50.")
    return number
