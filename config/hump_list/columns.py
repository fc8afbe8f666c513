"""Finds the header row, and which column is which."""

import difflib
from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import islice

from config.hump_list.grid import Grid, Row
from config.hump_list.report import Report
from config.hump_list.vocabulary import COLUMNS, TONNES_PER_UNIT, VAGUE_COLUMNS, Column
from config.spelling import tidy, word_key

MAX_TITLE_ROWS = 50
MAX_COLUMNS = 256

_NEEDED: tuple[Column, ...] = ("wagon", "type", "mass_t", "track")
_EXAMPLE = "wagon,type,mass_t,track"


@dataclass(frozen=True)
class Header:
    row: int
    titles: tuple[str, ...]
    places: dict[Column, list[int]]
    """More than one place for a column is an error."""
    tonnes_per_unit: float
    above: tuple[Row, ...] = ()

    @property
    def missing(self) -> list[Column]:
        present = {"track" if name == "destination" else name for name in self.places}
        return [name for name in _NEEDED if name not in present]

    def index(self, column: Column) -> int:
        return self.places[column][0]

    @property
    def extra(self) -> list[int]:
        """The places of the columns that are not read."""
        used = {places[0] for places in self.places.values()}
        return [n for n in range(len(self.titles)) if n not in used]


def find_header(grids: Iterable[Grid], report: Report) -> tuple[Grid, Header]:
    """The grid that holds the list, with its rows read up to the header."""
    found: list[tuple[Grid, Header]] = []
    nearest: Header | None = None
    for grid in grids:
        above: list[Row] = []
        for row in islice(grid.rows, MAX_TITLE_ROWS + 1):
            header = read_header(row, grid.delimiter)
            if not header.missing:
                found.append((grid, replace(header, above=tuple(above))))
                break
            above.append(row)
            if nearest is None or len(header.missing) < len(nearest.missing):
                nearest = header
        if found and not grid.sheet:
            break
    if not found:
        raise report.fatal(*_why_no_header(nearest))
    if len(found) > 1:
        fault = f"the sheets {', '.join(repr(grid.sheet) for grid, _ in found)} each hold a list"
        raise report.fatal("", fault, "Keep one train to a file, or hide the other sheets.")
    _check_titles(found[0][1], report)
    return found[0]


def read_header(row: Row, delimiter: str) -> Header:
    titles = [tidy(cell) for cell in row.cells[:MAX_COLUMNS]]
    if delimiter == ",":
        titles = _rejoin_unit(titles)
    telling: dict[Column, list[int]] = {}
    vague: dict[Column, list[int]] = {}
    keys = [_split_unit(word_key(title)) for title in titles]
    for n, (key, _) in enumerate(keys):
        if key in COLUMNS:
            telling.setdefault(COLUMNS[key], []).append(n)
        elif key in VAGUE_COLUMNS:
            vague.setdefault(VAGUE_COLUMNS[key], []).append(n)
    places = vague | telling
    tonnes_per_unit = keys[places["mass_t"][0]][1] if "mass_t" in places else 1.0
    return Header(row.number, tuple(titles), places, tonnes_per_unit)


def _is_mass(key: str) -> bool:
    return "mass_t" in (COLUMNS.get(key), VAGUE_COLUMNS.get(key))


def _split_unit(key: str) -> tuple[str, float]:
    for unit, tonnes in TONNES_PER_UNIT.items():
        if key.endswith(unit) and _is_mass(key.removesuffix(unit)):
            return key.removesuffix(unit), tonnes
    return key, 1.0


def _rejoin_unit(titles: list[str]) -> list[str]:
    """`Масса, т` without quotation marks falls apart at its comma."""
    for n in range(1, len(titles)):
        if word_key(titles[n]) in TONNES_PER_UNIT and _is_mass(word_key(titles[n - 1])):
            return [*titles[: n - 1], f"{titles[n - 1]}, {titles[n]}", *titles[n + 1 :]]
    return titles


def _why_no_header(nearest: Header | None) -> tuple[str, str, str]:
    if nearest is None:
        return "", "is empty", f"Write the header {_EXAMPLE} and a row for each wagon."
    if len(nearest.missing) > 2:
        cure = f"Put {_EXAMPLE} above the wagons, and save the list as CSV or xlsx."
        return "", "has no header row", cure
    fault = f"the header has no column for {' or '.join(nearest.missing)}"
    others = ", ".join(f"{title!r:.40}" for n in nearest.extra[:12] if (title := nearest.titles[n]))
    cure = f"Add it, or rename one of {others}." if others else "Add it."
    return f"row {nearest.row}", fault, cure


def _check_titles(header: Header, report: Report) -> None:
    place = f"row {header.row}"
    for column, places in header.places.items():
        if len(places) > 1 and column not in ("order", "train"):
            which = " and ".join(f"{n + 1} ({header.titles[n]!r})" for n in places)
            fault = f"columns {which} could each be {column}"
            raise report.fatal(place, fault, "Rename or delete all but one.")
    absent = [name for name in ("cut", "handling", "destination") if name not in header.places]
    for title in (header.titles[n] for n in header.extra):
        for meant in difflib.get_close_matches(title.casefold(), absent, n=1, cutoff=0.8):
            report.warn(place, f"column {title!r} is not read", f"Did you mean {meant!r}?")
