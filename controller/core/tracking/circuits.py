"""Follows the switches' track circuits and contacts, and notices when they misbehave."""

from controller.core.tracking.cut import TrackedCut
from controller.core.tracking.switches import SwitchState
from controller.core.yard import Yard
from drivers.events import CircuitChanged, ContactsChanged

_STUCK_S = 3.0
_NEAR_M = 3.0
_DELAY_MEMORY = 0.05


def see_contacts(yard: Yard, event: ContactsChanged) -> None:
    state = yard.switches[event.switch]
    state.side = event.side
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
        state.stuck_occupied = False
        yard.alarms.clear("circuit_stuck", event.switch)
    elif cut := _counted_in(yard, state):
        if _axle_within(yard, cut, state, event.t_s - yard.clear_delay_s):
            yard.alarms.raise_("circuit_dropout", event.switch, f"cut {cut.id}")
    elif 0 <= event.t_s - state.left_s < _STUCK_S / 2:
        yard.clear_delay_s += _DELAY_MEMORY * (event.t_s - state.left_s - yard.clear_delay_s)


def watch_circuits(yard: Yard) -> None:
    for name, state in yard.switches.items():
        quiet_s = yard.now_s - max(state.left_s, state.changed_s) if state.occupied else 0.0
        if quiet_s > _STUCK_S and not state.stuck_occupied and not _cut_near(yard, state):
            state.stuck_occupied = yard.routes_changed = True
            yard.alarms.raise_("circuit_stuck", name)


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


def _cut_near(yard: Yard, state: SwitchState) -> bool:
    in_m, out_m = yard.hump.circuit_m(state.switch)
    return any(
        in_m - _NEAR_M < yard.whereabouts(cut)[0] < out_m + cut.body.wheelbase_m + _NEAR_M
        for cut in yard.cuts_near()
        if state.switch.id in cut.route.sides
    )
