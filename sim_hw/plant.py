"""The hump with its equipment: the physics, the devices and the referee, wired together."""

from collections import deque
from collections.abc import Iterator
from functools import partial

from config.conditions import Conditions
from config.hump import Hump, Retarder, Side, branch
from config.wagons import Catalogue
from sim_hw.agenda import Agenda
from sim_hw.chance import gamma, noise, stream
from sim_hw.devices.locomotive import Locomotive
from sim_hw.devices.retarder import RetarderUnit
from sim_hw.devices.sensors import FullnessMeters, Radars, Wheel, scale
from sim_hw.devices.switch import Blades, Circuit
from sim_hw.devices.weather import Wind
from sim_hw.devices.zone import Zone
from sim_hw.physics import Axle, Body, Mark, Observer, World
from sim_hw.referee import Referee

_KEPT_WRECKS = 10_000


class Plant(Observer):
    def __init__(
        self, hump: Hump, catalogue: Catalogue, conditions: Conditions, seed: int, yard_seed: int
    ) -> None:
        self.hump, self.catalogue, self.conditions = hump, catalogue, conditions
        self.agenda = agenda = Agenda()
        sensors, switches = conditions.sensors, hump.switches
        self.blades = {name: Blades(switch, hump, agenda) for name, switch in switches.items()}
        self.circuits = {name: Circuit(s, hump, sensors, agenda) for name, s in switches.items()}
        self.radars = Radars(hump, sensors, seed, agenda)
        offset = noise(sensors.wheel_position_sd_m, yard_seed, "wheel offsets")
        error = noise(sensors.wheel_time_sd_s, seed, "wheel times")
        self.wheels = {name: Wheel(w, offset(), error, agenda) for name, w in hump.wheels.items()}
        self._zones: list[Zone] = [
            *(blades.zone for blades in self.blades.values()),
            *(circuit.zone for circuit in self.circuits.values()),
            *self.radars.zones.values(),
        ]
        self.world = world = World(hump, catalogue, self, self._marks(seed))
        self.referee = Referee(hump, world, conditions.traffic.between_trains_s)
        self.retarders = self._build_retarders(seed, yard_seed)
        self.locomotive = Locomotive(hump, sensors.locomotive_period_s, agenda)
        self.train_drive = self.locomotive.drive
        """What moves the wagons that are not yet released."""
        self.wind = Wind(conditions, seed, world, agenda)
        self.derailed: deque[str] = deque(maxlen=_KEPT_WRECKS)
        meters = FullnessMeters(hump, sensors, seed, world, agenda)
        agenda.every(sensors.fullness_period_s / len(hump.routes), meters.report_next)
        grade_error = noise(conditions.rolling.grade_error_sd_permille, yard_seed, "grades")
        for track in hump.routes:
            world.tilt(track, grade_error())

    def step(self, to_s: float) -> None:
        agenda, drive, locomotive = self.agenda, self.train_drive, self.locomotive.drive
        step_s, was_moving = to_s - agenda.now_s, locomotive.speed_mps > 0
        push_m = drive.run(step_s)
        if drive is not locomotive:
            locomotive.run(step_s)
        if was_moving and not locomotive.speed_mps and self.world.train:
            self.referee.tally.push_stops += 1
        agenda.now_s = to_s
        self.world.step(to_s, push_m, drive.speed_mps)
        self.radars.scan(to_s)
        agenda.run()

    def throw(self, switch: str, side: Side) -> None:
        blades = self.blades[switch]
        if side != blades.commanded:
            blades.throw(side)
            if body := blades.body_over:
                self.referee.tally.throws_under_cut += 1
                self._derail(body)

    def stop_train(self) -> None:
        self.locomotive.reset()
        self.train_drive = self.locomotive.drive

    def take_off(self, body: Body) -> None:
        """Lifts a body off the rails. No wheel sensor sees it go."""
        if body.rear_m < body.route.bowl_m:
            for zone in self._zones:
                zone.forget(body, self.agenda.now_s)
        self.world.remove(body)

    def released(self, body: Body, t_s: float) -> None:
        self.referee.released(body, t_s)

    def rested(self, body: Body) -> None:
        self.referee.rested(body)

    def coupling(self, body: Body, closing_mps: float) -> None:
        self.referee.coupling(body, closing_mps)

    def sideswiped(self, body: Body, other: Body) -> None:
        self.referee.sideswiped(body, other)

    def lifted(self, axle: Axle) -> None:
        body = axle.wagon.body
        at_m = body.front_m - axle.offset_m
        retarder = min(body.route.retarders, key=lambda r: max(r.at_m - at_m, at_m - r.end_m))
        self.referee.tally.wheel_lifts += self.retarders[retarder.id].stuck_at is None
        self._derail(body)

    def train_blocked(self) -> None:
        self.train_drive.speed_mps = 0.0

    def _derail(self, body: Body) -> None:
        self.referee.derailed(body)
        self.derailed += (wagon.number for wagon in body.wagons)
        self.take_off(body)

    def _marks(self, seed: int) -> Iterator[Mark]:
        yield scale(self.hump, noise(self.conditions.sensors.scale_cv, seed, "scale"), self.agenda)
        yield from (wheel.mark for wheel in self.wheels.values())
        yield from (mark for zone in self._zones for mark in zone.marks)
        for blades in self.blades.values():
            yield Mark(blades.switch.id, blades.switch.at_m, partial(self._reach_tips, blades))
        for retarder in self.hump.retarders.values():
            yield Mark(retarder.leg, retarder.at_m, partial(self._enter_retarder, retarder))
            yield Mark(retarder.leg, retarder.end_m, partial(self._leave_retarder, retarder))

    def _build_retarders(self, seed: int, yard_seed: int) -> dict[str, RetarderUnit]:
        beams, rng = self.conditions.retarders, stream(yard_seed, "retarder biases")
        jitter = noise(beams.delay_jitter_sd_s, seed, "retarder delays")
        return {
            name: RetarderUnit(
                retarder,
                self.world.brake(name),
                gamma(rng, beams.force_factor, beams.unit_bias_sd),
                jitter,
            )
            for name, retarder in self.hump.retarders.items()
        }

    def _reach_tips(self, blades: Blades, axle: Axle, t_s: float, _: float) -> None:
        body, side = axle.wagon.body, blades.side_at(t_s)
        if side == body.route.sides[blades.switch.id]:
            return
        if side and axle.leads(body.wagons):
            self.world.reroute(body, self._follow_blades(branch(blades.switch, side)))
        else:
            self.referee.tally.late_jams += blades.jammed
            self._derail(body)

    def _follow_blades(self, leg: str) -> str:
        """The track that a leg leads to, as the switches lie now."""
        while blades := self.blades.get(leg):
            leg = branch(blades.switch, blades.commanded)
        return leg

    def _enter_retarder(self, retarder: Retarder, axle: Axle, _: float, speed_mps: float) -> None:
        self.referee.entered(retarder, axle, speed_mps)

    def _leave_retarder(self, retarder: Retarder, axle: Axle, _: float, speed_mps: float) -> None:
        self.retarders[retarder.id].cuts_passed += axle.ends(axle.wagon.body.wagons)
        self.referee.left(retarder, axle, speed_mps, self.world.take_braked(axle))
