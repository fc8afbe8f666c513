"""A plain controller for tests of the rig. Like a real one, it sees only events."""

from collections import Counter, defaultdict, deque

from drivers.commands import SetPush, SetStage, ThrowSwitch
from drivers.driver import TICK_S
from drivers.events import AxlePassed, RadarSpeed, TrainWaiting

EXIT_MPS = {"master": 5.5, "group": 4.2, "track": 2.0}


class Shunter:
    """Routes by counting axles, and brakes on radar to fixed speeds. It trusts the list."""

    def __init__(self, hump, catalogue, trains, push_mps, exit_mps=EXIT_MPS):
        self.hump, self.catalogue, self.trains = hump, catalogue, iter(trains)
        self.push_mps, self.exit_mps = push_mps, exit_mps
        self.coming = defaultdict(deque)  # by device: each cut's axles, and its side or top stage
        self.counted = Counter()
        self.stages = {}

    def answer(self, events):
        for event in events:
            if type(event) is RadarSpeed:
                yield from self._brake(event)
            elif type(event) is AxlePassed and event.sensor.endswith(".out"):
                yield from self._count(event.sensor.removesuffix(".out"))
            elif type(event) is TrainWaiting:
                yield from self._start(next(self.trains))

    def _start(self, train):
        for cut in train.cuts:
            axles = [len(self.catalogue.types[wagon.type].axles_m) for wagon in cut.wagons]
            weight_kn = 9.81 * min(w.mass_t / n for w, n in zip(cut.wagons, axles, strict=True))
            route = self.hump.routes[cut.track]
            for switch, side in route.sides.items():
                if not self.coming[switch]:
                    yield ThrowSwitch(switch, side)
                self.coming[switch].append((sum(axles), side))
            for retarder in route.retarders:
                kind = retarder.type
                top = sum(force <= kind.lift_ratio * weight_kn for force in kind.axle_force_kn)
                self.coming[retarder.id].append((sum(axles), top))
        yield SetPush(self.push_mps)

    def _count(self, device):
        coming = self.coming[device]
        self.counted[device] += 1
        if coming and self.counted[device] == coming[0][0]:
            coming.popleft()
            self.counted[device] = 0
            if device in self.hump.retarders:
                yield from self._set(device, 0)
            elif coming:
                yield ThrowSwitch(device, coming[0][1])

    def _brake(self, radar):
        if coming := self.coming[radar.retarder]:
            excess = radar.speed_mps - self.exit_mps[self.hump.retarders[radar.retarder].position]
            stage = self.stages.get(radar.retarder, 0)
            if excess < 0.2 or excess > 0.5:
                stage = coming[0][1] if excess > 0.5 else 0
            yield from self._set(radar.retarder, stage)

    def _set(self, retarder, stage):
        if stage != self.stages.get(retarder, 0):
            self.stages[retarder] = stage
            yield SetStage(retarder, stage)


def drive(rig, shunter, until_s, step_s=TICK_S):
    """Runs the closed loop to a time, or until the rig has finished. Gives all its events."""
    seen = []
    while rig.now_s < until_s and not rig.finished:
        events = rig.advance(rig.now_s + step_s)
        seen += events
        for command in shunter.answer(events):
            rig.apply(command)
    return seen
