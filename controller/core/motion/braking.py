"""Where in a position the braking happens. The planner and the regulator share this rule.

A cut is braked at the working stage from some point on, until it has lost enough. Placement 0
starts at once. Placement 1 starts as late as still leaves room for a slippery wagon.
"""

from config.jit import kernel

WORKING_SHARE = 0.85
"""Of the working capacity, this much is counted on. The rest is for stepping down."""
_FULL_SHARE = 0.55


@kernel
def wait_jkg(needed_jkg: float, working_jkg: float, full_jkg: float, placement: float) -> float:
    """How much of the working capacity goes by unused before the braking starts."""
    room = max(1 / WORKING_SHARE, working_jkg / max(full_jkg, 1e-9) / _FULL_SHARE)
    return placement * max(working_jkg - room * needed_jkg, 0.0)
