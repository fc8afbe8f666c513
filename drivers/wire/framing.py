"""Packets on a byte stream: a CRC-32 behind each, COBS around both, and zeros between them."""

import zlib

from cobs import cobs

DEFAULT_BAUD = 115_200
BITS_PER_BYTE = 10
"""8N1: a start bit, eight data bits and a stop bit."""
DELIMITER = b"\0"
MAX_PACKET_BYTES = 122
_CRC_BYTES = 4
_MAX_STUFFED_BYTES = MAX_PACKET_BYTES + _CRC_BYTES + 1
MAX_WIRE_BYTES = _MAX_STUFFED_BYTES + 2


class MalformedError(ValueError):
    """Bytes whose CRC is right, but which the protocol gives no meaning."""


def _crc(packet: bytes) -> bytes:
    return zlib.crc32(packet).to_bytes(_CRC_BYTES, "little")


def stuff(checked: bytes) -> bytes:
    # The leading zero keeps noise on an idle line from spoiling the packet that follows it.
    return DELIMITER + bytes(cobs.encode(checked)) + DELIMITER


def enframe(packet: bytes) -> bytes:
    return stuff(packet + _crc(packet))


class Splitter:
    """Cuts a stream at its zeros. It never holds more than one packet's worth of bytes."""

    def __init__(self) -> None:
        self.pending = b""

    def feed(self, data: bytes) -> list[bytes]:
        *pieces, rest = (self.pending + data).split(DELIMITER)
        # One byte too many is kept, so that an overlong piece still shows as one.
        self.pending = rest[: _MAX_STUFFED_BYTES + 1]
        return [piece[: _MAX_STUFFED_BYTES + 1] for piece in pieces if piece]


def deframe(piece: bytes) -> bytes | None:
    """The packet in what stood between two zeros, or None if it is damaged."""
    if len(piece) > _MAX_STUFFED_BYTES:
        return None
    try:
        checked: bytes = cobs.decode(piece)
    except cobs.DecodeError:
        return None
    packet, crc = checked[:-_CRC_BYTES], checked[-_CRC_BYTES:]
    return packet if packet and _crc(packet) == crc else None
