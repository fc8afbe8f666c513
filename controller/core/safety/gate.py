"""Every command passes here. What is not known to be safe is refused.

The gate looks at the controller's picture of the yard and at nothing that chose the command.
"""

from config.hump import POSITION_KINDS, branch
from controller.core.safety.limits import STALE_S, throw_lead_s
from controller.core.tracking.cut import TrackedCut
from controller.core.tracking.switches import SwitchState
from controller.core.yard import Yard
from drivers.commands import Command, LoadFallback, SetPush, SetStage, TakeControl, ThrowSwitch

_MAX_ACCELERATION_MPS2 = 0.5
_PAST_CIRCUIT_M = 1.0


class Gate:
    def __init__(self, yard: Yard) -> None:
        self._yard = yard
        self._throw_lead_s = throw_lead_s(yard.hump, yard.settings)
        self.passed: list[Command] = []

    def submit(self, command: Command) -> bool:
        if self.objection(command):
            return False
        self.passed.append(command)
        return True

    def objection(self, command: Command) -> str | None:
        if not self._yard.link_up:
            return "the link is down"
        match command:
            case SetStage():
                return self._against_stage(command)
            case ThrowSwitch():
                return self._against_throw(command)
            case SetPush():
                return self._against_push(command)
            case LoadFallback():
                return self._against_fallback(command)
            case TakeControl():
                return None
        return "the command is unknown"

    def _against_stage(self, command: SetStage) -> str | None:
        retarder = self._yard.hump.retarders.get(command.retarder)
        if retarder is None or not 0 <= command.stage <= len(retarder.type.axle_force_kn):
            return "there is no such retarder or stage"
        kind = retarder.type
        least_load_t = kind.least_load_t(command.stage)
        for cut in self._yard.cuts_near():
            if cut.body.lightest_axle_t < least_load_t and retarder.leg in cut.route.legs:
                x_m, speed_mps = self._yard.whereabouts(cut)
                from_m = retarder.at_m - speed_mps * kind.release_s
                for axle in cut.body.axles:
                    inside = from_m <= x_m - axle["offset_m"] <= retarder.end_m
                    if inside and axle["safe_load_t"] < least_load_t:
                        return f"it would lift a wheel of cut {cut.id}"
        return None

    def _against_throw(self, command: ThrowSwitch) -> str | None:
        yard = self._yard
        state = yard.switches.get(command.switch)
        if state is None:
            return "there is no such switch"
        # Blades that are stuck half way derail the next cut for certain, so going back is allowed
        # until a cut is on them.
        back = state.jammed and command.side == state.came_from
        if not back:
            tracks = yard.hump.tracks_behind[branch(state.switch, command.side)]
            if all(yard.tracks[track].blocked for track in tracks):
                return "it would lead into a blocked track"
            if not state.in_service:
                return "the switch is out of service"
            if state.occupied or yard.now_s < state.locked_until_s:
                return "its track circuit is occupied"
        for cut in yard.cuts_near():
            if command.switch in cut.route.sides and self._hinders(cut, state, back):
                return f"cut {cut.id} is on it or just ahead of it"
        return None

    def _hinders(self, cut: TrackedCut, state: SwitchState, going_back: bool) -> bool:
        x_m, speed_mps = self._yard.whereabouts(cut)
        doubt_m = 4 * self._yard.x_sd_m(cut)
        in_m, out_m = self._yard.hump.circuit_m(state.switch)
        sensors = cut.course.wheel_numbers
        counted_out = cut.axles[-1].seen >= sensors[state.out_sensor]
        if counted_out or (
            not cut.in_doubt and x_m - cut.body.wheelbase_m > out_m + _PAST_CIRCUIT_M + doubt_m
        ):
            return False
        if going_back:
            return x_m >= state.switch.at_m
        if cut.axles[0].seen >= sensors[state.in_sensor] or x_m >= in_m:
            return True
        lead_s = self._throw_lead_s
        reach_m = (speed_mps + _MAX_ACCELERATION_MPS2 * lead_s / 2) * lead_s
        return x_m + reach_m + min(doubt_m, 0.5 * (in_m - x_m) + 0.3) >= state.switch.at_m

    def _against_push(self, command: SetPush) -> str | None:
        yard = self._yard
        if command.speed_mps == 0:
            return None
        if not 0 < command.speed_mps <= yard.hump.push_speed_mps.max:
            return "the speed is outside the hump's limits"
        if yard.now_s - yard.train.heard_s > STALE_S:
            return "the data is stale"
        if not yard.modes.may_push:
            return f"the hump is {yard.modes.mode}"
        return None

    def _against_fallback(self, command: LoadFallback) -> str | None:
        for cut in self._yard.cuts_near(pushed=None):
            if (cut.train, cut.first_axle) == (command.train, command.first_axle):
                for kind in POSITION_KINDS:
                    if getattr(command, kind).max_stage > self._yard.safe_stage(kind, cut):
                        return f"it would lift a wheel of cut {cut.id}"
                return None
        return "there is no such cut"
