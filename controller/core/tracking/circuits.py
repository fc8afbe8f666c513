"""Follows the switches' track circuits and contacts, and notices when they misbehave."""

from itertools import pairwise

from config.hump import Switch, other_side
from controller.core.motion.course import TRACK
from controller.core.safety.limits import JAM_S
from controller.core.tracking.cut import TrackedCut
from controller.core.tracking.switches import SwitchState
from controller.core.yard import Yard
from drivers.events import CircuitChanged, ContactsChanged

_STUCK_S = 3.0
_CLOSE_S = 5.0
_NEAR_M = 3.0
_DELAY_MEMORY = 0.05


def see_contacts(yard: Yard, event: ContactsChanged) -> None:
    state = yard.switches[event.switch]
    state.side = event.side
    in_time = event.t_s - state.first_thrown_s < yard.hump.turnout.throw_s + JAM_S
    if state.jammed and event.side == other_side(state.came_from or "left") and in_time:
        # It was the news that was late, not the blades.
        state.jammed, yard.review_due = False, True
        yard.alarms.clear("switch_jam", event.switch)
    if event.side and yard.now_s - state.thrown_s > yard.hump.turnout.throw_s / 2:
        state.target = event.side
    yard.routes_changed = True


def see_circuit(yard: Yard, event: CircuitChanged) -> None:
    state = yard.switches[event.switch]
    was_occupied, state.occupied, state.changed_s = state.occupied, event.occupied, event.t_s
    yard.routes_changed = True
    if event.occupied or not was_occupied:
        return
    if state.stuck_occupied:
        state.stuck_occupied, yard.review_due = False, True
        yard.alarms.clear("circuit_stuck", event.switch)
    elif cut := _counted_in(yard, state):
        if _axle_within(yard, cut, state, event.t_s - yard.clear_delay_s):
            yard.alarms.raise_("circuit_dropout", event.switch, f"cut {cut.id}")
        elif _straddles(yard, cut, state) and _is_due_to_throw(yard, cut, state.switch):
            yard.alarms.raise_("long_wagon", cut.id, event.switch)
    elif 0 <= event.t_s - state.left_s < _STUCK_S / 2:
        yard.clear_delay_s += _DELAY_MEMORY * (event.t_s - state.left_s - yard.clear_delay_s)


def watch_circuits(yard: Yard) -> None:
    for name, state in yard.switches.items():
        quiet_s = yard.now_s - max(state.left_s, state.changed_s) if state.occupied else 0.0
        if quiet_s > _STUCK_S and not state.stuck_occupied and not _cut_near(yard, state):
            state.stuck_occupied = True
            yard.alarms.raise_("circuit_stuck", name)
    for kind, name in list(yard.alarms.active):
        if kind == "long_wagon" and not any(
            c.id == name and c.position < TRACK for c in yard.cuts_near()
        ):
            yard.alarms.clear(kind, name)


def _counted_in(yard: Yard, state: SwitchState) -> TrackedCut | None:
    for cut in yard.cuts_near():
        numbers = cut.course.wheel_numbers
        if state.in_sensor in numbers and (
            cut.axles[0].seen >= numbers[state.in_sensor]
            and cut.axles[-1].seen < numbers[state.out_sensor]
        ):
            return cut
    return None


def _axle_within(yard: Yard, cut: TrackedCut, state: SwitchState, t_s: float) -> bool:
    """Well within: the circuit is rightly clear between the bogies of a long wagon."""
    in_m, out_m = yard.hump.circuit_m(state.switch)
    x_m, speed_mps = yard.whereabouts(cut)
    x_m -= speed_mps * (yard.now_s - t_s)
    return any(in_m + 1 < x_m - offset_m < out_m - 1 for offset_m in cut.body.offsets_m)


def _straddles(yard: Yard, cut: TrackedCut, state: SwitchState) -> bool:
    in_m, out_m = yard.hump.circuit_m(state.switch)
    gaps_m = (behind_m - ahead_m for ahead_m, behind_m in pairwise(cut.body.offsets_m))
    return max(gaps_m, default=0.0) > out_m - in_m


def _is_due_to_throw(yard: Yard, cut: TrackedCut, switch: Switch) -> bool:
    """The next cut for this switch is close behind, and needs the other branch."""
    behind = yard.rolling[yard.rolling.index(cut) + 1 :] if cut.estimate else []
    follower = next((each for each in behind if switch.id in each.route.sides), None)
    if follower is None or follower.route.sides[switch.id] == cut.route.sides[switch.id]:
        return False
    return follower.motion.x_m + follower.motion.speed_mps * _CLOSE_S > switch.at_m


def _cut_near(yard: Yard, state: SwitchState) -> bool:
    in_m, out_m = yard.hump.circuit_m(state.switch)
    return any(
        in_m - _NEAR_M < yard.whereabouts(cut)[0] < out_m + cut.body.wheelbase_m + _NEAR_M
        for cut in yard.cuts_near()
        if state.switch.id in cut.route.sides
    )
