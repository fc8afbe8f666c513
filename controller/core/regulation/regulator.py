"""Runs the speed loop of each cut that is in a braking position, and commands the stages.

A retarder serves the foremost cut that has yet to leave it. One that serves nobody is open.
"""

import numpy as np

from config.hump import Position, Retarder
from controller.core.motion.actuator import note_command, top_stage
from controller.core.motion.course import TRACK
from controller.core.regulation.law import LIFT_MARGIN_M, LIFT_MARGIN_S, TASK, choose_stages
from controller.core.regulation.targets import aim, settle
from controller.core.safety.gate import Gate
from controller.core.tracking.cut import TrackedCut
from controller.core.tracking.progress import pass_positions
from controller.core.yard import Yard
from drivers.commands import SetStage

_SETTLE_AHEAD_S = 0.3
"""A target is settled this long before the retarder would have to start closing."""
_LAST_PLAN_AHEAD_S = 0.7


class Regulator:
    def __init__(self, yard: Yard, gate: Gate) -> None:
        self._yard, self._gate = yard, gate
        self._numbers = {name: n for n, name in enumerate(yard.hump.retarders)}
        self._task = np.zeros(1, TASK)
        self._chosen = np.zeros(64, np.int64)
        self._closed: dict[str, None] = {}
        self.serving: dict[str, TrackedCut] = {}

    def regulate(self) -> None:
        now_s, wanted = self._yard.now_s, dict.fromkeys(self._closed, 0)
        self.serving = {}
        for cut in self._yard.rolling:
            if cut.position <= TRACK and now_s >= cut.far_until_s and self._is_due(cut):
                self._brake(cut, wanted)
        for name, stage in wanted.items():
            if name in self._yard.stuck:
                stage = 0
            elif stage:
                stage = self._spare_others(self._yard.hump.retarders[name], stage)
            if stage != self._yard.stages[name]:
                self._command(name, stage)

    def send_again(self) -> None:
        for name in self._yard.stages:
            self._command(name, 0)

    def _is_due(self, cut: TrackedCut) -> bool:
        """Settles the targets that the cut is coming up to. Gives whether it is near a position."""
        yard, estimate = self._yard, cut.motion
        x_m, speed_mps = estimate.x_at_m(yard.now_s), estimate.speed_mps
        for index in range(cut.position, TRACK + 1):
            position, duty = cut.course.positions[index], cut.duties[index]
            if position is None or (duty.settled and duty.entry_mps is not None):
                continue
            apply_s = position.retarders[0].type.apply_s
            spare_s = (position.at_m - x_m) / max(speed_mps, 0.5) - apply_s
            if spare_s < _LAST_PLAN_AHEAD_S and index < TRACK and not duty.last_plan_asked:
                duty.last_plan_asked = True
                aim(yard, cut)  # How fast it leaves the track retarder bears on this position.
                yard.replan(f"cut {cut.id} nears the {position.kind} position")
            if spare_s < _SETTLE_AHEAD_S and not duty.settled:
                settle(yard, cut, index)
            if index == cut.position and spare_s > _LAST_PLAN_AHEAD_S:
                cut.far_until_s = yard.now_s + min((spare_s - _LAST_PLAN_AHEAD_S) / 2, 0.5)
            if x_m >= position.at_m:
                duty.entry_mps = speed_mps
            break
        if not cut.duties[cut.position].settled and cut.course.positions[cut.position]:
            return False
        estimate.advance(yard.now_s)
        pass_positions(yard, cut)
        return cut.position <= TRACK and cut.duties[cut.position].settled

    def _brake(self, cut: TrackedCut, wanted: dict[str, int]) -> None:
        yard, index, estimate, profile = self._yard, cut.position, cut.motion, cut.profile
        position, duty = cut.course.positions[index], cut.duties[index]
        assert position is not None and duty.braking is not None
        owned = self._claim(cut, position)
        self._task[0] = (
            yard.now_s, duty.braking.exit_mps, duty.braking.placement,
            profile.begins[index], profile.exits[index], duty.started, owned,
        )  # fmt: skip
        duty.started = choose_stages(
            self._task, estimate.belief, cut.body.axles, cut.body.drag_m2_per_t, profile.nodes,
            cut.course.actuators[index], yard.actuators, yard.wind.air, self._chosen,
        )  # fmt: skip
        if duty.started:
            for row, retarder in enumerate(position.retarders):
                if owned >> row & 1:
                    wanted[retarder.id] = stage = int(self._chosen[row])
                    duty.braked |= stage > 0

    def _claim(self, cut: TrackedCut, position: Position) -> int:
        """A bit for each retarder that no cut ahead still needs."""
        estimate, owned = cut.motion, 0
        for row, retarder in enumerate(position.retarders):
            # What is commanded in the last moment acts on the next cut only.
            rear_m = estimate.x_m - cut.body.wheelbase_m + estimate.speed_mps * retarder.type.dead_s
            if rear_m < retarder.end_m and self.serving.setdefault(retarder.id, cut) is cut:
                owned |= 1 << row
        return owned

    def _spare_others(self, retarder: Retarder, stage: int) -> int:
        """Lowers a stage until it lifts no wheel of another cut in or near the retarder."""
        yard, served = self._yard, self.serving.get(retarder.id)
        least_load_t = retarder.type.least_load_t(stage)
        for cut in yard.cuts_near(pushed=1):
            lightest_t = cut.body.lightest_axle_t
            if lightest_t < least_load_t and cut is not served and retarder.leg in cut.route.legs:
                x_m, speed_mps = yard.whereabouts(cut)
                doubt_m = LIFT_MARGIN_M + 4 * yard.x_sd_m(cut)
                from_m = (
                    retarder.at_m - speed_mps * (retarder.type.release_s + LIFT_MARGIN_S) - doubt_m
                )
                if from_m < x_m < retarder.end_m + cut.body.wheelbase_m + doubt_m:
                    top = top_stage(yard.actuators, self._numbers[retarder.id], lightest_t)
                    stage = min(stage, top)
        return stage

    def _command(self, name: str, stage: int) -> None:
        """Falls back stage by stage to what the gate allows."""
        yard = self._yard
        for allowed in range(stage, -1, -1):
            if self._gate.submit(SetStage(name, allowed)):
                if name not in yard.stuck:
                    note_command(yard.actuators, self._numbers[name], allowed, yard.now_s)
                yard.stages[name] = allowed
                if allowed:
                    self._closed[name] = None
                else:
                    self._closed.pop(name, None)
                return
