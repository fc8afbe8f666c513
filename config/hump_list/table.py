"""Tells the rows of wagons from the titles, remarks and totals around them."""

import re
from collections.abc import Container
from dataclasses import dataclass
from itertools import pairwise

from config.hump_list.cells import parse_number
from config.hump_list.columns import Header, find_header, read_header
from config.hump_list.grid import Row, read_grids
from config.hump_list.report import Report
from config.hump_list.vocabulary import HANDLING, TONNES_PER_UNIT, TOTALS, Column
from config.spelling import name_key, tidy, word_key

MAX_WAGONS = 5000

_LIKE_A_WAGON_NUMBER = re.compile(r"[^\W\d]{0,4} ?\d[\d -]{3,}")
_EXCEL_TEXT = re.compile(r"""="(.*)"|'(.*?)'?""")


@dataclass(frozen=True)
class Record:
    """A row under its header."""

    header: Header
    row: int
    cells: tuple[str, ...]

    def __getitem__(self, column: Column) -> str:
        return self.cell(self.header.index(column)) if column in self.header.places else ""

    def cell(self, index: int) -> str:
        return self.cells[index] if index < len(self.cells) else ""

    def place(self, column: Column) -> str:
        return f"row {self.row}, column {self.header.titles[self.header.index(column)]!r}"


def read_records(raw: bytes, type_keys: Container[str], report: Report) -> list[Record]:
    """The rows that describe wagons, from the front of the train."""
    grid, header = find_header(read_grids(raw, report.source), report)
    _check_title(header, type_keys, report)
    records: list[Record] = []
    total: Record | None = None
    for count, row in enumerate(grid.rows):
        record = Record(header, row.number, tuple(map(_cell_text, row.cells)))
        _check_quotes(row, grid.delimiter, report)
        if _is_total(record, type_keys):
            total = total or record
        elif not _is_wagon(record, type_keys):
            _pass_over(record, row, report)
        elif _is_aligned(record, grid.delimiter, report):
            if total and records:
                fault = f"a wagon follows the total in row {total.row}"
                report.error(f"row {row.number}", fault, "Keep one train to a file, total last.")
            records.append(record)
            total = None
        if len(records) > MAX_WAGONS or count > 2 * MAX_WAGONS:
            fault = f"is longer than the limit of {MAX_WAGONS:,} wagons"
            raise report.fatal("", fault, "Keep one train to a file.")
    if not records:
        report.raise_errors()
        raise report.fatal("", "lists no wagons", "Add a row for each wagon below the header.")
    _check_one_train(records, report)
    _check_remarks(records, report)
    if grid.delimiter == ",":
        _check_decimal_commas(records, report)
    if total and not report.errors:
        _check_total(total, records, report)
    return records


def _cell_text(cell: str) -> str:
    """Exports write `="007"` or `'007` to keep a spreadsheet from dropping the zeros."""
    text = tidy(cell)
    guarded = _EXCEL_TEXT.fullmatch(text)
    return (guarded[1] or guarded[2] or "") if guarded else text


def _check_title(header: Header, type_keys: Container[str], report: Report) -> None:
    """Sorting a sheet can move its header down among the wagons."""
    for row in header.above:
        record = Record(header, row.number, tuple(map(_cell_text, row.cells)))
        if word_key(record["type"]) in type_keys and parse_number(record["mass_t"]):
            cure = "Move the header to the top, and check the order of the wagons."
            report.error(f"row {row.number}", "a wagon stands above the header", cure)


def _is_total(record: Record, type_keys: Container[str]) -> bool:
    if word_key(record["type"]) in type_keys:
        return False
    filled = [cell for cell in record.cells if cell]
    if filled == [record["mass_t"]]:
        return parse_number(filled[0]) is not None
    words = re.findall(r"[^\W\d]+", " ".join(filled))
    return bool(words) and word_key(words[0]) in TOTALS


def _is_wagon(record: Record, type_keys: Container[str]) -> bool:
    """In doubt it is one, so that a damaged row gives an error and is not dropped."""
    if _numbers_the_columns(record):
        return False
    has_mass = parse_number(record["mass_t"]) is not None
    first = next(filter(None, record.cells), "")
    return bool(
        any(word_key(cell) in type_keys for cell in record.cells)
        or _LIKE_A_WAGON_NUMBER.fullmatch(record["wagon"])
        or (has_mass and (record["track"] or record["destination"]))
        # A row with other separators than the header's arrives as one cell.
        or any(word_key(word) in type_keys for word in re.split(r"[,;| ]", first)[1:])
    )


def _numbers_the_columns(record: Record) -> bool:
    filled = [cell for cell in record.cells if cell]
    return len(filled) > 3 and filled == [str(n + 1) for n in range(len(filled))]


