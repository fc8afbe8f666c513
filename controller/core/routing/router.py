"""Throws each switch for the next cut that will use it, as soon as the gate allows."""

from config.hump import Side, branch, other_side
from controller.core.notices import SwitchEntered
from controller.core.routing.destinations import Destinations
from controller.core.safety.gate import Gate
from controller.core.safety.limits import JAM_S
from controller.core.tracking.cut import TrackedCut
from controller.core.tracking.progress import lose
from controller.core.tracking.switches import SwitchState
from controller.core.yard import Yard
from drivers.commands import ThrowSwitch

_TRIES = 3


class Router:
    def __init__(self, yard: Yard, gate: Gate, destinations: Destinations) -> None:
        self._yard, self._gate, self._destinations = yard, gate, destinations
        self._moving: dict[str, SwitchState] = {}
        self._lined: dict[str, Side] = {}

    def route(self) -> None:
        yard = self._yard
        for state in list(self._moving.values()):
            self._watch_throw(state)
        if not yard.routes_changed:
            return
        yard.routes_changed = False
        self.commit()
        wanted = dict(self._lined)
        for cut in yard.cuts_near():
            sides = cut.route.sides
            for switch in cut.route.switches[cut.switches_passed :]:
                wanted.setdefault(switch.id, sides[switch.id])
        for name, side in wanted.items():
            state = yard.switches[name]
            if state.target != side and name not in self._moving:
                self._throw(state, side)

    def commit(self) -> None:
        """Each cut in a switch's circuit goes the way that the blades lie or are going."""
        for cut in self._yard.cuts_near():
            self._commit(cut)

    def line_away(self) -> None:
        """Finds the lowest switches that keep every cut out of the blocked tracks."""
        yard = self._yard
        if self._lined or any(track.blocked for track in yard.tracks.values()):
            self._lined = {}
            self._is_closed(yard.hump.first_switch.id)
            for name, state in yard.switches.items():
                state.lined = self._lined.get(name)

    def forget_throws(self) -> None:
        """The field side may have lost some. Its contacts say where the blades are."""
        for state in self._yard.switches.values():
            state.target = state.side or state.target
        self._moving = {n: s for n, s in self._yard.switches.items() if s.target and not s.side}
        self._yard.routes_changed = True

    def _is_closed(self, leg: str) -> bool:
        """Whatever enters this leg ends in a blocked track."""
        if (state := self._yard.switches.get(leg)) is None:
            return self._yard.tracks[leg].blocked
        sides: tuple[Side, Side] = "left", "right"
        open_sides = [side for side in sides if not self._is_closed(branch(state.switch, side))]
        if not state.in_service:
            return state.target not in open_sides
        if len(open_sides) == 1:
            self._lined[leg] = open_sides[0]
        return not open_sides

    def _throw(self, state: SwitchState, side: Side) -> None:
        if self._gate.submit(ThrowSwitch(state.switch.id, side)):
            if not state.jammed:
                state.came_from, state.first_thrown_s = other_side(side), self._yard.now_s
            state.target, state.thrown_s = side, self._yard.now_s
            state.tries += 1
            self._moving[state.switch.id] = state

    def _watch_throw(self, state: SwitchState) -> None:
        yard, name = self._yard, state.switch.id
        # After an outage the contacts must first have their say.
        overdue = (
            yard.now_s - max(state.thrown_s, yard.linked_s) > yard.hump.turnout.throw_s + JAM_S
        )
        if state.side == state.target:
            del self._moving[name]
            state.tries, yard.routes_changed = 0, True
            yard.review_due |= state.jammed
        elif overdue and state.side:
            # The blades never moved: the command was lost, or else the machine is dead.
            del self._moving[name]
            state.target, yard.routes_changed = state.side, True
            if state.tries >= _TRIES:
                self._jam(state, "it does not move")
        elif overdue:
            self._jam(state, "it stopped half way, and is thrown back")
            self._throw(state, state.came_from or "left")

    def _jam(self, state: SwitchState, detail: str) -> None:
        if not state.jammed:
            state.jammed = True
            self._yard.alarms.raise_("switch_jam", state.switch.id, detail)
            self._yard.reconsider(f"switch {state.switch.id} has jammed")

    def _commit(self, cut: TrackedCut) -> None:
        yard = self._yard
        x_m, _ = yard.whereabouts(cut)
        while cut.switches_passed < len(cut.route.switches):
            switch = cut.route.switches[cut.switches_passed]
            state, seen = yard.switches[switch.id], cut.axles[0].seen
            number = cut.course.wheel_numbers[state.in_sensor]
            if seen < number and (x_m < switch.at_m or cut.in_doubt or not cut.estimate):
                return
            on_blades = x_m >= switch.at_m or seen > number
            side = (on_blades and state.side) or state.target or cut.route.sides[switch.id]
            if side != cut.route.sides[switch.id]:
                cause = "had no time to throw" if state.in_service else "is out of service"
                self._destinations.after_misroute(cut, branch(switch, side), f"{switch.id} {cause}")
            if state.last_cut != cut.id:
                self._note_entry(cut, state, side)
            if switch.id in self._moving and not on_blades:
                return  # It may yet jam and be thrown back.
            cut.switches_passed += 1
            if state.side is None and state.jammed and cut.estimate:
                lose(yard, cut, f"it may have derailed on the open blades of {switch.id}")

    def _note_entry(self, cut: TrackedCut, state: SwitchState, side: Side) -> None:
        now_s = self._yard.now_s
        parts = state.last_side not in (None, side)
        leader, interval_s = (state.last_cut, now_s - state.left_s) if parts else (None, None)
        self._yard.notify(SwitchEntered(now_s, cut.id, state.switch.id, side, leader, interval_s))
        state.last_cut, state.last_side = cut.id, side
