"""Durations in bounded memory."""

import math

from msgspec import Struct, field

_BINS_PER_DECADE = 50


class Histogram(Struct):
    counts: dict[int, int] = field(default_factory=dict)

    def add(self, duration_ms: float) -> None:
        key = math.ceil(_BINS_PER_DECADE * math.log10(max(duration_ms, 1e-3)))
        self.counts[key] = self.counts.get(key, 0) + 1

    def __add__(self, other: "Histogram") -> "Histogram":
        keys = self.counts.keys() | other.counts.keys()
        return Histogram({k: self.counts.get(k, 0) + other.counts.get(k, 0) for k in keys})

    def quantile_ms(self, share: float) -> float | None:
        """Rounded up, by at most 5 %. None if nothing was timed."""
        left = share * sum(self.counts.values())
        for key in sorted(self.counts):
            left -= self.counts[key]
            if left <= 0:
                return float(f"{10 ** (key / _BINS_PER_DECADE):.3g}")
        return None
