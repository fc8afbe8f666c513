"""Checks each command that comes over MQTT, and passes on those that are sound."""

import time
from collections.abc import Callable
from typing import NamedTuple

import msgspec

from config.errors import suggest
from controller.core.orders import Order
from controller.telemetry.commands import COMMANDS, Command, InjectFault, as_order
from controller.telemetry.events import Answer
from controller.telemetry.state import FaultOffer
from controller.telemetry.topics import Topic

MAX_AGE_S = 10.0
MAX_BYTES = 4096
_REMEMBERED_IDS = 10_000
_LONGEST_TEXT = 200


class RefusedError(Exception):
    """Its text is the reason."""


class Faults(NamedTuple):
    """The way to a simulated rig, past the controller."""

    offers: tuple[FaultOffer, ...]
    inject: Callable[[InjectFault], None]
    """Raises `RefusedError`."""


class Desk:
    def __init__(
        self,
        submit: Callable[[Order], bool],
        record: Callable[[Answer], None] | None = None,
        faults: Faults | None = None,
    ) -> None:
        """`record` is given the answers to commands that never reach the core."""
        self.faults = faults
        self._submit, self._record = submit, record
        self._seen: dict[tuple[str, str], None] = {}

    def receive(self, run: str, topic: Topic, payload: bytes, retained: bool) -> Answer | None:
        """Gives None for an order that the core will answer."""
        sender, accepted, reason = topic.subject[:_LONGEST_TEXT], True, ""
        try:
            if retained:
                raise RefusedError("A retained command is never carried out. Send it unretained.")
            command = _decode(topic.kind, payload)
            self._check(run, sender, command)
            if not isinstance(command, InjectFault):
                if self._submit(as_order(command, sender)):
                    return None
                raise RefusedError("Too many commands are waiting. Send it again.")
            if self.faults is None:
                raise RefusedError("Faults can be injected only into the simulated rig.")
            self.faults.inject(command)
            reason = " ".join(filter(None, ("Injected", command.fault, command.target)))
        except RefusedError as refusal:
            accepted, reason = False, str(refusal)
        answer = Answer(sender, _id_in(payload), topic.kind[:_LONGEST_TEXT], accepted, reason)
        if self._record:
            self._record(answer)
        return answer

    def _check(self, run: str, sender: str, command: Command) -> None:
        if (sender, command.id) in self._seen:
            raise RefusedError("It is repeated: this id has been used. Give each command its own.")
        self._seen[sender, command.id] = None
        if len(self._seen) > _REMEMBERED_IDS:
            del self._seen[next(iter(self._seen))]
        if command.run not in (None, run):
            raise RefusedError(f"It is stale: it is meant for another run than {run}.")
        age_s = time.time() - command.unix_ms / 1000
        if abs(age_s) > MAX_AGE_S:
            when = f"{abs(age_s):.0f} s {'old' if age_s > 0 else 'ahead'}"
            raise RefusedError(f"It is stale: its unix_ms is {when}. Check both clocks.")


def _decode(kind: str, payload: bytes) -> Command:
    if kind not in COMMANDS:
        raise RefusedError(f"There is no such command. {suggest(kind, COMMANDS)}")
    if len(payload) > MAX_BYTES:
        raise RefusedError(f"It is malformed: longer than {MAX_BYTES} bytes.")
    try:
        return msgspec.json.decode(payload, type=COMMANDS[kind])
    except (ValueError, RecursionError) as error:
        raise RefusedError(f"It is malformed: {error}.") from None


def _id_in(payload: bytes) -> str:
    """As much as can be read, so that even a malformed command finds its answer."""
    try:
        return str(msgspec.json.decode(payload[:MAX_BYTES])["id"])[:_LONGEST_TEXT]
    except (ValueError, RecursionError, LookupError, TypeError):
        return ""
