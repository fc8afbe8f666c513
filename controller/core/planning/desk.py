"""The core's side of planning: asks for a plan when one is due, and takes it in when it comes."""

from statistics import fmean

from msgspec.structs import replace

from controller.core.motion.course import TRACK
from controller.core.notices import Planned, PlannedCut
from controller.core.planning.aim import BOWL_RUN_S
from controller.core.planning.messages import Braking, CutState, Plan, PlanFailed, PlanRequest
from controller.core.regulation.targets import coupling_limit_mps
from controller.core.routing.destinations import room_m
from controller.core.tracking.cut import Duty, TrackedCut
from controller.core.yard import Yard
from drivers.driver import TICK_S

_LATE_S = 1.0
_RUN_S = 30.0
"""The span over which the wind counts for a cut on its way to the bowl."""


class PlanningDesk:
    def __init__(self, yard: Yard) -> None:
        self._yard = yard
        self._asked = 0
        self._open: tuple[float, str] | None = None
        """When and why the plan that has yet to come was asked for."""

    def ask(self) -> PlanRequest | None:
        yard = self._yard
        if self._open and yard.now_s - self._open[0] > _LATE_S:
            (asked_s, why), self._open = self._open, None
            if asked_s < yard.linked_s:  # It was lost in a restart, and is not late.
                yard.replan(why)
            else:
                yard.alarms.raise_("planner", detail="it is late")
        if self._open or yard.replan_reason is None:
            return None
        reason, yard.replan_reason = yard.replan_reason, None
        cuts = yard.cuts_near(yard.settings.planning.horizon_cuts)
        if all(cut.duties[TRACK].settled for cut in cuts):
            return None
        self._asked, self._open = self._asked + 1, (yard.now_s, reason)
        return build_request(yard, cuts, self._asked)

    def take(self, plan: Plan | PlanFailed) -> None:
        yard = self._yard
        if self._open is None or plan.number != self._asked:
            return
        (_, reason), self._open = self._open, None
        if isinstance(plan, PlanFailed):
            yard.alarms.raise_("planner", detail=plan.error)
            return
        yard.alarms.clear("planner")
        yard.planned_push_mps, yard.aims_by_class = plan.push_mps, plan.aims_by_class
        cuts, shown = {cut.id: cut for cut in yard.cuts_near(pushed=None)}, []
        for planned in plan.cuts:
            if (cut := cuts.get(planned.cut)) is None or cut.position > TRACK:
                continue
            cut.misroute_chance, speeds = planned.misroute_chance, []
            for index, (duty, braking) in enumerate(zip(cut.duties, planned.braking, strict=True)):
                aimed = index == TRACK and duty.braking is not None
                if braking and not aimed and not _is_settled(yard, cut, index):
                    duty.braking = braking
                speeds.append(duty.braking.exit_mps if braking and duty.braking else None)
            shown.append(
                PlannedCut(cut.id, speeds[0], speeds[1], speeds[2], planned.misroute_chance)
            )
        yard.notify(
            Planned(
                yard.now_s,
                reason,
                plan.policy,
                plan.push_mps,
                plan.risk_wagons,
                tuple(shown),
                plan.pairs,
            )
        )


def build_request(yard: Yard, cuts: list[TrackedCut], number: int) -> PlanRequest:
    rooms_m, strengths = room_m(yard, cuts), yard.calibrator.present_strength
    states = []
    for n, cut in enumerate(cuts):
        body, estimate = cut.body, cut.estimate
        if estimate:
            estimate.advance(yard.now_s)
        x_m, speed_mps = yard.whereabouts(cut)
        known, grip = (estimate or body), (estimate.grip if estimate else 1.0)
        states.append(
            CutState(
                id=cut.id,
                profile=cut.profile,
                pushed=estimate is None,
                x_m=x_m,
                x_sd_m=yard.x_sd_m(cut),
                speed_mps=speed_mps,
                speed_sd_mps=estimate.speed_sd_mps if estimate else 0.0,
                resistance_nkn=known.resistance_nkn,
                resistance_sd_nkn=known.resistance_sd_nkn,
                strengths=tuple(
                    max(grip * fmean([strengths(r.id) for r in p.retarders]), 0.05) if p else 1.0
                    for p in cut.course.positions
                ),
                planned=tuple(map(_as_it_stands, cut.duties)),
                settled=tuple(_is_settled(yard, cut, index) for index in range(3)),
                room_m=rooms_m[cut.id],
                limit_mps=coupling_limit_mps(
                    yard, cut, [c for c in cuts[:n] if c.track == cut.track]
                ),
            )
        )
    return PlanRequest(
        number,
        yard.now_s,
        tuple(states),
        *yard.wind.ahead(_RUN_S),
        *yard.wind.ahead(BOWL_RUN_S),
        clear_s=yard.clear_delay_s + TICK_S,
        push=yard.train.push(yard.now_s, yard.push_target_mps),
        push_ceiling_mps=yard.push_ceiling_mps,
    )


def _as_it_stands(duty: Duty) -> Braking | None:
    """Braking that has started does not wait again."""
    return replace(duty.braking, placement=0.0) if duty.braking and duty.started else duty.braking


def _is_settled(yard: Yard, cut: TrackedCut, index: int) -> bool:
    duty = cut.duties[index]
    planned_once = index < TRACK and cut.estimate is not None and duty.braking is not None
    return duty.settled or (planned_once and not yard.settings.planning.replan)
