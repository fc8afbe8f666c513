"""Which cuts of a train must be kept apart, and where."""

from collections.abc import Iterator, Sequence

from config.hump.layout import Route
from config.hump.schema import Switch


def separating_pairs(routes: Sequence[Route]) -> Iterator[tuple[int, int, Switch]]:
    """The leader's index, the follower's, and the switch that must throw between them.

    Two cuts separate at a switch when they use it one after the other and take different
    branches, whether or not they are neighbours. Pairs come by follower, then from the crest down.
    """
    last_user: dict[str, int] = {}
    for follower, route in enumerate(routes):
        for switch in route.switches:
            leader = last_user.get(switch.id)
            if leader is not None and routes[leader].sides[switch.id] != route.sides[switch.id]:
                yield leader, follower, switch
            last_user[switch.id] = follower
