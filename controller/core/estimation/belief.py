"""The state of a cut's Kalman filter.

Beside position, speed and resistance it holds whatever else is unknown for a while: the loss in
each turn under the cut, each wagon's friction in each retarder, and the lateness of each
retarder's last command. Those take turns in a few slots. Keeping them apart is what stops a stiff
turnout or a slippery wheel from being mistaken for the cut's resistance.
"""

import numpy as np

from config.jit import Array, kernel

X, V, W = range(3)
TURN_SLOTS, RETARDER_SLOTS = 6, 4
FIRST_TURN = 3
FIRST_FRICTION = FIRST_TURN + TURN_SLOTS
FIRST_DELAY = FIRST_FRICTION + 2 * RETARDER_SLOTS
SIZE = FIRST_DELAY + RETARDER_SLOTS
_OWNERS_PER_RETARDER = 1 << 40

BELIEF = np.dtype(
    [
        ("mean", "f8", (SIZE,)),
        ("covariance", "f8", (SIZE, SIZE)),
        ("owner", "i8", (SIZE,)),  # who holds each slot; 0 for nobody
        ("prior", "f8", (SIZE,)),
        ("prior_variance", "f8", (SIZE,)),
        ("learnt", "f8", (SIZE,)),  # sums over a slot's past owners: mean − prior
        ("evidence", "f8", (SIZE,)),  # and the share of the prior variance that was resolved
        ("slope", "f8", (SIZE,)),  # scratch: ∂ acceleration / ∂ state
        ("scratch", "f8", (SIZE,)),
        ("t_s", "f8"),
        ("acceleration_mps2", "f8"),
        ("last_fix_s", "f8"),
        ("radar_lag_mps", "f8"),  # running mean of the radar's innovations
        ("inertia_t", "f8"),
        ("grip", "f8"),  # this cut's friction ÷ a normal one's
        ("step_s", "f8"),
    ]
)


@kernel
def friction_slot(retarder: int, wagon: int) -> int:
    # No more than two wagons have axles in a retarder at once.
    return FIRST_FRICTION + 2 * (retarder % RETARDER_SLOTS) + wagon % 2


@kernel
def delay_slot(retarder: int) -> int:
    return FIRST_DELAY + retarder % RETARDER_SLOTS


@kernel
def owner_at(retarder: int, serial: int) -> int:
    """Owners are numbered in the order they come, so an earlier one never takes a slot back."""
    return retarder * _OWNERS_PER_RETARDER + serial + 1


@kernel
def close_slot(belief: Array, slot: int) -> None:
    """Books what was learnt in a slot."""
    b = belief[0]
    if b.owner[slot]:
        b.learnt[slot] += b.mean[slot] - b.prior[slot]
        b.evidence[slot] += 1 - b.covariance[slot, slot] / b.prior_variance[slot]
    for n in range(SIZE):
        b.covariance[slot, n] = b.covariance[n, slot] = 0.0
    b.owner[slot] = 0


@kernel
def open_slot(belief: Array, slot: int, owner: int, prior: float) -> None:
    close_slot(belief, slot)
    b = belief[0]
    b.owner[slot] = owner
    b.mean[slot] = b.prior[slot] = prior
    b.covariance[slot, slot] = b.prior_variance[slot]


@kernel
def friction(belief: Array, retarder: int, wagon: int, strength: float) -> float:
    """True force ÷ nominal force for one wagon in one retarder, as far as it is known."""
    b, slot = belief[0], friction_slot(retarder, wagon)
    if b.owner[slot] == owner_at(retarder, wagon):
        return max(float(b.mean[slot]), 0.05)
    return float(strength * b.grip)


@kernel
def take_lesson(belief: Array, retarder: int) -> tuple[float, float, float, float]:
    """For a retarder that the cut has left: (learnt, evidence) of its friction, then its delay."""
    b = belief[0]
    even, odd, late = friction_slot(retarder, 0), friction_slot(retarder, 1), delay_slot(retarder)
    for slot in (even, odd, late):
        close_slot(belief, slot)
    lesson = (
        b.learnt[even] + b.learnt[odd],
        b.evidence[even] + b.evidence[odd],
        b.learnt[late],
        b.evidence[late],
    )
    for slot in (even, odd, late):
        b.learnt[slot] = b.evidence[slot] = 0.0
    return lesson
