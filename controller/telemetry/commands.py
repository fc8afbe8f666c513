"""What an operator may send, on `hump/<hump>/command/<kind>/<sender>`."""

from typing import Annotated, ClassVar, Literal
from urllib.parse import unquote

from msgspec import Meta, Struct

from controller.core import orders
from controller.core.notices import OrderAnswered
from controller.telemetry.events import Answer
from controller.telemetry.topics import escape

Text = Annotated[str, Meta(min_length=1, max_length=200)]


class Command(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    KIND: ClassVar[str]
    id: Text
    """New for each command. It comes back in the answer."""
    unix_ms: Annotated[int, Meta(ge=0, le=2**53)]
    """When it was sent. It must be within 10 s of the controller's clock."""
    run: Text | None = None
    """If given, no other run will take it."""
    schema: Literal[1] = 1


class Hold(Command, frozen=True):
    """Stops the train. Cuts that already roll are seen home."""

    KIND = "hold"


class Resume(Command, frozen=True):
    """Pushes on after a hold or a stop, unless its cause still stands."""

    KIND = "resume"


class SetPushSpeed(Command, frozen=True):
    """Sets the push speed, or leaves it to the planner."""

    KIND = "set_push_speed"
    speed_mps: float | Literal["auto"]


class BlockTrack(Command, frozen=True):
    """Routes no more cuts into a track."""

    KIND = "block_track"
    track: Text


class FreeTrack(Command, frozen=True):
    """Ends a track's blocking."""

    KIND = "free_track"
    track: Text


class RedirectCut(Command, frozen=True):
    """Sends a cut that is still on the train to another track."""

    KIND = "redirect_cut"
    cut: Text
    track: Text


class OverrideTarget(Command, frozen=True):
    """Fixes a retarder's exit speed."""

    KIND = "override_target"
    retarder: Text
    exit_mps: float | None
    """Null gives the retarder back to the planner."""


class Acknowledge(Command, frozen=True):
    """Acknowledges an alarm."""

    KIND = "acknowledge"
    alarm: Text
    """Its `id`."""


class RemoveCut(Command, frozen=True):
    """Strikes off a cut that is not there: missing, set out, or lifted off the rails."""

    KIND = "remove_cut"
    cut: Text


class ReturnToService(Command, frozen=True):
    """Trusts a switch or a retarder again, after it has been put right."""

    KIND = "return_to_service"
    device: Text


class InjectFault(Command, frozen=True):
    """Makes something go wrong in the simulated rig. The controller is not told."""

    KIND = "inject_fault"
    fault: Text
    """One of those under `state/fault`."""
    target: Text | None = None
    """The id of what it strikes."""
    value: float | None = None
    duration_s: float | None = None


COMMANDS = {command.KIND: command for command in Command.__subclasses__()}
_KINDS = {command.__name__: kind for kind, command in COMMANDS.items()}


def as_order(command: Command, sender: str) -> orders.Order:
    """The core's order of the same name. Its id leads the answer back to the sender."""
    own = set(command.__struct_fields__) - set(Command.__struct_fields__)
    order: orders.Order = getattr(orders, type(command).__name__)(
        id=order_id(sender, command.id), **{name: getattr(command, name) for name in own}
    )
    return order


def order_id(sender: str, command_id: str) -> str:
    return f"{escape(sender)}/{command_id}"


def as_answer(notice: OrderAnswered) -> Answer:
    sender, remote, command_id = notice.order_id.partition("/")
    return Answer(
        sender=unquote(sender) if remote else "local",
        id=command_id if remote else notice.order_id,
        command=_KINDS.get(notice.order, notice.order.lower()),
        accepted=notice.accepted,
        reason=notice.reason,
    )
