"""The chance that two cuts separate at each switch (Bobrovskyi, Kudriashov, Chybisov 2007).

A train's tracks form a Markov chain: the next cut goes to any track but the last one's, in
proportion to that track's weight. Cuts k apart separate at a switch when the first takes one
branch, the k − 1 between them avoid the switch, and the last takes the other branch.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from config.errors import InputError, Problem
from config.hump import Hump
from config.hump.separations import separating_pairs
from config.train import Train


@dataclass(frozen=True)
class Chances:
    by_gap: np.ndarray
    """By switch, in the hump's order, and by k − 1: the chance for two given cuts k apart."""

    @property
    def per_train(self) -> np.ndarray:
        """The separations to expect in one train, by switch and by k − 1."""
        return np.asarray(self.by_gap * np.arange(self.by_gap.shape[1], 0, -1))

    @property
    def per_pair(self) -> float:
        """All the separations of a train, over its pairs of neighbours."""
        return float(self.per_train.sum() / self.by_gap.shape[1])


@dataclass(frozen=True)
class Sample:
    chances: Chances
    trains: int
    per_pair_error: float
    """The standard error of `chances.per_pair`."""


def equal_weights(hump: Hump) -> np.ndarray:
    return np.full(len(hump.routes), 1 / len(hump.routes))


def measured_weights(hump: Hump, trains: Iterable[Train]) -> np.ndarray:
    """The weights under which each track gets the share of cuts that it has in these trains.

    They are not those shares: a busy track never follows itself, so it needs more weight.
    """
    counts = Counter(track for t in trains for track, _ in groupby(cut.track for cut in t.cuts))
    if len(counts) < 2:
        cure = "Give more lists, or --equal."
        raise InputError(Problem("--train", "", "every cut goes to the same track", cure))
    shares = np.array([counts[track] for track in hump.routes]) / counts.total()
    weights = shares
    for _ in range(500):
        weights = np.sqrt(weights * shares / (1 - weights))
        weights = np.minimum(weights / weights.sum(), 1 - 1e-9)
    return np.asarray(weights / weights.sum())


def track_shares(weights: np.ndarray) -> np.ndarray:
    """The chain's steady state."""
    shares = weights * (1 - weights)
    return np.asarray(shares / shares.sum())


def exact_chances(hump: Hump, weights: np.ndarray, cuts: int) -> Chances:
    left, right = (
        np.array([[r.sides.get(s) == side for r in hump.routes.values()] for s in hump.switches])
        for side in ("left", "right")
    )
    elsewhere = ~(left | right)
    by_gap = np.zeros((len(hump.switches), cuts - 1))
    # By switch and track: the first cut went left, none has come since, and the last went there.
    waiting = left * track_shares(weights)
    for gap in range(cuts - 1):
        leaving = waiting / (1 - weights)
        following = (leaving.sum(axis=1, keepdims=True) - leaving) * weights
        # The chain is reversible, so right and then left is just as likely.
        by_gap[:, gap] = 2 * (following * right).sum(axis=1)
        waiting = following * elsewhere
    return Chances(by_gap)


def sample_chances(hump: Hump, weights: np.ndarray, cuts: int, trains: int, seed: int) -> Sample:
    """Counts the separations of random trains with the planner's own rule."""
    routes = list(hump.routes.values())
    numbers = {name: n for n, name in enumerate(hump.switches)}
    counts, totals = np.zeros((len(numbers), cuts - 1)), np.zeros(trains)
    for n, tracks in enumerate(draw_tracks(weights, cuts, trains, np.random.default_rng(seed))):
        for leader, follower, switch in separating_pairs([routes[track] for track in tracks]):
            counts[numbers[switch.id], follower - leader - 1] += 1
            totals[n] += 1
    chances = Chances(counts / trains / np.arange(cuts - 1, 0, -1))
    return Sample(chances, trains, float(totals.std(ddof=1) / np.sqrt(trains) / (cuts - 1)))


def draw_tracks(
    weights: np.ndarray, cuts: int, trains: int, random: np.random.Generator
) -> np.ndarray:
    """The index of each cut's track, a row for each train."""
    tracks = np.empty((trains, cuts), int)
    tracks[:, 0] = random.choice(len(weights), trains, p=track_shares(weights))
    upper = np.cumsum(weights)
    for cut in range(1, cuts):
        last = tracks[:, cut - 1]
        # Draw from all the weight but the last track's, then step over that track.
        draw = random.random(trains) * (upper[-1] - weights[last])
        draw += weights[last] * (draw >= upper[last] - weights[last])
        tracks[:, cut] = np.searchsorted(upper[:-1], draw, side="right")
    return tracks


def switch_depths(hump: Hump) -> dict[str, int]:
    """1 for the first switch below the crest. In the hump's order."""
    depths = {s.id: n for route in hump.routes.values() for n, s in enumerate(route.switches, 1)}
    return {name: depths[name] for name in hump.switches}


def by_depth(hump: Hump, by_switch: np.ndarray) -> np.ndarray:
    """Sums rows over the switches of each depth."""
    depths = np.array(list(switch_depths(hump).values()))
    summed = np.zeros((depths.max(), *by_switch.shape[1:]))
    np.add.at(summed, depths - 1, by_switch)
    return summed


def count_by_switch(hump: Hump, trains: Iterable[Sequence[str]]) -> np.ndarray:
    """The separations of trains that are given as their cuts' tracks."""
    counts = Counter(
        switch.id
        for tracks in trains
        for _, _, switch in separating_pairs([hump.routes[track] for track in tracks])
    )
    return np.array([counts[name] for name in hump.switches])