def _pass_over(record: Record, row: Row, report: Report) -> None:
    text = " ".join(filter(None, record.cells))
    key = word_key(text)
    if not key or key in TONNES_PER_UNIT or _numbers_the_columns(record):
        return
    again = read_header(row, ",")
    if not again.missing and again.places != record.header.places:
        fault = "is a second header, with other columns"
        raise report.fatal(f"row {row.number}", fault, "Keep one train to a file.")
    fault = f"{text[:60]!r} is not a wagon and is passed over"
    report.warn(f"row {row.number}", fault, "If it is one, fill in its cells.")


def _check_quotes(row: Row, delimiter: str, report: Report) -> None:
    inner_lines = [line for cell in row.cells for line in cell.split("\n")[1:]]
    if delimiter and any(line.count(delimiter) >= 3 for line in inner_lines):
        fault = "a quotation mark opens here and swallows the next rows"
        report.error(f"row {row.number}", fault, "Close it or delete it.")


def _is_aligned(record: Record, delimiter: str, report: Report) -> bool:
    """A cell too many shifts the others: `84,5,29` must not become 84 t for track 5."""
    header, place = record.header, f"row {record.row}"
    if not delimiter or len(record.cells) <= len(header.titles):
        return True
    if delimiter == "," and (doubt := _split_mass(record)):
        report.error(*doubt)
        return False
    if any(record.cells[len(header.titles) :]):
        fault = f"has {len(record.cells)} cells, but the header has {len(header.titles)}"
        cure = f"Name every column, and put quotation marks around text with {delimiter!r} in it."
        report.error(place, fault, cure)
        return False
    return True


def _split_mass(record: Record) -> tuple[str, str, str] | None:
    """The place, fault and cure, if the mass may have fallen apart at a decimal comma."""
    header, mass_at = record.header, record.header.index("mass_t")
    whole, decimals = record.cell(mass_at), record.cell(mass_at + 1)
    target_at = header.index("track" if "track" in header.places else "destination")
    if not (whole.isdigit() and decimals.isdigit() and record.cell(max(mass_at, target_at) + 1)):
        return None
    fault = f"the comma in {whole},{decimals} may be a decimal comma or a separator"
    cure = f"Write {whole}.{decimals}, or separate the columns with semicolons."
    return record.place("mass_t"), fault, cure


def _check_decimal_commas(records: list[Record], report: Report) -> None:
    """Where rows leave out their last cells, a decimal comma makes no row too long."""
    if any("." in record["mass_t"] for record in records):
        return
    shortest = min(len(record.cells) for record in records)
    for record in records:
        last = record.cells[-1]
        if len(record.cells) > shortest and last.isdigit() and (doubt := _split_mass(record)):
            report.warn(*doubt[:2], f"It is read as a separator. If it is not: {doubt[2]}")


def _check_one_train(records: list[Record], report: Report) -> None:
    named = [record for record in records if record["train"]]
    if other := next(
        (r for r in named if name_key(r["train"]) != name_key(named[0]["train"])), None
    ):
        fault = f"train {other['train']!r} follows train {named[0]['train']!r}"
        report.error(other.place("train"), fault, "Keep one train to a file.")
    numbered = [(n, r) for r in records if (n := parse_number(r["order"])) is not None]
    for (before, _), (number, record) in pairwise(numbered):
        if number < before:
            fault = f"{number:g} follows {before:g}, but wagons are humped in the order of the rows"
            report.warn(record.place("order"), fault, "Check that the front wagon comes first.")
            break


def _check_remarks(records: list[Record], report: Report) -> None:
    """A handling mark in a column that is not read must not go unnoticed."""
    extra = records[0].header.extra
    for record in records:
        for index in extra:
            mark = HANDLING.get(word_key(record.cell(index)), "normal")
            if mark not in ("normal", HANDLING.get(word_key(record["handling"]))):
                tell = report.error if mark == "no-hump" else report.warn
                fault = f"{record.cell(index)!r} stands in a column that is not read"
                cure = "Put it in a column named handling."
                tell(f"row {record.row}, column {index + 1}", fault, cure)


def _check_total(total: Record, records: list[Record], report: Report) -> None:
    stated = parse_number(total["mass_t"])
    summed = sum(parse_number(record["mass_t"]) or 0.0 for record in records)
    # A total may be rounded, and a lost wagon weighs far more than that.
    if stated is not None and abs(stated - summed) * total.header.tonnes_per_unit > 5:
        fault = f"the total is {stated:g}, but the wagons add up to {summed:g}"
        report.warn(total.place("mass_t"), fault, "Check that no row is lost.")
