"""Names and opens journals. None is ever overwritten, and none is resumed while it is written."""

import contextlib
import fcntl
import os
import re
import stat
import zlib
from collections.abc import Iterator
from datetime import datetime
from io import FileIO
from itertools import count, islice, takewhile
from pathlib import Path

from config.errors import InputError, Problem
from config.files import unwritable
from controller.journal.reader import JournalReader, open_unpacked
from controller.journal.records import MARK


def dated_name(hump: str) -> Path:
    """`hump32-20250314-081500.jsonl`, in the working folder."""
    name = re.sub(r"[^\w-]+", "_", hump)[:60].strip("_-") or "hump"
    path = Path(f"{name}-{datetime.now():%Y%m%d-%H%M%S}.jsonl")
    return next_name(path) if os.path.lexists(path) else path


def next_name(path: Path) -> Path:
    """The first of `run.2.jsonl`, `run.3.jsonl` and so on that is free."""
    return next(later for later in _sequels(path) if not os.path.lexists(later))


def _sequels(path: Path) -> Iterator[Path]:
    found = re.fullmatch(r"(.+?)(?:\.(\d{1,4}))?(?:\.jsonl)?(?:\.gz)?", path.name, re.DOTALL)
    assert found
    return (path.with_name(f"{found[1]}.{n}.jsonl") for n in count(int(found[2] or 1) + 1))


def create(path: Path) -> FileIO:
    """Opens a file that is new or empty, and locks it for as long as it stays open."""
    try:
        file = FileIO(path, "a")
    except OSError as error:
        raise unwritable(path, error) from None
    status = os.fstat(file.fileno())
    if stat.S_ISREG(status.st_mode) and (status.st_size or not _lock(file, fcntl.LOCK_EX)):
        file.close()
        fault = "exists, and a journal never overwrites or adds to a file"
        raise InputError(Problem(str(path), "", fault, f"Try --journal {next_name(path)}."))
    return file


def is_journal(path: Path) -> bool:
    """Of any format, packed or not."""
    with contextlib.suppress(OSError, EOFError, zlib.error):
        if path.is_file():
            with open_unpacked(path) as file:
                return MARK.encode() in file.read(100)
    return False


def refuse_if_in_use(path: Path) -> None:
    with FileIO(path) as file:
        if not _lock(file, fcntl.LOCK_SH):
            fault = "is still being written"
            cure = "Its controller is alive: stop it before you resume."
            raise InputError(Problem(str(path), "", fault, cure))


def refuse_if_outdated(journal: JournalReader) -> None:
    """A real yard has moved on since a journal that has been resumed before."""
    for path in reversed(list(takewhile(os.path.lexists, _sequels(journal.path)))):
        if _continues(path, journal):
            fault = f"is out of date, as its run went on in {path.name}"
            raise InputError(Problem(str(journal.path), "", fault, f"Use --resume {path}."))


def _continues(path: Path, journal: JournalReader) -> bool:
    with contextlib.suppress(InputError):
        sequel = JournalReader(path)
        has_own_lines = any(islice(sequel.lines(), sequel.header.inherited_lines, None))
        return sequel.header.started == journal.header.started and has_own_lines
    return False


def _lock(file: FileIO, kind: int) -> bool:
    """False only if another process holds it. Some file systems have no locks."""
    try:
        fcntl.flock(file, kind | fcntl.LOCK_NB)
    except OSError as error:
        return not isinstance(error, BlockingIOError)
    return True
