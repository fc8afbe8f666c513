"""The Pareto set of a track's grade and its density of point retarders (Nazarov 2012).

P is the share of safe couplings and G the share of the track that gets filled. Each design of
the set maximises P + t·G for some weight t: within the bounds, ∇P + t∇G = 0.
"""

from collections.abc import Callable
from dataclasses import astuple, dataclass
from itertools import product

import numpy as np

Bounds = tuple[float, float]

MAX_WEIGHT = 10.0
"""Where the paper's set ends. At 15.2 its P + t·G ceases to have a maximum."""


def terms(grade_permille: np.ndarray | float, per_m: np.ndarray | float) -> np.ndarray:
    """1, r, i, r², r·i and i², along the last axis: the paper's order."""
    i, r = np.broadcast_arrays(grade_permille, per_m)
    return np.stack([np.ones(i.shape), r, i, r * r, r * i, i * i], axis=-1)


@dataclass(frozen=True)
class Design:
    grade_permille: float
    per_m: float
    safe_share: float
    fill: float


@dataclass(frozen=True, eq=False)
class Surfaces:
    """The coefficients of `terms` for P and for G, and the bounds within which they hold."""

    safe_share: np.ndarray
    fill: np.ndarray
    grades_permille: Bounds
    per_m: Bounds

    def at(self, grade_permille: float, per_m: float) -> Design:
        """A polynomial may overshoot what a share can be, so the shares are clipped."""
        shares = np.clip([self.safe_share, self.fill] @ terms(grade_permille, per_m), 0, 1)
        return Design(float(grade_permille), float(per_m), *map(float, shares))

    def best(self, weight: float) -> Design:
        """A quadratic is highest in a corner, or where it is level: inside or along an edge."""
        blend = self.safe_share + weight * self.fill
        _, r, i, rr, ri, ii = blend
        places = list(product(self.grades_permille, self.per_m))
        if rr < 0:
            places += [(grade, -(r + ri * grade) / (2 * rr)) for grade in self.grades_permille]
        if ii < 0:
            places += [(-(i + ri * per_m) / (2 * ii), per_m) for per_m in self.per_m]
        if (determinant := 4 * rr * ii - ri**2) > 0:
            places.append(
                ((ri * r - 2 * rr * i) / determinant, (ri * i - 2 * ii * r) / determinant)
            )
        lowest, highest = np.transpose([self.grades_permille, self.per_m])
        within = np.clip(places, lowest, highest)
        return self.at(*within[np.argmax(terms(*within.T) @ blend)])

    def pareto_set(self, count: int = 41) -> list[Design]:
        """From the safest design to the fullest. The set moves fastest at small weights."""
        least = self._least_weight()
        weights = least + (MAX_WEIGHT - least) * np.linspace(0, 1, count) ** 2
        return list(dict.fromkeys(self.best(weight) for weight in weights))

    def with_safe_share(self, share: float) -> Design | None:
        """The fullest design of the set that is at least so safe."""
        design = self.best(self._furthest(lambda d: d.safe_share >= share, 0.0, MAX_WEIGHT))
        return design if design.safe_share >= share else None

    def with_fill(self, share: float) -> Design | None:
        """The safest design of the set that is at least so full."""
        least = self._least_weight()
        design = self.best(self._furthest(lambda d: d.fill >= share, MAX_WEIGHT, least))
        return design if design.fill >= share else None

    def _least_weight(self) -> float:
        """Of the designs that are wholly safe, only the fullest belongs to the set."""
        return self._furthest(lambda design: design.safe_share == 1, 0.0, MAX_WEIGHT)

    def _furthest(self, will_do: Callable[[Design], bool], good: float, bad: float) -> float:
        """Bisects from one weight towards another: P only falls with the weight, and G rises."""
        if will_do(self.best(bad)):
            return bad
        for _ in range(40):
            middle = (good + bad) / 2
            good, bad = (middle, bad) if will_do(self.best(middle)) else (good, middle)
        return good


# The paper prints 0.1189 for 0.1889, and states no bounds: these lie well around its set.
PUBLISHED = Surfaces(
    safe_share=np.array([0.0956, 0.5874, 0.3941, -0.9483, 0.3271, -0.1067]),
    fill=np.array([0.4266, -0.0642, 0.1889, 0.0618, -0.0146, -0.0201]),
    grades_permille=(2.0, 5.0),
    per_m=(0.5, 1.3),
)


@dataclass(frozen=True)
class FitQuality:
    r_squared: float | None
    """None where the values do not vary."""
    rms_error: float
    worst_error: float


def fit_surfaces(designs: list[Design]) -> tuple[Surfaces, FitQuality, FitQuality]:
    """By least squares, with the quality of the fit of P and of G."""
    grades, per_m, safe_shares, fills = np.array([astuple(design) for design in designs]).T
    safe_share, safe_quality = _fit(terms(grades, per_m), safe_shares)
    fill, fill_quality = _fit(terms(grades, per_m), fills)
    bounds = (grades.min(), grades.max()), (per_m.min(), per_m.max())
    return Surfaces(safe_share, fill, *bounds), safe_quality, fill_quality


def _fit(matrix: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, FitQuality]:
    coefficients = np.linalg.lstsq(matrix, values, rcond=None)[0]
    errors = matrix @ coefficients - values
    mean_square = float(np.mean(errors**2))
    r_squared = 1 - mean_square / float(values.var()) if np.ptp(values) else None
    return coefficients, FitQuality(r_squared, mean_square**0.5, float(np.abs(errors).max()))
