"""Go-back-N over numbered records, the same in both directions.

A frame gives the number of its first record (`seq`) and the number that its sender expects next
(`ack`). A receiver takes records only in order. A sender that sees no progress for a while starts
again from the oldest record that is not acknowledged.
"""

import math
from collections import deque
from collections.abc import Callable, Sequence
from typing import Generic, TypeVar

from drivers.wire.frames import MAX_RECORDS_BYTES
from drivers.wire.framing import BITS_PER_BYTE, MAX_WIRE_BYTES

SEQ_MODULUS = 1 << 16
WINDOW_RECORDS = 64
_ANSWER_S = 0.03

T = TypeVar("T")


def resend_after_s(baud: float) -> float:
    """Time for a full frame each way, and for the other end to answer."""
    return _ANSWER_S + 2 * MAX_WIRE_BYTES * BITS_PER_BYTE / baud


def ahead(seq: int, of: int) -> int:
    return (seq - of) % SEQ_MODULUS


class Outbox(Generic[T]):
    """Records that the other end has not acknowledged, oldest first."""

    def __init__(self, resend_s: float) -> None:
        self.records = deque[T]()
        self.first_seq = 0
        self.sent = 0
        """How many of `records` have gone out at least once."""
        self.resend_at_s = math.inf
        self._resend_s = resend_s
        self._next = 0

    @property
    def fresh_seq(self) -> int:
        """The number of the first record that has never been sent."""
        return (self.first_seq + self.sent) % SEQ_MODULUS

    def acknowledge(self, ack: int, now_s: float) -> None:
        count = ahead(ack, of=self.first_seq)
        if not 0 < count <= self.sent:
            return
        for _ in range(count):
            self.records.popleft()
        self.first_seq = ack
        self.sent -= count
        self._next = max(0, self._next - count)
        self.resend_at_s = now_s + self._resend_s if self.sent else math.inf

    def rewind(self) -> None:
        self._next = 0
        self.resend_at_s = math.inf

    def take(self, now_s: float, encode: Callable[[T], bytes]) -> tuple[int, bytes] | None:
        """The `seq` and the records of the next frame, if one is due."""
        if now_s >= self.resend_at_s:
            self.rewind()
        seq, data = (self.first_seq + self._next) % SEQ_MODULUS, b""
        while self._next < min(len(self.records), WINDOW_RECORDS):
            record = encode(self.records[self._next])
            if len(data) + len(record) > MAX_RECORDS_BYTES:
                break
            data += record
            self._next += 1
        if not data:
            return None
        self.sent = max(self.sent, self._next)
        self.resend_at_s = min(self.resend_at_s, now_s + self._resend_s)
        return seq, data


class Inbox:
    def __init__(self, expected_seq: int = 0) -> None:
        self.expected_seq = expected_seq
        self.ack_due = False

    def accept(self, seq: int, records: Sequence[T]) -> Sequence[T] | None:
        """Those of a frame's records that are new, or None if some before them are missing."""
        self.ack_due |= bool(records)
        known = ahead(self.expected_seq, of=seq)
        if known >= SEQ_MODULUS // 2:
            return None
        fresh = records[known:]
        self.expected_seq = (self.expected_seq + len(fresh)) % SEQ_MODULUS
        return fresh

    def ack(self) -> int:
        self.ack_due = False
        return self.expected_seq
