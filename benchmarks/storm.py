"""The fault storm, and a 24-hour shift with its memory.

python -m benchmarks.storm [storm] [shift] [--trains 300] [--seed 15000] [--hours 24]
python -m benchmarks.storm --case 12017      every event of one case
python -m benchmarks.storm --hump my.toml   on that hump alone, at its normal push speed
"""

import argparse
import asyncio
import gc
import os
import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from itertools import repeat, tee
from multiprocessing import get_context
from pathlib import Path
from random import Random

from config.conditions import load_conditions
from config.faults import KINDS
from config.hump import load_hump
from config.scenario import Scenario
from config.settings import Settings
from config.wagons import load_catalogue
from controller.core.notices import TrainStarted
from controller.core.orders import Shutdown
from controller.runtime.loop import Step
from controller.runtime.setup import Setup
from controller.trials.attendant import Attendant
from controller.trials.audit import Audit
from controller.trials.scenario import Report, run_scenario
from controller.trials.storm import ACCIDENTS, HARMS, Storm, draw_case, explain, violations
from controller.trials.trial import Trial
from sim_hw.faults import random_fault
from sim_hw.traffic import random_trains

_SEED = 15000
"""Debugging has seen cases of the seeds that the campaigns use."""
_CASE_TRAINS = 2
_FAULTS_PER_TRAIN = 2
_YARDS = (("hump32", 2.5), ("hump32", None), ("hump11", None))
"""Cases take turns with these humps and push speeds. None is the normal one."""
_WARM_HOURS = 4
_WIND_DOWN_S = 1800.0
_FLAT_MB = 10.0


def _case(seed: int, only: str | None) -> Scenario:
    hump, push_mps = (only, None) if only else _YARDS[seed % len(_YARDS)]
    settings = Settings(push_speed_mps=push_mps, view_period_s=0.0)
    setup = Setup(load_hump(hump), load_catalogue(), settings)
    return draw_case(setup, load_conditions("field"), seed, _CASE_TRAINS, KINDS, _FAULTS_PER_TRAIN)


def _run_case(seed: int, only: str | None) -> Report:
    report = asyncio.run(run_scenario(_case(seed, only)))
    return replace(report, log=[])


def storm(trains: int, first_seed: int, only: str | None, workers: int | None) -> bool:
    seen, seeds = Storm(), range(first_seed, first_seed - (-trains // _CASE_TRAINS))
    with ProcessPoolExecutor(workers, mp_context=get_context("spawn")) as pool:
        for seed, report in zip(seeds, pool.map(_run_case, seeds, repeat(only)), strict=True):
            seen.add(_case(seed, only), report)
            print(f"case {seed}:", "; ".join(violations(report)) or "no violation", file=sys.stderr)
    print(f"{seen.trains} trains, {seen.cuts} cuts, cases {seeds[0]} to {seeds[-1]}")
    print(f"{seen.fired.total()} faults fired, of {len(+seen.fired)} of the {len(KINDS)} kinds")
    print(f"violations: {len(seen.violations)}")
    for seed, text in seen.violations:
        print(f"  case {seed}: {text}")
    for name in HARMS:
        print(f"{name}: {seen.harms[name]}")
    for seed, text in seen.accidents:
        print(f"  case {seed}: {text}")
    return not seen.violations


def _resident_mb() -> float:
    gc.collect()
    pages = int(Path("/proc/self/statm").read_text().split()[1])
    return pages * os.sysconf("SC_PAGE_SIZE") / 2**20


def shift(hours: float, seed: int, only: str | None) -> bool:
    """One controller all day, with a fault of the plant in every train."""
    hump, push_mps = (only, None) if only else _YARDS[0]
    setup = Setup(
        load_hump(hump), load_catalogue(), Settings(push_speed_mps=push_mps, operator_present=True)
    )
    setup.warm_up()
    conditions, dice, kinds = (
        load_conditions("field"),
        Random(seed),
        [k for k in KINDS if KINDS[k].by_rig],
    )
    trains, lists = tee(random_trains(setup.hump, setup.catalogue, conditions, seed))
    trial = Trial(setup, conditions, trains, seed)
    rig, memory_mb = trial.rig, list[float]()
    assert rig and trial.score

    def watch(step: Step) -> None:
        for notice in step.notices:
            if isinstance(notice, TrainStarted):
                rig.inject(
                    random_fault(dice, setup.hump, next(lists), number=notice.train, kinds=kinds)
                )
        if step.now_s >= 3600 * len(memory_mb):
            memory_mb.append(_resident_mb())
        # Not cut short: with no controller, a retarder left closed could lift the next cut.
        if step.now_s >= 3600 * hours and not trial.loop.controller.status.shutting_down:
            trial.loop.submit(Shutdown())

    audit = Audit(trial, rig)
    trial.observers += [audit, Attendant(trial, rig, seed), watch]
    trial.limit_s, trial.patient = 3600 * hours + _WIND_DOWN_S, True
    asyncio.run(trial.run())
    tally, warm = trial.score.tally, min(_WARM_HOURS, len(memory_mb) - 1)
    growth_mb = max(memory_mb[warm:]) - memory_mb[warm]
    found = [f"{t_s:.0f} s: {text}" for t_s, text in audit.unaccounted]
    count = tally.throws_under_cut + tally.wheel_lifts + len(found)
    humped = trial.loop.controller.status.train
    print(f"{hours:g} hours: {humped} trains, {tally.cuts} cuts, {len(rig.fired)} faults fired")
    print(f"violations: {count}", *found, sep="\n  ")
    print(f"derailments: {tally.derailments}\nside_collisions: {tally.side_collisions}")
    for harm in rig.referee.harms:
        if harm.kind in ACCIDENTS:
            print(f"  {explain(harm, rig.fired)}")
    print("resident memory by the hour, MB:", *(f"{mb:.0f}" for mb in memory_mb))
    print(f"growth after hour {warm}: {growth_mb:.1f} MB")
    return growth_mb < _FLAT_MB and not count


def main() -> bool:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("parts", nargs="*", metavar="storm|shift")
    parser.add_argument("--trains", type=int, default=300)
    parser.add_argument("--hours", type=float, default=24.0)
    parser.add_argument("--seed", type=int, default=_SEED)
    parser.add_argument("--case", "--gust", type=int)
    parser.add_argument("--hump")
    parser.add_argument("--workers", type=int, help="the default is one for each core")
    options = parser.parse_args()
    if options.case is not None:
        report = asyncio.run(run_scenario(_case(options.case, options.hump)))
        print(*report.explain(everything=True), sep="\n")
        return True
    parts = {
        # First, while memory is untouched.
        "shift": partial(shift, options.hours, options.seed, options.hump),
        "storm": partial(storm, options.trains, options.seed, options.hump, options.workers),
    }
    if unknown := set(options.parts) - set(parts):
        parser.error(f"there is no part {unknown.pop()}")
    held = [run() for name, run in parts.items() if name in (options.parts or parts)]
    return all(held)


if __name__ == "__main__":
    sys.exit(0 if main() else 1)
