"""Carries out the operator's orders, or says why not. The commands that follow pass the gate."""

from controller.core.notices import OrderAnswered
from controller.core.orders import (
    Acknowledge,
    BlockTrack,
    FreeTrack,
    Hold,
    Order,
    OverrideTarget,
    RedirectCut,
    RemoveCut,
    Resume,
    ReturnToService,
    SetPushSpeed,
    Shutdown,
)
from controller.core.supervision.faults import FAULTS
from controller.core.tracking.brakes import Brakes
from controller.core.yard import Yard


def obey(yard: Yard, brakes: Brakes, order: Order) -> None:
    if isinstance(order, ReturnToService):
        refusal = _return_to_service(yard, brakes, order.device)
    else:
        refusal = _carry_out(yard, order)
    yard.notify(
        OrderAnswered(yard.now_s, order.id, type(order).__name__, not refusal, refusal or "")
    )
    if not refusal:
        yard.reconsider("the operator gave an order")


def _carry_out(yard: Yard, order: Order) -> str | None:
    match order:
        case Hold():
            yard.modes.operator_holds = True
        case Shutdown():
            yard.modes.shutting_down = True
        case Resume():
            return _resume(yard)
        case SetPushSpeed():
            return _set_push_speed(yard, order)
        case BlockTrack() | FreeTrack():
            if order.track not in yard.tracks:
                return f"There is no track {order.track!r}."
            yard.tracks[order.track].blocked = isinstance(order, BlockTrack)
            yard.alarms.set("track_blocked", order.track, isinstance(order, BlockTrack))
        case RedirectCut():
            return _redirect(yard, order)
        case RemoveCut():
            return _remove(yard, order.cut)
        case OverrideTarget():
            return _override(yard, order)
        case Acknowledge():
            if not yard.alarms.acknowledge(order.alarm):
                return f"There is no alarm {order.alarm!r}."
    return None


def _resume(yard: Yard) -> str | None:
    if yard.modes.shutting_down:
        return "The controller is shutting down."
    if not yard.link_up:
        return "The link to the field is down."
    stops = {key: alarm for key, alarm in yard.alarms.active.items() if alarm.consequence == "stop"}
    for (kind, _), alarm in stops.items():
        if FAULTS[kind].standing and (alarm.state == "raised" or kind == "no_hump"):
            return f"{alarm.text} {alarm.advice}"
    for alarm in stops.values():
        if alarm.state == "raised":
            yard.alarms.acknowledge(alarm.id)
    yard.modes.resume()
    yard.train.couple()
    return None


def _set_push_speed(yard: Yard, order: SetPushSpeed) -> str | None:
    limits = yard.hump.push_speed_mps
    if order.speed_mps != "auto" and not limits.min <= order.speed_mps <= limits.max:
        return f"The push speed must lie between {limits.min:g} and {limits.max:g} m/s."
    yard.planned_push_mps, yard.push_setting = yard.push_target_mps, order.speed_mps
    return None


def _redirect(yard: Yard, order: RedirectCut) -> str | None:
    cut = next((cut for cut in yard.train.cuts if cut.id == order.cut), None)
    if cut is None:
        return f"Cut {order.cut!r} is not on the train."
    if order.track not in yard.tracks:
        return f"There is no track {order.track!r}."
    if yard.tracks[order.track].blocked:
        return f"Track {order.track} is blocked."
    cut.wanted_track = order.track
    return None


def _override(yard: Yard, order: OverrideTarget) -> str | None:
    retarder = yard.hump.retarders.get(order.retarder)
    if retarder is None:
        return f"There is no retarder {order.retarder!r}."
    low_mps, high_mps = yard.settings.coupling.least_exit_mps, retarder.type.max_entry_mps
    if order.exit_mps is None:
        yard.overrides.pop(retarder.id, None)
    elif low_mps <= order.exit_mps <= high_mps:
        yard.overrides[retarder.id] = order.exit_mps
    else:
        return f"The exit speed must lie between {low_mps:g} and {high_mps:g} m/s."
    return None


def _remove(yard: Yard, name: str) -> str | None:
    train = yard.train
    cut = next((cut for cut in yard.cuts_near(pushed=None) if cut.id == name), None)
    if cut is None:
        return f"Cut {name!r} is neither on the train nor among the switches."
    if cut.estimate:
        if not cut.stalled:
            return f"Cut {name} still rolls."
        yard.rolling.remove(cut)
    elif yard.modes.may_push or (train.speed_mps and not train.loose):
        return "The train must stand, and be held."
    else:
        index = train.cuts.index(cut)
        train.cuts.remove(cut)
        # The field side numbers the axles that it sees.
        for behind in list(train.cuts)[index:]:
            behind.first_axle -= sum(axle.seen < 0 for axle in cut.axles)
        # The rest may have been closed up, or not. To think it nearer the crest is the safe side.
        train.place(yard.now_s, train.head_m(yard.now_s), train.sd_m + cut.body.length_m / 3)
    for wagon in cut.wagons:
        train.struck_off.add(wagon.listed.number)
        yard.alarms.clear("no_hump", wagon.listed.number)
    yard.forget(cut.id, "the operator has removed it")
    return None


def _return_to_service(yard: Yard, brakes: Brakes, device: str) -> str | None:
    if device in yard.hump.retarders:
        brakes.mend(device)
    elif (state := yard.switches.get(device)) is None:
        return f"There is no switch or retarder {device!r}."
    elif state.side is None:
        return f"The blades of {device} lie to neither side."
    else:
        state.jammed, state.tries = False, 0
        yard.alarms.clear("switch_jam", device)
    return None
