"""Exit speeds by weight class: the `table` policy, and what stands in when no plan has come."""

import math

from config.settings import Planning
from controller.core.motion.course import GROUP, MASTER
from controller.core.motion.profile import Profile

_COUPLING_JKG = 1.0
_TRACK_SHARE = 0.6
_MASTER_SHARE = 0.4


def table_exits_mps(profile: Profile, planning: Planning) -> tuple[float, float]:
    """Master and group. Where the settings give none, the track retarder is left a fair share of
    what it can take, and the rest is split between the two."""
    body, nodes = profile.body, profile.nodes
    last_jkg = _COUPLING_JKG + _TRACK_SHARE * profile.track_capacity_jkg()
    master_jkg = last_jkg
    if profile.exits[MASTER] >= 0 and profile.exits[GROUP] >= 0:
        master, group = nodes[profile.exits[MASTER]], nodes[profile.exits[GROUP]]
        master_jkg = master["fall_jkg"] - _MASTER_SHARE * max(group["fall_jkg"] - last_jkg, 0.0)
    return (
        planning.table_mps.get("master", {}).get(body.weight_class, _speed_mps(master_jkg)),
        planning.table_mps.get("group", {}).get(body.weight_class, _speed_mps(last_jkg)),
    )


def _speed_mps(energy_jkg: float) -> float:
    return math.sqrt(2 * max(energy_jkg, 2.0))
