"""The force of each retarder over time, as it should follow from the commands sent."""

import numpy as np

from config.hump import Hump
from config.jit import Array, kernel

ACTUATOR = np.dtype(
    [
        ("at_m", "f8"),
        ("end_m", "f8"),
        ("dead_s", "f8"),
        ("apply_s", "f8"),
        ("release_s", "f8"),
        ("max_kn_per_t", "f8"),  # above this a wheel lifts
        ("stages", "i8"),
        ("force_kn", "f8", (16,)),  # by stage, from 0
        ("strength", "f8"),  # learnt: true force ÷ nominal force
        ("delay_s", "f8"),  # learnt: on top of the nominal times
        ("doubt_kn", "f8"),  # above 0 while the force does not follow our commands
        ("stage", "i8"),
        ("commands", "i8"),
        ("from_kn", "f8"),
        ("move_s", "f8"),
        ("arrive_s", "f8"),
    ]
)


def make_actuators(hump: Hump) -> Array:
    """One record for each retarder, in the order of `hump.retarders`."""
    actuators = np.zeros(len(hump.retarders), ACTUATOR)
    for record, retarder in zip(actuators, hump.retarders.values(), strict=True):
        kind = retarder.type
        record["at_m"], record["end_m"] = retarder.at_m, retarder.end_m
        record["dead_s"], record["apply_s"] = kind.dead_s, kind.apply_s
        record["release_s"], record["max_kn_per_t"] = kind.release_s, kind.lift_ratio * 9.81
        record["stages"] = len(kind.axle_force_kn)
        record["force_kn"][1 : len(kind.axle_force_kn) + 1] = kind.axle_force_kn
    actuators["strength"] = 1.0
    actuators["move_s"], actuators["arrive_s"] = -2e9, -1e9
    return actuators


@kernel
def ramp_kn(from_kn: float, to_kn: float, move_s: float, arrive_s: float, t_s: float) -> float:
    return from_kn + (to_kn - from_kn) * min(max((t_s - move_s) / (arrive_s - move_s), 0.0), 1.0)


@kernel
def force_kn(actuators: Array, index: int, t_s: float) -> float:
    """The nominal force on each axle."""
    unit = actuators[index]
    return ramp_kn(unit.from_kn, unit.force_kn[unit.stage], unit.move_s, unit.arrive_s, t_s)


@kernel
def note_command(actuators: Array, index: int, stage: int, now_s: float) -> None:
    unit = actuators[index]
    if stage != unit.stage:
        heard_s = now_s + unit.delay_s
        unit.from_kn = force_kn(actuators, index, heard_s)
        rises = unit.force_kn[stage] > unit.from_kn
        unit.move_s = heard_s + unit.dead_s
        unit.arrive_s = heard_s + (unit.apply_s if rises else unit.release_s)
        unit.stage = stage
        unit.commands += 1


@kernel
def top_stage(actuators: Array, index: int, axle_load_t: float) -> int:
    """The highest stage that does not lift an axle of this load."""
    unit = actuators[index]
    stage = int(unit.stages)
    while stage > 0 and unit.force_kn[stage] > unit.max_kn_per_t * axle_load_t:
        stage -= 1
    return stage


@kernel
def working_stage(top: int) -> int:
    """The stage to brake with, which leaves some force in hand for a slippery wagon."""
    return min(top, max(1, 3 * top // 4))
