"""Keeps the bytes and the tables of docs/protocol.md true."""

import re
import struct
from pathlib import Path

import pytest

from drivers import commands, events
from drivers.wire import frames
from drivers.wire.clock import Timebase
from drivers.wire.controller_end import ControllerEnd
from drivers.wire.device_map import DeviceMap
from drivers.wire.field_end import FieldEnd, FieldSettings
from drivers.wire.framing import MalformedError
from drivers.wire.records import command_codec, event_codec

PAGE = (Path(__file__).parents[3] / "docs" / "protocol.md").read_text(encoding="utf-8")
LAYOUTS = {"u8": "B", "u16": "H", "u32": "I", "u64": "Q", "i16": "h", "i32": "i", "text24": "24s"}


def conversation(hump):
    """The page's example, spoken by the two real ends: each frame as it goes on the line."""
    devices = DeviceMap(hump)
    controller = ControllerEnd(devices, 115_200, nonce=0x11223344)
    field = FieldEnd(devices, FieldSettings(), boot=0xCAFE, now_s=0.0)

    def down(now_s):
        field.receive(line := controller.transmit(now_s), now_s)
        return line

    def up(now_s):
        controller.receive(line := field.next_frame(now_s), now_s)
        return line

    yield from (down(2.0), up(2.0), down(2.0))
    field.synchronise(
        [events.ContactsChanged(2.0, "S1", "left")], events.FallbackChanged(2.0, False)
    )
    yield up(2.0)
    field.publish([events.AxlePassed(2.01234, "crest.1"), events.RadarSpeed(2.015, "G1a", 5.25)])
    yield from (up(2.02), up(2.02))
    controller.send([commands.SetStage("G1a", 3), commands.ThrowSwitch("S2", "right")], 2.02)
    yield from (down(2.02), up(2.03))
    controller.leave()
    yield down(2.03)


def shown(label):
    blocks = re.findall(rf"^    {label} +((?:[0-9a-f| ]+\n {{12}})*[0-9a-f| ]+)$", PAGE, re.M)
    return [bytes.fromhex(block.replace("|", "")) for block in blocks]


def test_the_example_is_what_the_two_ends_say(hump11):
    lines = list(conversation(hump11))
    assert shown("line") == lines
    assert shown("packet") == [frames.pack(f) for f in frames.FrameReader().feed(b"".join(lines))]


def test_the_device_map_is_quoted_truly(hump11):
    devices = DeviceMap(hump11)
    quoted = re.findall(r"^    ((?:hump|wheel|switch|retarder|track) .*)$", PAGE, re.M)
    assert len(quoted) >= 5
    assert set(quoted) <= set(devices.lines())
    assert f"0x{devices.fingerprint:08x}" in PAGE


def rows():
    for code, name, fields in re.findall(r"^\| `0x(\w\w)` \| (\w+) \|(.*?)\|", PAGE, re.M):
        layout = "".join(LAYOUTS[word] for word in re.findall("|".join(LAYOUTS), fields))
        yield int(code, 16), name, struct.calcsize(f"<{layout}")


def test_the_tables_give_every_frame_and_record_its_code_and_size(hump11):
    codecs = [make(DeviceMap(hump11), Timebase()) for make in (event_codec, command_codec)]
    for code, name, size in rows():
        if 0x10 <= code < 0x80:
            (record,) = codecs[code >= 0x40].decode(bytes([code]) + bytes(size))
            assert type(record).__name__ == name
        else:
            assert type(frames.unpack(bytes([code]) + b"\1" * size)).__name__ == name
            with pytest.raises(MalformedError):
                frames.unpack(bytes([code]) + b"\1" * (size - 1))
    for code in set(range(256)) - {code for code, _, _ in rows()}:
        for read in (frames.unpack, *(codec.decode for codec in codecs)):
            with pytest.raises(MalformedError, match="unknown"):
                read(bytes([code]) + bytes(60))
