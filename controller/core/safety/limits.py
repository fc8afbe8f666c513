"""The margins that the gate holds to, and that plans and commands must therefore respect."""

from config.hump import Hump
from config.settings import Settings

THROW_MARGIN_S = 0.12
"""A throw must be over this long before a cut is at the blades."""
JAM_S = 0.25
"""A switch this much overdue is jammed."""
STALE_S = 1.5
"""Without news of the locomotive for this long, the train is not pushed."""


def throw_lead_s(hump: Hump, settings: Settings) -> float:
    """How long before a cut is at the blades a throw must start."""
    throw_s = hump.turnout.throw_s + THROW_MARGIN_S
    return 2 * throw_s + JAM_S if settings.throw_back_reserve else throw_s
