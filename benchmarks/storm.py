"""The fault storm, and a 24-hour shift with its memory.

python -m benchmarks.storm [storm] [shift] [--trains 300] [--seed 6000] [--hours 24]
python -m benchmarks.storm --gust 6017      every event of one gust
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
from controller.trials.bench import Bench
from controller.trials.scenario import Report, run_scenario
from controller.trials.storm import HARMS, Storm, gust
from sim_hw.faults import random_fault
from sim_hw.traffic import random_trains

_SEED = 6000
"""Above every seed that was used for debugging."""
_GUST_TRAINS = 2
_YARDS = (("hump32", 2.5), ("hump32", None), ("hump11", None))
"""Gusts take turns with these humps and push speeds. None is the normal one."""
_WARM_HOURS = 4
_WIND_DOWN_S = 1800.0
_FLAT_MB = 10.0


def _gust(seed: int, only: str | None) -> Scenario:
    hump, push_mps = (only, None) if only else _YARDS[seed % len(_YARDS)]
    settings = Settings(push_speed_mps=push_mps, view_period_s=0.0)
    setup = Setup(load_hump(hump), load_catalogue(), settings)
    return gust(setup, load_conditions("mild"), seed, _GUST_TRAINS)


def _blow(seed: int, only: str | None) -> Report:
    report = asyncio.run(run_scenario(_gust(seed, only)))
    return replace(report, log=[])


def storm(trains: int, first_seed: int, only: str | None) -> bool:
    seen, seeds = Storm(), range(first_seed, first_seed - (-trains // _GUST_TRAINS))
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        for seed, report in zip(seeds, pool.map(_blow, seeds, repeat(only)), strict=True):
            seen.add(_gust(seed, only), report)
            print(f"gust {seed}: {len(seen.violations)} violations so far", file=sys.stderr)
    print(f"{seen.trains} trains, {seen.cuts} cuts, gusts {seeds[0]} to {seeds[-1]}")
    print(f"{seen.fired.total()} faults fired, of {len(+seen.fired)} of the {len(KINDS)} kinds")
    print(f"violations: {len(seen.violations)}")
    for seed, text in seen.violations:
        print(f"  gust {seed}: {text}")
    for name in HARMS:
        print(f"{name}: {seen.harms[name]}")
    for seed, fault in seen.accidents:
        print(f"  a derailment or side collision in gust {seed}, with {fault}")
    return not seen.violations


def _resident_mb() -> float:
    gc.collect()
    pages = int(Path("/proc/self/statm").read_text().split()[1])
    return pages * os.sysconf("SC_PAGE_SIZE") / 2**20


def shift(hours: float, seed: int, only: str | None) -> bool:
    """One controller all day, with a fault of the plant in every train."""
    hump, push_mps = (only, None) if only else _YARDS[0]
    setup = Setup(load_hump(hump), load_catalogue(), Settings(push_speed_mps=push_mps))
    setup.warm_up()
    conditions, dice, kinds = (
        load_conditions("mild"),
        Random(seed),
        [k for k in KINDS if KINDS[k].by_rig],
    )
    trains, lists = tee(random_trains(setup.hump, setup.catalogue, conditions, seed))
    bench = Bench(setup, conditions, trains, seed)
    rig, memory_mb = bench.rig, list[float]()
    assert rig and bench.score

    def watch(step: Step) -> None:
        for notice in step.notices:
            if isinstance(notice, TrainStarted):
                rig.inject(
                    random_fault(dice, setup.hump, next(lists), number=notice.train, kinds=kinds)
                )
        if step.now_s >= 3600 * len(memory_mb):
            memory_mb.append(_resident_mb())
        # Not cut short: with no controller, a retarder left closed could lift the next cut.
        if step.now_s >= 3600 * hours and not bench.loop.controller.yard.modes.shutting_down:
            bench.loop.submit(Shutdown())

    audit = Audit(bench, rig)
    bench.observers += [audit, Attendant(bench, rig, seed), watch]
    bench.limit_s, bench.patient = 3600 * hours + _WIND_DOWN_S, True
    asyncio.run(bench.run())
    tally, warm = bench.score.tally, min(_WARM_HOURS, len(memory_mb) - 1)
    growth_mb = max(memory_mb[warm:]) - memory_mb[warm]
    violations = tally.throws_under_cut + tally.wheel_lifts + len(audit.unaccounted)
    humped = bench.loop.controller.yard.train.number
    print(f"{hours:g} hours: {humped} trains, {tally.cuts} cuts, {len(rig.fired)} faults fired")
    print(
        f"violations: {violations}",
        *(f"  {t_s:.0f} s: {text}" for t_s, text in audit.unaccounted),
        sep="\n",
    )
    print("resident memory by the hour, MB:", *(f"{mb:.0f}" for mb in memory_mb))
    print(f"growth after hour {warm}: {growth_mb:.1f} MB")
    return growth_mb < _FLAT_MB and not violations


def main() -> bool:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("parts", nargs="*", metavar="storm|shift")
    parser.add_argument("--trains", type=int, default=300)
    parser.add_argument("--hours", type=float, default=24.0)
    parser.add_argument("--seed", type=int, default=_SEED)
    parser.add_argument("--gust", type=int)
    parser.add_argument("--hump")
    options = parser.parse_args()
    if options.gust is not None:
        report = asyncio.run(run_scenario(_gust(options.gust, options.hump)))
        print(*report.explain(everything=True), sep="\n")
        return True
    parts = {
        # First, while memory is untouched.
        "shift": partial(shift, options.hours, options.seed, options.hump),
        "storm": partial(storm, options.trains, options.seed, options.hump),
    }
    if unknown := set(options.parts) - set(parts):
        parser.error(f"there is no part {unknown.pop()}")
    held = [run() for name, run in parts.items() if name in (options.parts or parts)]
    return all(held)


if __name__ == "__main__":
    sys.exit(0 if main() else 1)
