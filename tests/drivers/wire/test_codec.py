import itertools

import pytest
from hypothesis import given
from hypothesis import strategies as st
from msgspec.structs import astuple

from config.hump import load_hump
from drivers import commands, events
from drivers.wire import frames
from drivers.wire.clock import Timebase
from drivers.wire.controller_end import ControllerEnd
from drivers.wire.device_map import DeviceMap
from drivers.wire.field_end import FieldEnd, FieldSettings
from drivers.wire.framing import MAX_WIRE_BYTES, MalformedError, Splitter, enframe
from drivers.wire.records import Synchronised, TimedThrow, Void, command_codec, event_codec

DEVICES = DeviceMap(load_hump("hump11"))
EVENTS = event_codec(DEVICES, Timebase(100_000))
COMMANDS = command_codec(DEVICES, Timebase(100_000))

u8, u16, u32 = (st.integers(0, 2**bits - 1) for bits in (8, 16, 32))
payloads = st.binary(max_size=frames.MAX_RECORDS_BYTES)
any_frame = st.one_of(
    st.builds(frames.Hello, u8, u32, u32),
    st.builds(frames.Goodbye, u8, st.booleans()),
    st.builds(frames.Commands, u8, u16, u16, payloads),
    st.builds(frames.Events, u8, u16, u16, u32, payloads),
    st.builds(frames.Readings, u8, u16, u16, u32, payloads),
)
noise = st.binary(max_size=300) | st.binary(min_size=1, max_size=3).map(lambda b: b * 150)


def read_in_pieces(stream, cuts):
    reader, edges = frames.FrameReader(), [0, *sorted(cuts), len(stream)]
    found = [f for a, b in itertools.pairwise(edges) for f in reader.feed(stream[a:b])]
    return found, reader.damaged, reader.malformed


@given(st.lists(any_frame | noise, max_size=8), st.data())
def test_any_split_of_a_stream_decodes_alike_and_noise_costs_no_frame(parts, data):
    stream = b"".join(p if isinstance(p, bytes) else frames.encode(p) for p in parts)
    cuts = data.draw(st.lists(st.integers(0, len(stream)), max_size=12))
    whole = read_in_pieces(stream, [])
    assert whole[0] == [part for part in parts if not isinstance(part, bytes)]
    assert read_in_pieces(stream, cuts) == whole
    assert read_in_pieces(stream, range(len(stream))) == whole


@given(st.lists(noise, max_size=10))
def test_arbitrary_bytes_do_not_grow_the_buffer(chunks):
    splitter = Splitter()
    for chunk in [*chunks, b"\x01" * 100_000]:
        splitter.feed(chunk)
        assert len(splitter.pending) < MAX_WIRE_BYTES


kinds = st.sampled_from([b"\x01", b"\x02\x01", b"\x03", b"\x81", b"\x82\x01", b"\x83\x01", b""])


@given(st.lists(st.tuples(kinds, st.binary(min_size=1, max_size=110)), max_size=20), noise)
def test_arbitrary_packets_never_raise_at_either_end(packets, rubbish):
    controller, field = (
        ControllerEnd(DEVICES, 115_200, 1),
        FieldEnd(DEVICES, FieldSettings(), 254, 0),
    )
    field.receive(controller.transmit(0), 0)
    controller.receive(field.next_frame(0), 0)
    assert controller.session == 1
    for kind, rest in packets:
        data = rubbish + enframe(kind + rest)
        controller.receive(data, 0)
        field.receive(data + controller.transmit(0), 0)
        field.next_frame(0)


@given(st.sampled_from([*range(0x10, 0x25), *range(0x40, 0x47)]), st.binary(max_size=30))
def test_arbitrary_records_are_read_or_called_malformed(code, rest):
    data = bytes([code]) + rest
    for codec in (EVENTS, COMMANDS):
        try:
            records = codec.decode(data)
        except MalformedError:
            continue
        assert b"".join(map(codec.encode, records)) == data


def test_every_flipped_bit_is_caught():
    frame = frames.Events(1, 2, 3, 4, EVENTS.encode(events.AxlePassed(1.0, "S1.in")))
    sound = frames.encode(frame)
    for bit in range(8, 8 * len(sound) - 8):
        damaged = bytearray(sound)
        damaged[bit // 8] ^= 1 << bit % 8
        assert frames.FrameReader().feed(bytes(damaged) + sound) == [frame]


BRAKING = commands.FallbackBraking(4.25, 3)


@pytest.mark.parametrize(
    ("codec", "record"),
    [
        (EVENTS, events.AxlePassed(-0.0004, "track11.2")),
        (EVENTS, events.AxleWeighed(3.5, 23.51)),
        (EVENTS, events.CircuitChanged(3.5, "S10", True)),
        (EVENTS, events.ContactsChanged(3.5, "S2", None)),
        (EVENTS, events.TrackReport(3.5, "7", "closed_up", 41, 570.72, 3690.5)),
        (EVENTS, events.TrainWaiting(3.5, 2, -30.5)),
        (EVENTS, events.FallbackChanged(3.5, True)),
        (EVENTS, Synchronised(9)),
        (EVENTS, events.RadarSpeed(3.5, "T3", -0.031)),
        (EVENTS, events.Fullness(3.5, "11", -2.5)),
        (EVENTS, events.Weather(3.5, -25.5, -0.2, 359.9)),
        (EVENTS, events.LocomotiveSpeed(3.5, 1.7)),
        (COMMANDS, Void()),
        (COMMANDS, commands.SetStage("G2b", 4)),
        (COMMANDS, TimedThrow("S3", "right", 12.5)),
        (COMMANDS, commands.SetPush(2.5)),
        (COMMANDS, commands.LoadFallback(2, 120, 8, BRAKING, BRAKING, BRAKING)),
        (COMMANDS, commands.TakeControl()),
    ],
)
def test_a_record_comes_back_as_it_went(codec, record):
    first, second = codec.decode(2 * codec.encode(record))
    assert type(first) is type(record)
    assert astuple(first) == astuple(second) == astuple(record)


def test_a_value_out_of_range_saturates():
    wild = commands.FallbackBraking(float("inf"), 4)
    (back,) = COMMANDS.decode(COMMANDS.encode(commands.LoadFallback(1, 0, 4, wild, wild, wild)))
    assert back.track.exit_mps == 65.535


def test_each_bundled_hump_has_its_own_fingerprint():
    names = ("hump11", "hump32", "hump32-pistons")
    assert len({DeviceMap(load_hump(name)).fingerprint for name in names}) == 3
