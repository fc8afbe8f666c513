"""Turns a file's bytes into the grids of text that it may hold."""

import csv
import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from config.errors import InputError, Problem
from config.files import unicode_encoding

MAX_LIST_BYTES = 5_000_000
MAX_UNPACKED_BYTES = 50_000_000
MAX_SHEET_CELLS = 2_000_000

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_FILLED_CELL = re.compile(rb'<c r="([A-Z]{1,3})(\d{1,7})"[^<>]*(?<!/)>')


@dataclass(frozen=True)
class Row:
    number: int
    """As an editor or a spreadsheet counts it."""
    cells: tuple[str, ...]


@dataclass(frozen=True)
class Grid:
    rows: Iterator[Row]
    """Only those that are not empty."""
    delimiter: str = ""
    sheet: str = ""


def read_grids(raw: bytes, source: str) -> Iterator[Grid]:
    """Each sheet of a workbook, or each way to read a text, the likeliest first."""
    if raw.startswith((_ZIP, _OLD_EXCEL)):
        yield from _sheets(raw, source)
        return
    for text in _decodings(raw, source):
        for delimiter in ",;\t|":
            yield Grid(_text_rows(text, delimiter, source), delimiter)


def _decodings(raw: bytes, source: str) -> list[str]:
    declared = unicode_encoding(raw)
    try:
        return [raw.decode(declared or "utf-8")]
    except UnicodeDecodeError as error:
        if declared:
            fault = f"is cut short or damaged at byte {error.start}"
            raise InputError(Problem(source, "", fault, "Save or copy it again.")) from None
    # A Cyrillic word is all high bytes; in a Western word they stand among plain letters.
    cyrillic = len(re.findall(rb"[\xc0-\xff](?=[\xc0-\xff])", raw))
    western = len(re.findall(rb"[A-Za-z][\xc0-\xff]|[\xc0-\xff][A-Za-z]", raw))
    pages = ("cp1251", "cp1252") if cyrillic >= western else ("cp1252", "cp1251")
    return [raw.decode(page, errors="replace") for page in (*pages, "cp866", "koi8-u")]


def _text_rows(text: str, delimiter: str, source: str) -> Iterator[Row]:
    lines = io.StringIO(text.rstrip("\x1a\x00"), newline=None)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    number = 1
    try:
        for cells in reader:
            if "".join(cells).strip():
                yield Row(number, tuple(cells))
            number = reader.line_num + 1
    except csv.Error as error:
        cure = "Close the quotation mark there, or save the list as CSV or xlsx."
        raise InputError(Problem(source, f"row {number}", f"is not CSV: {error}", cure)) from None


def _sheets(raw: bytes, source: str) -> Iterator[Grid]:
    try:
        if raw.startswith(_ZIP):
            _check_size(raw, source)
        book = CalamineWorkbook.from_filelike(io.BytesIO(raw))
        for sheet in book.sheets_metadata:
            if sheet.visible == SheetVisibleEnum.Visible and sheet.typ == SheetTypeEnum.WorkSheet:
                values = book.get_sheet_by_name(sheet.name).to_python(skip_empty_area=False)
                rows = (Row(n, tuple(map(_as_text, row))) for n, row in enumerate(values, 1))
                yield Grid((row for row in rows if "".join(row.cells).strip()), sheet=sheet.name)
    except (CalamineError, zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        fault = f"cannot be read as a workbook: {error}"
        cure = "Save it again as xlsx or CSV, without a password."
        raise InputError(Problem(source, "", fault, cure)) from None


def _check_size(raw: bytes, source: str) -> None:
    """A sheet is loaded as a full rectangle, so one stray cell far away can exhaust memory."""
    cure = "Copy the list alone into a new workbook."
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_BYTES:
            fault = f"unpacks to more than the limit of {MAX_UNPACKED_BYTES:,} bytes"
            raise InputError(Problem(source, "", fault, cure))
        for name in archive.namelist():
            if "worksheets/" in name and (cells := _FILLED_CELL.findall(archive.read(name))):
                width = max(map(_column_number, {letters for letters, _ in cells}))
                if width * max(int(row) for _, row in cells) > MAX_SHEET_CELLS:
                    fault = f"a sheet spans more than the limit of {MAX_SHEET_CELLS:,} cells"
                    raise InputError(Problem(source, "", fault, cure))


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**n for n, letter in enumerate(reversed(letters)))


def _as_text(value: object) -> str:
    # Fifteen digits are what a spreadsheet shows: 7.0 is 7, and 84.30000000000001 is 84.3.
    return f"{value:.15g}" if isinstance(value, float) else str(value)
