"""The lines of a journal. docs/journal.md describes them.

Inputs, commands and notices are stored as the core's own structs. Old journals must keep opening,
so a field that is added to an event, order, command or notice needs a default.
"""

import math
from collections.abc import Sequence
from datetime import datetime
from importlib.metadata import version
from typing import Any

import msgspec
from msgspec import Struct

from config.calibration import Calibration
from config.hump import PositionKind
from config.train import Train
from controller.core.inputs import Input
from controller.core.notices import Notice
from controller.journal.standing import Standing
from controller.runtime.setup import Setup
from drivers.commands import Command

FORMAT = 1
MARK = "humpctl journal"
Table = dict[str, Any]


class _Record(Struct, frozen=True, tag=True, omit_defaults=True):
    pass


class RigRecipe(Struct, frozen=True):
    """What it takes to build the simulated rig again. The controller never reads it."""

    seed: int
    conditions: Table


class Header(Struct, frozen=True, kw_only=True, tag=MARK):
    format: int = FORMAT
    version: str
    started: str
    """When the run began, in ISO 8601. A resumed run keeps it."""
    link: str = ""
    resumes: str | None = None
    """The name of the journal whose lines this one begins with."""
    inherited_lines: int = 0
    replay_from_line: int = 0
    """The lines before this one could not be replayed when the run was resumed."""
    hump: Table
    wagons: Table
    settings: Table
    calibration: Calibration | None = None
    rig: RigRecipe | None = None
    trains: tuple[Train, ...] = ()
    """Every list of the run, unless they are endless."""


def make_header(
    setup: Setup, trains: Sequence[Train] = (), link: str = "", rig: RigRecipe | None = None
) -> Header:
    return Header(
        version=version("humpctl"),
        started=datetime.now().astimezone().isoformat(timespec="milliseconds"),
        link=link,
        hump=setup.hump.file.model_dump(mode="json", by_alias=True),
        wagons=setup.catalogue.model_dump(mode="json", by_alias=True),
        settings=setup.settings.model_dump(mode="json", by_alias=True),
        calibration=setup.calibration,
        rig=rig,
        trains=tuple(trains),
    )


class StepRecord(_Record, frozen=True, tag="Step"):
    t_s: float
    idle_s: tuple[float, ...] = ()
    """The steps since the last record, in which nothing went in or came out."""
    inputs: tuple[Input, ...] = ()
    commands: tuple[Command, ...] = ()
    notices: tuple[Notice, ...] = ()
    view: Table | None = None
    """The `YardView` among the notices, packed."""
    remarks: tuple[str, ...] = ()
    command_ms: float | None = None
    plan_ms: float | None = None


class Gap(_Record, frozen=True):
    """Steps that were dropped while the disk took nothing, and how things stood after them."""

    t_s: float
    steps: int
    standing: Standing


class Restart(_Record, frozen=True):
    """Another process took over. With `standing`, its controller began afresh from that."""

    t_s: float
    standing: Standing | None = None


class ClockSet(_Record, frozen=True):
    """The field's clock had started again, so from here on this is added to its times."""

    offset_s: float


class TruePassage(Struct, frozen=True):
    kind: PositionKind
    braked: bool
    entry_mps: float
    exit_mps: float


class RefereeOutcome(_Record, frozen=True):
    """The truth about one cut, from the rig. A later one for the same cut replaces it."""

    cut: str
    final_track: str | None
    misrouted: bool
    stalled: bool
    caught_up: bool
    derailed: bool
    side_collision: bool
    coupling_mps: float | None
    gap_m: float
    positions: tuple[TruePassage, ...]


class End(_Record, frozen=True):
    summary: Table
    """Its `source` says whether it is the referee's or the controller's."""
    trouble: str | None = None
    """Why the run ended unsafely or unfinished."""


Record = StepRecord | Gap | Restart | ClockSet | RefereeOutcome | End

_encoder = msgspec.json.Encoder(enc_hook=lambda numpy_scalar: numpy_scalar.item())


def encode(record: Header | Record) -> bytes:
    try:
        line = _encoder.encode(record)
        # JSON has no infinity, and msgspec writes null for it.
        if b"null" not in line:
            return line + b"\n"
    except UnicodeEncodeError:
        pass
    return _encoder.encode(_spelt(msgspec.to_builtins(record, enc_hook=_encoder.enc_hook))) + b"\n"


def _spelt(value: Any) -> Any:
    """With "inf" and "nan" as text, and with escapes for the bytes of a name that are no text."""
    if isinstance(value, float):
        return value if math.isfinite(value) else str(value)
    if isinstance(value, str):
        return value.encode(errors="backslashreplace").decode()
    if isinstance(value, dict):
        return {key: _spelt(item) for key, item in value.items()}
    return [_spelt(item) for item in value] if isinstance(value, list | tuple) else value
