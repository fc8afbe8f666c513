"""Reads a journal, a line at a time."""

import gzip
import math
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from io import BufferedIOBase
from pathlib import Path
from typing import Any, get_args

import msgspec
from pydantic import ValidationError

from config.errors import InputError, Problem
from config.hump import HumpFile, build_hump
from config.settings import Settings
from config.toml_file import validate
from config.wagons import Catalogue
from controller.core.inputs import Input
from controller.core.notices import Notice
from controller.core.planning.messages import Plan
from controller.journal.records import (
    FORMAT,
    MARK,
    ClockSet,
    End,
    Gap,
    Header,
    Record,
    RefereeOutcome,
    Restart,
    StepRecord,
    Table,
)
from controller.journal.views import ViewUnpacker
from controller.runtime.loop import Step
from controller.runtime.setup import Setup
from drivers.commands import Command

Entry = Step | Gap | Restart | ClockSet | RefereeOutcome | End

_MAX_LINE_BYTES = 64_000_000
_GZIP_MARK = b"\x1f\x8b"
_UNREADABLE = (msgspec.DecodeError, UnicodeDecodeError, RecursionError)
_PARTS: dict[str, Any] = {"inputs": Input, "commands": Command, "notices": Notice}

# Not strict, so that "inf" and "nan" are read as numbers.
_decoder = msgspec.json.Decoder(Record, strict=False)


class JournalReader:
    """Iterate over it for the entries, as often as needed. Bad input raises `InputError`."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.line = 0
        """The number of the last whole line that was read."""
        self.unread = 0
        """How many plans and unknown items of another version were passed over."""
        self.torn = self.ended = False
        self._gaps: list[tuple[int, int]] = []
        self.header = self._read_header()
        source = f"{path}, line 1"
        self.setup = Setup(
            build_hump(validate(self.header.hump, HumpFile, source), source),
            validate(self.header.wagons, Catalogue, source),
            validate(_known_settings(self.header.settings), Settings, source),
            self.header.calibration,
        )

    def __iter__(self) -> Iterator[Entry]:
        self.line, self.unread, self.torn, self.ended, self._gaps = 1, 0, False, False, []
        views, last_s = ViewUnpacker(), -math.inf
        for record in self._records():
            self.ended = isinstance(record, End)
            if not isinstance(record, StepRecord):
                if isinstance(record, Gap):
                    self._gaps.append((self.line, record.steps))
                yield record
                continue
            for t_s in (*record.idle_s, record.t_s):
                if not (math.isfinite(t_s) and t_s >= last_s):
                    raise self.damaged("its time is out of order")
                last_s = t_s
            yield from (Step(t_s, (), (), (), None, None) for t_s in record.idle_s)
            yield self._step(record, views)

    def steps(self) -> Iterator[Step]:
        return (entry for entry in self if isinstance(entry, Step))

    def lines(self) -> Iterator[bytes]:
        """As they are in the file, with the header."""
        try:
            with open_unpacked(self.path) as file:
                while line := file.readline(_MAX_LINE_BYTES):
                    yield line
        except EOFError:
            self.torn = True
        except (OSError, zlib.error) as error:
            fault = f"cannot be read: {getattr(error, 'strerror', None) or error}"
            raise InputError(Problem(str(self.path), "", fault, "Check the path.")) from None

    def warnings(self) -> list[Problem]:
        """What was amiss in the pass that has just ended."""
        source, found = str(self.path), []
        for line, steps in self._gaps:
            fault = f"{steps} steps are missing, as the disk did not take them"
            found.append(Problem(source, f"line {line}", fault, "The rest is whole."))
        if not self.ended:
            fault = "is cut short" + (", in the middle of a line" if self.torn else "")
            cure = f"It is read as far as it goes, to line {self.line}."
            found.append(Problem(source, "", fault, cure))
        return found

    def damaged(self, why: object) -> InputError:
        cure = f"The lines before it can be used: copy them with `head -n {self.line - 1}`."
        fault = f"is damaged: {why!s:.200}"
        return InputError(Problem(str(self.path), f"line {self.line}", fault, cure))

    def _records(self) -> Iterator[Record]:
        lines = self.lines()
        next(lines, None)
        for line in lines:
            self.line += 1
            try:
                record = self._decode(line)
            except _UNREADABLE as error:
                if isinstance(error, msgspec.ValidationError) or next(lines, None):
                    raise self.damaged(error) from None
                self.line, self.torn = self.line - 1, True
                return
            if record:
                yield record

    def _decode(self, line: bytes) -> Record | None:
        try:
            return _decoder.decode(line)
        except msgspec.ValidationError:
            table = msgspec.json.decode(line, type=Table)
        if self._is_foreign(table, Record):
            return None
        for part, kinds in _PARTS.items():
            if isinstance(items := table.get(part), list):
                table[part] = [item for item in items if not self._is_foreign(item, kinds)]
        record: Record = msgspec.convert(table, Record, strict=False)
        return record

    def _is_foreign(self, item: object, kinds: Any) -> bool:
        """Of a type that this version does not know, or a plan of another planner."""
        tag = item.get("type") if isinstance(item, dict) else None
        if not isinstance(tag, str):
            return False
        foreign = all(tag != kind.__struct_config__.tag for kind in get_args(kinds))
        if tag == Plan.__name__:
            try:
                msgspec.convert(item, Plan, strict=False)
            except msgspec.ValidationError:
                foreign = True
        self.unread += foreign
        return foreign

    def _step(self, record: StepRecord, views: ViewUnpacker) -> Step:
        notices = record.notices
        if record.view is not None:
            try:
                notices = (*notices, views.unpack(record.t_s, record.view))
            except msgspec.ValidationError as error:
                raise self.damaged(error) from None
        return Step(
            record.t_s,
            record.inputs,
            record.commands,
            notices,
            record.command_ms,
            record.plan_ms,
            record.remarks,
        )

    def _read_header(self) -> Header:
        def refuse(fault: str, cure: str) -> InputError:
            return InputError(Problem(str(self.path), "", fault, cure))

        line = next(self.lines(), b"").removeprefix(b"\xef\xbb\xbf")
        if MARK.encode() not in line:
            fault = "is not a journal" if line else "is empty"
            raise refuse(fault, "Name a file that `humpctl run --journal` wrote.")
        try:
            table = msgspec.json.decode(line, type=Table)
            if table.get("format") != FORMAT:
                fault = f"has format {table.get('format')!r:.20}, and this humpctl reads {FORMAT}"
                raise refuse(fault, f"Use humpctl {table.get('version')!s:.20}, which wrote it.")
            return msgspec.convert(table, Header, strict=False)
        except _UNREADABLE as error:
            fault = f"has a damaged first line: {error!s:.200}"
            raise refuse(fault, "Without it the rest cannot be read.") from None


@contextmanager
def open_unpacked(path: Path) -> Iterator[BufferedIOBase]:
    with path.open("rb") as file:
        if not file.seekable():
            raise OSError("it is a pipe, and a journal is read more than once")
        yield gzip.GzipFile(fileobj=file) if file.peek(2)[:2] == _GZIP_MARK else file


def _known_settings(table: Table) -> Table:
    """Without those that only the version which wrote the journal had."""
    try:
        Settings.model_validate(table)
    except ValidationError as error:
        for details in error.errors():
            if details["type"] == "extra_forbidden":
                *sections, key = map(str, details["loc"])
                owner = table
                for section in sections:
                    owner = owner[section]
                del owner[key]
    return table
