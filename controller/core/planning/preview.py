"""Plans a whole train in advance, without running it."""

from config.calibration import Calibration
from config.hump import Hump
from config.settings import Settings
from config.train import Train
from config.wagons import Catalogue
from controller.core.motion.push import Push
from controller.core.planning.desk import build_request
from controller.core.planning.messages import PlanRequest
from controller.core.planning.planner import Planner, cut_plans
from controller.core.planning.problem import Problem
from controller.core.tracking.lists import Lists
from controller.core.yard import Yard
from drivers.events import TrainWaiting, Weather

STILL_AIR = Weather(0.0, 10.0, 0.0, 0.0)

_STRIDE_CUTS = 6
_STEADY_READINGS = 200
_LOADED_T_PER_M = 4.0


def train_request(
    hump: Hump,
    catalogue: Catalogue,
    settings: Settings,
    train: Train,
    push_mps: float,
    weather: Weather = STILL_AIR,
    fill: float = 0.35,
) -> PlanRequest:
    """What the controller would ask with this train at the crest and each track this full."""
    yard = Yard(hump, catalogue, settings, Calibration(hump=hump.name))
    for t_s in range(_STEADY_READINGS):
        yard.wind.see(Weather(t_s, weather.temperature_c, weather.wind_mps, weather.wind_angle_deg))
    for track in yard.tracks.values():
        length_m = fill * track.route.length_m
        track.restock(0.0, int(fill > 0), length_m, _LOADED_T_PER_M * length_m)
    lists = Lists(yard)
    lists.add(train)
    lists.see_train(TrainWaiting(0.0, 1, 0.0))
    request = build_request(yard, list(yard.train.cuts), 0)
    return request._replace(push=Push(push_mps, push_mps, 0.0), push_ceiling_mps=None)


def plan_train(planner: Planner, request: PlanRequest) -> tuple[Problem, list[float]]:
    """The whole train's problem with its modes chosen, and each cut's aim.

    A window slides down the train, so the time grows in step with its length.
    """
    cuts, aims_mps, push_mps = (
        list(request.cuts),
        planner.aims_mps(request),
        request.push.target_mps,
    )
    for first in range(0, len(cuts), _STRIDE_CUTS):
        begin, end = max(first - 2 * _STRIDE_CUTS, 0), first + 3 * _STRIDE_CUTS
        window = [
            cut._replace(settled=(n < first, n < first, False))
            for n, cut in enumerate(cuts[begin:end], begin)
        ]
        problem = planner.solve(request._replace(cuts=tuple(window)), aims_mps[begin:end], push_mps)
        for n, plan in enumerate(
            cut_plans(problem, problem.forecast(), aims_mps[begin:end]), begin
        ):
            if n >= first:
                cuts[n] = cuts[n]._replace(planned=plan.braking)
    return planner.pose(request._replace(cuts=tuple(cuts)), aims_mps, push_mps), aims_mps
