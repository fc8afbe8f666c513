"""Answers a plan request: the modes, the push speed if it is free, and what risk is left."""

import math
from typing import Final

import numpy as np

from config.hump import Hump
from config.settings import Settings
from controller.core.motion.course import TRACK, element_names
from controller.core.notices import PlannedPair
from controller.core.planning.aim import Bowl, Roller, rough_aim_mps
from controller.core.planning.messages import Braking, CutPlan, CutState, Plan, PlanRequest
from controller.core.planning.policies import Policy
from controller.core.planning.problem import TRACK_PLACEMENT, Forecast, Problem
from controller.core.planning.terms import FALLS_SHORT, PAIR_KINDS, RETARDER, SWITCH

_KINDS: Final = ("switch", "retarder", "catch_up", "side")
_SHOWN_PAIRS = 8
_MEASURED_SD_NKN = 0.15
"""How well a cut's resistance in the bowl will be known when it is aimed."""
_PUSH_STEP_MPS = 0.1
_PUSH_TRIES = 4


class Planner:
    """It keeps nothing between requests."""

    def __init__(self, hump: Hump, settings: Settings, policy: Policy) -> None:
        self._hump, self._settings, self._policy = hump, settings, policy
        self._elements = element_names(hump)

    def plan(self, request: PlanRequest) -> Plan:
        aims_mps = self.aims_mps(request)
        push_mps = request.push.target_mps
        if request.push_ceiling_mps is None or not request.cuts[-1].pushed:
            problem = self.solve(request, aims_mps, push_mps)
        else:
            problem, push_mps = self._solve_with_push(request, aims_mps, request.push_ceiling_mps)
        forecast = problem.forecast()
        pairs = np.flatnonzero(problem.terms["kind"] < PAIR_KINDS)
        margins = forecast.intervals_s[pairs] / forecast.sds_s[pairs]
        worst = pairs[np.lexsort((margins, -forecast.risks_wagons[pairs].round(9)))[:_SHOWN_PAIRS]]
        return Plan(
            number=request.number,
            policy=self._settings.planning.policy,
            push_mps=push_mps,
            risk_wagons=risk_wagons(problem, forecast),
            cuts=cut_plans(problem, forecast, aims_mps),
            pairs=tuple(self.pair(problem, forecast, n) for n in worst),
            aims_by_class=self._policy.aims_by_class,
        )

    def aims_mps(self, request: PlanRequest) -> list[float]:
        return [self._aim_mps(cut, request) for cut in request.cuts]

    def pose(self, request: PlanRequest, aims_mps: list[float], push_mps: float) -> Problem:
        pairs = self._settings.planning.pairs or self._policy.pairs
        push = request.push
        if push_mps != push.target_mps:
            push = push._replace(target_mps=push_mps, delay_s=self._hump.locomotive.delay_s)
        return Problem(self._hump, self._settings, request, aims_mps, push, pairs == "adjacent")

    def solve(self, request: PlanRequest, aims_mps: list[float], push_mps: float) -> Problem:
        problem = self.pose(request, aims_mps, push_mps)
        if problem.free.any():
            self._policy.choose(problem)
            if not np.isfinite(problem.modes).all():
                raise ValueError("the policy chose a mode that is not a number")
            problem.modes.clip(0.0, 1.0, out=problem.modes)
        return problem

    def pair(self, problem: Problem, forecast: Forecast, n: int) -> PlannedPair:
        kind, leader, follower, element, _, _, at_m, *_ = problem.terms[n].item()
        return PlannedPair(
            leader=problem.cuts[leader].id,
            follower=problem.cuts[follower].id,
            kind=_KINDS[kind],
            element=self._elements[element],
            at_m=at_m,
            due_s=float(forecast.due_s[n]),
            interval_s=float(forecast.intervals_s[n]),
            sd_s=float(forecast.sds_s[n]),
            chance=float(forecast.chances[n]),
            risk_wagons=float(forecast.risks_wagons[n]),
        )

    def _aim_mps(self, cut: CutState, request: PlanRequest) -> float:
        # A rough aim serves until the cut is measured. Then the core aims it in earnest.
        if braking := cut.planned[TRACK]:
            return braking.exit_mps
        profile = cut.profile
        sd_nkn = profile.body.resistance_sd_nkn if self._policy.aims_by_class else _MEASURED_SD_NKN
        roller = Roller(profile.body, profile.exits_m[TRACK], 0.0, 0.0, cut.resistance_nkn, sd_nkn)
        bowl = Bowl(profile.course, cut.room_m, (), request.bowl_air, request.bowl_wind_sd_mps)
        return rough_aim_mps(roller, bowl, cut.limit_mps, self._settings.coupling)

    def _solve_with_push(
        self, request: PlanRequest, aims_mps: list[float], ceiling_mps: float
    ) -> tuple[Problem, float]:
        """Tries a little faster than now, and backs off in growing steps until the risk fits."""
        slowest_mps = min(self._hump.push_speed_mps.min, ceiling_mps)
        push_mps = min(request.push.target_mps + 2 * _PUSH_STEP_MPS, ceiling_mps)
        if not request.push.speed_mps:  # A train that stands has its run-up still ahead.
            push_mps = ceiling_mps
        pushed = np.array([cut.pushed for cut in request.cuts])
        budget = self._settings.planning.risk_budget * int(pushed.sum())
        best: tuple[float, Problem, float] | None = None
        for attempt in range(_PUSH_TRIES):
            problem = self.solve(request, aims_mps, push_mps)
            terms = problem.terms
            # Only a pair whose follower is still on the train gains from a slower push.
            at_stake = (
                (terms["kind"] < PAIR_KINDS)
                & (terms["kind"] != RETARDER)
                & pushed[terms["follower"]]
            )
            risk = float(problem.forecast().risks_wagons[at_stake].sum())
            if best is None or risk < 0.9 * best[0] or risk <= budget:
                best = risk, problem, push_mps
            if risk <= budget or push_mps == slowest_mps:
                break
            excess = min(math.log10(risk / budget), 3.0)
            push_mps = max(
                round(push_mps - _PUSH_STEP_MPS * (1 + int(excess) + attempt), 3), slowest_mps
            )
        assert best is not None
        return best[1:]


def risk_wagons(problem: Problem, forecast: Forecast) -> float:
    """Falling short of an aim costs a gap, which is no risk."""
    return float(forecast.risks_wagons[problem.terms["kind"] != FALLS_SHORT].sum())


def cut_plans(problem: Problem, forecast: Forecast, aims_mps: list[float]) -> tuple[CutPlan, ...]:
    at_switches, plans = problem.terms["kind"] == SWITCH, []
    escapes = np.ones(len(problem.cuts))
    followers = problem.terms["follower"][at_switches]
    np.multiply.at(escapes, followers, 1 - forecast.chances[at_switches])
    for cut, exits_mps, mode, aim_mps, misroute in zip(
        problem.cuts, forecast.exits_mps.tolist(), problem.modes.tolist(), aims_mps,
        (1 - escapes).tolist(), strict=True,
    ):  # fmt: skip
        wanted = [
            (exits_mps[0], *mode[:2]),
            (exits_mps[1], *mode[2:]),
            (aim_mps, 0.0, TRACK_PLACEMENT),
        ]
        braking = tuple(
            None if math.isnan(exit_mps) else Braking(*row)
            for exit_mps, row in zip(exits_mps, wanted, strict=True)
        )
        plans.append(CutPlan(cut.id, braking, misroute))
    return tuple(plans)
