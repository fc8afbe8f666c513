"""The planner against a global search by scipy, on the tightest groups of 3 to 5 cuts."""

import time
from collections.abc import Iterator
from statistics import median

from scipy.optimize import differential_evolution

from config.conditions import load_conditions
from config.hump import load_hump
from config.settings import Settings
from config.train import Train
from config.wagons import load_catalogue
from controller.core.planning.planner import Planner
from controller.core.planning.policies import Risk
from controller.core.planning.preview import train_request
from controller.core.planning.problem import Problem
from sim_hw.traffic import random_trains

_TOLERANCE, _TOLERANCE_WAGONS = 0.05, 1e-5


def _tight_groups(seed: int, push_mps: float) -> Iterator[Problem]:
    """Of each random train, the group of 3, 4 or 5 cuts with most risk before planning."""
    hump, catalogue, settings = load_hump("hump32"), load_catalogue(), Settings()
    planner = Planner(hump, settings, Risk())
    for n, train in enumerate(random_trains(hump, catalogue, load_conditions("mild"), seed)):
        size, problems = 3 + n % 3, []
        for first in range(len(train.cuts) - size):
            group = Train("", train.cuts[first : first + size])
            request = train_request(hump, catalogue, settings, group, push_mps)
            problems.append(planner.pose(request, planner.aims_mps(request), push_mps))
        yield max(problems, key=lambda problem: problem.forecast().risks_wagons.sum())


def _compare(problem: Problem, seed: int) -> tuple[float, float, float]:
    """Our risk, the search's, and how many times longer the search took."""
    started_s = time.perf_counter()
    Risk().choose(problem)
    planned_s = time.perf_counter()
    search = differential_evolution(
        lambda x: problem.forecast(x.reshape(problem.modes.shape)).risks_wagons.sum(),
        [(0.0, 1.0)] * problem.modes.size,
        rng=seed,
        atol=1e-7,
        tol=1e-3,
        maxiter=400,
    )
    ratio = (time.perf_counter() - planned_s) / (planned_s - started_s)
    return float(problem.forecast().risks_wagons.sum()), float(search.fun), ratio


def measure(push_mps: float, groups: int = 30, seed: int = 1001) -> dict[str, float]:
    problems = _tight_groups(seed, push_mps)
    Risk().choose(next(problems))  # Loads the kernels.
    results = [_compare(next(problems), seed) for _ in range(groups)]
    excesses = [ours / best - 1 for ours, best, _ in results if ours - best > _TOLERANCE_WAGONS]
    return {
        "groups": groups,
        "within_tolerance": groups - sum(excess > _TOLERANCE for excess in excesses),
        "worst_excess": max(excesses, default=0.0),
        "better_than_search": sum(ours < best for ours, best, _ in results),
        "median_risk_wagons": median(ours for ours, _, _ in results),
        "median_time_ratio": median(ratio for _, _, ratio in results),
    }


if __name__ == "__main__":
    print(measure(2.8))
