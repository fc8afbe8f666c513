"""One direction of a serial line, in plant time: it takes time to carry bytes, and may be noisy."""

import heapq
import math
import random
from collections import Counter

from drivers.wire.framing import BITS_PER_BYTE, DELIMITER, Splitter

MISHAPS = ("corrupted", "dropped", "repeated", "delayed")
_DELAY_S = (0.01, 0.2)
_MAX_FRAMES_IN_FLIGHT = 1024


class Line:
    def __init__(self, baud: float, rng: random.Random, *, delays: bool = True) -> None:
        """Without `delays`, bytes come out as they go in, for a real port that is slow itself."""
        self.free_at_s = 0.0
        self.noise_share = 0.0
        """Of the frames, which each meet one of the `MISHAPS`."""
        self.dead = False
        self.mishaps = Counter[str]()
        self.frames = self.sent_bytes = 0
        self._byte_s = BITS_PER_BYTE / baud
        self._rng, self._delays = rng, delays
        self._splitter = Splitter()
        self._in_flight: list[tuple[float, int, bytes]] = []

    @property
    def due_s(self) -> float:
        """When the next frame reaches the far end."""
        return self._in_flight[0][0] if self._in_flight else math.inf

    def is_busy(self, now_s: float) -> bool:
        return bool(self._in_flight) or self.free_at_s > now_s

    def put(self, data: bytes, now_s: float) -> None:
        for piece in self._splitter.feed(data):
            if len(self._in_flight) >= _MAX_FRAMES_IN_FLIGHT:
                return
            frame = DELIMITER + piece + DELIMITER
            self.frames += 1
            self.sent_bytes += len(frame)
            self.free_at_s = max(now_s, self.free_at_s) + len(frame) * self._byte_s
            if not self.dead:
                self._carry(frame, self.free_at_s if self._delays else now_s)

    def take(self, now_s: float) -> bytes:
        data = b""
        while self.due_s <= now_s:
            data += heapq.heappop(self._in_flight)[2]
        return data

    def _carry(self, frame: bytes, arrives_s: float) -> None:
        if self.noise_share and self._rng.random() < self.noise_share:
            mishap = self._rng.choice(MISHAPS)
            self.mishaps[mishap] += 1
            match mishap:
                case "dropped":
                    return
                case "corrupted":
                    frame = self._corrupt(frame)
                case "repeated":
                    frame *= 2
                case "delayed":
                    arrives_s += self._rng.uniform(*_DELAY_S)
        heapq.heappush(self._in_flight, (arrives_s, self.frames, frame))

    def _corrupt(self, frame: bytes) -> bytes:
        damaged = bytearray(frame)
        for at in self._rng.sample(range(len(frame)), self._rng.randint(1, 3)):
            damaged[at] ^= self._rng.randint(1, 255)
        return bytes(damaged)
