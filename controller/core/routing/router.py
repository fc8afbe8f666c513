"""Throws each switch for the next cut that will use it, as soon as the gate allows."""

from config.hump import Side, branch, other_side
from controller.core.notices import SwitchEntered
from controller.core.routing.destinations import Destinations
from controller.core.safety.gate import Gate
from controller.core.safety.limits import JAM_S
from controller.core.tracking.cut import TrackedCut
from controller.core.tracking.switches import SwitchState
from controller.core.yard import Yard
from drivers.commands import ThrowSwitch


class Router:
    def __init__(self, yard: Yard, gate: Gate, destinations: Destinations) -> None:
        self._yard, self._gate, self._destinations = yard, gate, destinations
        self._moving: dict[str, SwitchState] = {}

    def route(self) -> None:
        yard = self._yard
        for state in list(self._moving.values()):
            self._watch_throw(state)
        if not yard.routes_changed:
            return
        yard.routes_changed = False
        wanted: dict[str, Side] = self._away_from_blocked()
        for cut in yard.cuts_near():
            self._commit(cut)
            sides = cut.route.sides
            for switch in cut.route.switches[cut.switches_passed :]:
                wanted.setdefault(switch.id, sides[switch.id])
        for name, side in wanted.items():
            state = yard.switches[name]
            if state.target != side and name not in self._moving:
                self._throw(state, side)

    def send_again(self) -> None:
        """The field side may have lost throws. Its contacts say where the blades are."""
        for state in self._yard.switches.values():
            state.target = state.side or state.target
        self._moving = {name: s for name, s in self._moving.items() if s.side is None}
        self._yard.routes_changed = True

    def _throw(self, state: SwitchState, side: Side) -> None:
        if self._gate.submit(ThrowSwitch(state.switch.id, side)):
            if not state.jammed:
                state.came_from = other_side(side)
            state.target, state.thrown_s = side, self._yard.now_s
            self._moving[state.switch.id] = state

    def _watch_throw(self, state: SwitchState) -> None:
        yard, name = self._yard, state.switch.id
        if state.side == state.target:
            del self._moving[name]
            yard.routes_changed = True
        elif yard.now_s - state.thrown_s > yard.hump.turnout.throw_s + JAM_S and state.came_from:
            state.jammed = yard.routes_changed = True
            yard.alarms.raise_("switch_jam", name)
            self._throw(state, state.came_from)

    def _commit(self, cut: TrackedCut) -> None:
        """A cut in a switch's circuit goes the way that the blades lie or are going."""
        yard = self._yard
        x_m, _ = yard.whereabouts(cut)
        while cut.switches_passed < len(cut.route.switches):
            switch = cut.route.switches[cut.switches_passed]
            state, seen = yard.switches[switch.id], cut.axles[0].seen
            if seen < cut.course.wheel_numbers[state.in_sensor] and x_m < switch.at_m:
                return
            side = state.target or cut.route.sides[switch.id]
            if side != cut.route.sides[switch.id]:
                cause = "had no time to throw" if state.in_service else "is out of service"
                self._destinations.after_misroute(cut, branch(switch, side), f"{switch.id} {cause}")
            if state.last_cut != cut.id:
                self._note_entry(cut, state, side)
            if switch.id in self._moving and x_m < switch.at_m:
                return  # It may yet jam and be thrown back.
            cut.switches_passed += 1

    def _note_entry(self, cut: TrackedCut, state: SwitchState, side: Side) -> None:
        now_s = self._yard.now_s
        parts = state.last_side not in (None, side)
        leader, interval_s = (state.last_cut, now_s - state.left_s) if parts else (None, None)
        self._yard.notify(SwitchEntered(now_s, cut.id, state.switch.id, side, leader, interval_s))
        state.last_cut, state.last_side = cut.id, side

    def _away_from_blocked(self) -> dict[str, Side]:
        """The lowest switch that can keep every cut out of each blocked track."""
        yard, lined = self._yard, {}
        for track in yard.tracks.values():
            for switch in reversed(track.route.switches if track.blocked else ()):
                away, state = other_side(track.route.sides[switch.id]), yard.switches[switch.id]
                behind = yard.hump.tracks_behind[branch(switch, away)]
                can_line = state.in_service or state.target == away
                if can_line and not all(yard.tracks[other].blocked for other in behind):
                    lined[switch.id] = away
                    break
        return lined
