"""Reads each row into a wagon and the place it is bound for."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Protocol, TypeVar

from config.hump import Hump
from config.hump_list import cells
from config.hump_list.report import Report
from config.hump_list.table import Record, read_records
from config.hump_list.vocabulary import Column
from config.spelling import Names, name_key
from config.train import Wagon
from config.wagons import Catalogue

T = TypeVar("T")


@dataclass(frozen=True)
class Entry:
    record: Record
    wagon: Wagon | None
    target: str | None
    """Either is None after an error."""


class Targets(Protocol):
    """Decides where a row's wagon is bound."""

    def check(self, records: list[Record], report: Report) -> None: ...

    def read(self, record: Record, report: Report) -> str | None: ...


def read_cell(
    record: Record, column: Column, parse: Callable[[str], T], report: Report
) -> T | None:
    try:
        if not record[column] and column != "handling":
            raise cells.CellError("is empty", "Fill it in on every row.")
        return parse(record[column])
    except cells.CellError as error:
        report.error(record.place(column), error.fault, error.cure)
        return None


def _column_of_target(record: Record, by_destination: bool) -> Column:
    if "track" not in record.header.places or (by_destination and record["destination"]):
        return "destination"
    return "track"


class Tracks:
    """A hump's tracks. With a mapping, a wagon's destination decides; without, its track."""

    def __init__(self, hump: Hump, mapping: Mapping[str, str] | None) -> None:
        self._tracks = Names(hump.routes)
        self._mapping = mapping or {}
        self._destinations = Names(self._mapping)

    def check(self, records: list[Record], report: Report) -> None:
        header = records[0].header
        place = f"row {header.row}"
        if not self._mapping and "track" not in header.places:
            cure = "Give their tracks with --destinations FILE, or add a track column."
            raise report.fatal(place, "the list names destinations, not tracks", cure)
        if self._mapping and "destination" not in header.places:
            cure = "The track column is used as it stands."
            report.warn(place, "there is no destination column for the mapping", cure)
        elif self._mapping and "track" in header.places:
            fault = "the list names both tracks and destinations"
            report.warn(place, fault, "The mapping decides for each wagon with a destination.")

    def read(self, record: Record, report: Report) -> str | None:
        if _column_of_target(record, bool(self._mapping)) == "destination":
            return read_cell(record, "destination", self._mapped, report)
        return read_cell(record, "track", lambda text: cells.read_track(text, self._tracks), report)

    def _mapped(self, text: str) -> str:
        if destination := self._destinations.find(text):
            return cells.read_track(self._mapping[destination], self._tracks)
        cure = f"{self._destinations.suggest(text)} Or add it to the mapping."
        raise cells.CellError(f"destination {text!r:.70} has no track", cure)


class Flows:
    """Destinations, or else tracks, of no particular hump, each as it was first spelt."""

    def __init__(self) -> None:
        self._spellings: dict[str, str] = {}
        self._first: tuple[str, bool] | None = None

    def check(self, records: list[Record], report: Report) -> None:
        by_destination = any(record["destination"] for record in records)
        self._first = self._first or (report.source, by_destination)
        if by_destination != self._first[1]:
            fault = f"only one of this list and {self._first[0]} names destinations"
            raise report.fatal("", fault, "Give lists of one kind.")

    def read(self, record: Record, report: Report) -> str | None:
        text = read_cell(record, _column_of_target(record, True), cells.read_text, report)
        return text and self._spellings.setdefault(name_key(text), text)


def read_entries(
    raw: bytes, catalogue: Catalogue, targets: Targets, report: Report
) -> Iterator[Entry]:
    types = cells.TypeNames(catalogue)
    records = read_records(raw, types.by_key, report)
    targets.check(records, report)
    first_rows: dict[str, int] = {}
    for record in records:
        number = _read_number(record, first_rows, report)
        type_name = read_cell(record, "type", types.read, report)
        mass_t = _read_mass_t(record, type_name, catalogue, report)
        target = targets.read(record, report)
        handling = read_cell(record, "handling", cells.read_handling, report)
        wagon = None
        if number and type_name and mass_t and handling:
            wagon = Wagon(number, type_name, mass_t, handling, record["destination"] or None)
        yield Entry(record, wagon, target)


def _read_number(record: Record, first_rows: dict[str, int], report: Report) -> str | None:
    number = read_cell(record, "wagon", cells.read_wagon_number, report)
    if number is None:
        return None
    place = record.place("wagon")
    first_row = first_rows.setdefault(name_key(number.replace(" ", "")), record.row)
    if first_row != record.row:
        fault = f"wagon {number} is repeated from row {first_row}"
        report.error(place, fault, "Correct the number, or delete one of the rows.")
    elif cells.has_wrong_check_digit(number):
        report.warn(place, f"{number} has a wrong check digit", "Compare it with the wagon.")
    return number


def _read_mass_t(
    record: Record, type_name: str | None, catalogue: Catalogue, report: Report
) -> float | None:
    def parse(text: str) -> float:
        mass_t = cells.read_mass_t(text, record.header.tonnes_per_unit)
        if type_name:
            cells.check_mass(mass_t, type_name, catalogue)
            kind = catalogue.types[type_name]
            if not cells.is_usual_mass(mass_t, kind):
                fault = f"{mass_t:g} t is outside {cells.mass_range(type_name, kind)}"
                report.warn(record.place("mass_t"), fault, "Check the mass and the type.")
        return mass_t

    return read_cell(record, "mass_t", parse, report)
