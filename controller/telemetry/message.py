"""What all published messages share."""

from typing import ClassVar, Self

import msgspec
from msgspec import Struct

from controller.telemetry.topics import WHOLE, Group

SCHEMA = 1


class Envelope(Struct, frozen=True):
    schema: int
    """The version of the messages. Within one, fields and kinds are only ever added."""
    run: str
    """New at each start of the controller."""
    seq: int
    """Counts the run's messages from 1, over all topics, as they are sent. The will has 0."""
    t_s: float
    """The plant's clock when this was so."""
    unix_ms: int
    """The controller's wall clock at that moment."""


class Message(Struct, frozen=True):
    GROUP: ClassVar[Group]
    KIND: ClassVar[str]
    SUBJECT: ClassVar[str | None] = None
    """The field that names the topic's last level."""
    QOS: ClassVar[int] = 1

    @property
    def topic_subject(self) -> str:
        return str(getattr(self, self.SUBJECT)) if self.SUBJECT else WHOLE

    @classmethod
    def of(cls, source: object, **fields: object) -> Self:
        """Takes the fields that are not given from those of the same name in `source`."""
        taken = {f: getattr(source, f) for f in cls.__struct_fields__ if f not in fields}
        return cls(**taken, **fields)


def encode(envelope: Envelope, message: Message) -> bytes:
    fields = msgspec.structs.asdict(envelope) | msgspec.structs.asdict(message)
    return msgspec.json.encode({name: _tidy(value) for name, value in fields.items()})


def _tidy(value: object) -> object:
    if isinstance(value, float):
        # Three decimals, or three digits of a small chance.
        return round(float(value), 3) if abs(value) >= 0.1 else float(f"{value:.3g}")
    if isinstance(value, str) and not value.isascii():
        # A train is named after its file, whose name need not be UTF-8.
        return value.encode(errors="replace").decode()
    return value
