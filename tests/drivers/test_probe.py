"""The probe passes a sound device, and finds each flaw that is built into one."""

import asyncio
import json

import pytest

from drivers.commands import SetPush, SetStage, ThrowSwitch
from drivers.events import TrackReport
from drivers.port import Port, connect
from drivers.probe import bench, checks
from drivers.serial_driver import SerialDriver
from drivers.wire import field_end, frames, framing, sequence
from drivers.wire.device_map import DeviceMap
from drivers.wire.field_end import FieldEnd
from sim_hw.field import RigServer
from sim_hw.field.board import Board
from tests.support.link import PATIENT_WATCHDOG_S, WatchedRig, link_is, receive_until


async def examine(url, hump, only=None, **options):
    port = Port()
    await connect(port, url, 115_200)
    probe = checks.Probe(bench.Bench(port, DeviceMap(hump)), **{"listen_s": 0.2, **options})
    if only:
        chosen = {name: check for name, check in probe._checks().items() if name in only}
        probe._checks = lambda: chosen
    try:
        return {finding.check: finding async for finding in probe.run()}
    finally:
        await port.disconnect()


async def test_the_command_passes_the_rig_moves_nothing_and_leaves_it_waiting(hump11, humpctl):
    rig = WatchedRig(hump11)
    async with RigServer(rig, watchdog_s=1.5) as url:
        arguments = ("--link", url, "--hump", "hump11", "--seconds", 2.5, "--traffic", "--json")
        done = await asyncio.to_thread(humpctl, "probe", *arguments)
        assert rig.commands == []
        async with SerialDriver(url, hump11) as driver:
            assert not (await receive_until(driver, link_is("up")))[-1].active
    result = json.loads(done.stdout)
    unpassed = {c["check"]: c["outcome"] for c in result["checks"] if c["outcome"] != "passed"}
    assert unpassed == dict.fromkeys(("switch", "retarder", "fallback"), "skipped"), done.stdout
    assert done.returncode == 0
    assert result["round_trip_ms_median"] > 2  # The frames' own time on the line.
    assert "drift_ppm" in result
    assert "TrainWaiting(" in done.stderr


async def test_it_moves_only_what_it_is_asked_to_and_puts_it_back(hump11):
    rig, wanted = WatchedRig(hump11), ("switch", "retarder", "fallback")
    async with RigServer(rig, speed=4, watchdog_s=1.5) as url:
        found = await examine(url, hump11, wanted, switch="S4", retarder="T2")
    assert {finding.outcome for finding in found.values()} == {"passed"}, found
    assert [command for _, command in rig.commands if command != SetPush(0.0)] == [
        ThrowSwitch("S4", "right"),
        ThrowSwitch("S4", "left"),
        SetStage("T2", 1),
        SetStage("T2", 0),
    ]


async def test_after_the_wrong_greeting_nothing_more_is_tried(hump11, hump32):
    async with RigServer(WatchedRig(hump11)) as url:
        greeting, *others = (await examine(url, hump32, switch="S1")).values()
    assert (greeting.outcome, "'hump11'" in greeting.detail) == ("failed", True)
    assert {finding.outcome for finding in others} == {"skipped"}


def welcomes_anyone(patch, rig):
    sound = FieldEnd._on_hello
    fingerprint = DeviceMap(rig.hump).fingerprint
    patch(FieldEnd, "_on_hello", lambda s, h, t: sound(s, frames.Hello(1, h.nonce, fingerprint), t))


def never_resends(patch, rig):
    patch(field_end, "resend_after_s", lambda baud: 1e9)


def forgets_the_tracks(patch, rig):
    state = rig.state
    rig.state = lambda: [event for event in state() if not isinstance(event, TrackReport)]


def takes_any_number(patch, rig):
    class Careless(sequence.Inbox):
        def accept(self, seq, records):
            return super().accept(self.expected_seq if records else seq, records)

    patch(field_end, "Inbox", Careless)


def ignores_the_crc(patch, rig):
    sound = frames.deframe

    def deframe(piece):
        forged = piece.endswith(b"\xff" * 4)
        return framing.cobs.decode(piece)[:-4] if forged else sound(piece)

    patch(frames, "deframe", deframe)


def beats_slowly(patch, rig):
    patch(field_end, "HEARTBEAT_S", 0.3)


def throws_late(patch, rig):
    sound = FieldEnd._on_command
    patch(FieldEnd, "_on_command", lambda self, record, now_s: sound(self, record, -1e9))


def ignores_goodbye(patch, rig):
    sound = FieldEnd._end
    patch(FieldEnd, "_end", lambda self, how: how is field_end.Session.LEFT or sound(self, how))


def never_falls_back(patch, rig):
    patch(Board, "_on_parting", lambda *_: None)


@pytest.mark.parametrize(
    ("flaw", "check", "words"),
    [
        (welcomes_anyone, "refuses strangers", "offered a session"),
        (never_resends, "resends events", "not sent again"),
        (forgets_the_tracks, "state of the plant", "no TrackReport for track 1, 2"),
        (takes_any_number, "order of commands", "a repeated command"),
        (ignores_the_crc, "noise", "wrong CRC"),
        (beats_slowly, "heartbeat", "longest silence"),
        (throws_late, "switch", "after its deadline"),
        (ignores_goodbye, "goodbye", "ignored"),
        (never_falls_back, "fallback", "not in fallback"),
    ],
)
async def test_a_flaw_fails_its_check(hump11, monkeypatch, flaw, check, words):
    rig = WatchedRig(hump11)
    flaw(monkeypatch.setattr, rig)
    watchdog_s = 1.5 if check == "fallback" else PATIENT_WATCHDOG_S
    async with RigServer(rig, speed=5, watchdog_s=watchdog_s) as url:
        finding = (await examine(url, hump11, [check], switch="S4"))[check]
    assert (finding.outcome, words in finding.detail) == ("failed", True), finding


def test_the_map_and_bad_input(humpctl, hump11):
    assert humpctl("probe", "--hump", "hump11", "--map").stdout.splitlines() == (
        DeviceMap(hump11).lines()
    )
    done = humpctl("probe", "--link", "absent", "--throw", "S99")
    assert (done.returncode, "Did you mean 'S9'?" in done.stderr) == (2, True)
