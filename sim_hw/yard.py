"""What stands in the tracks, and the work that goes on between trains."""

from functools import partial
from typing import Literal

from msgspec import Struct

from config.hump import Route
from drivers.events import TrackReport
from sim_hw.chance import stream
from sim_hw.crest import Crest
from sim_hw.physics import TrueWagon
from sim_hw.plant import Plant
from sim_hw.traffic import STANDING_SERIALS, wagon_numbers

Cause = Literal["standing", "closed_up", "departed"]

_LOOK_S = 1.0


class Inventory(Struct, frozen=True):
    """Where every wagon is, by its number. Those that have departed are gone from it."""

    tracks: dict[str, tuple[str, ...]]
    """From the stop back, rolling or not, with those that stood there at the start."""
    on_train: tuple[str, ...]
    among_switches: tuple[str, ...]
    derailed: tuple[str, ...]


class Yard:
    def __init__(self, plant: Plant, crest: Crest, seed: int) -> None:
        self._plant = plant
        self._world = plant.world
        self._crest = crest
        self._traffic = plant.conditions.traffic
        self._rng = stream(seed, "standing wagons")
        self._numbers = wagon_numbers(self._rng, STANDING_SERIALS)
        self._unserviced: list[Route] = []
        self._ended = 0
        for route in plant.hump.routes.values():
            self.fill(route, self._rng.uniform(*self._traffic.initial_fill))

    def fill(self, route: Route, share: float) -> None:
        """Closes a track up, and adds or takes wagons until they cover this share of it."""
        wagons = self._clear(route)
        room_m = share * route.length_m - sum(wagon.type.length_m for wagon in wagons)
        while wagons and room_m < 0 and not wagons[0].cut:
            room_m += wagons.pop(0).type.length_m
        while (wagon := self._standing_wagon()).type.length_m <= room_m:
            wagons.insert(0, wagon)
            room_m -= wagon.type.length_m
        if wagons:
            self._world.stand_at_stop(wagons, route.track)

    def report(self, route: Route, cause: Cause) -> TrackReport:
        """Counts what is past the track retarder, or at rest in the track."""
        wagons = [
            wagon
            for body in self._world.bound_for[route.track]
            if body.rear_m > route.bowl_m or (body.leg == route.track and not body.rolling)
            for wagon in body.wagons
        ]
        length_m = sum((wagon.type.length_m for wagon in wagons), 0.0)
        mass_t = sum((wagon.mass_t for wagon in wagons), 0.0)
        return TrackReport(self._world.now_s, route.track, cause, len(wagons), length_m, mass_t)

    def inventory(self) -> Inventory:
        tracks: dict[str, list[str]] = {track: [] for track in self._plant.hump.routes}
        on_train: list[str] = []
        among_switches: list[str] = []
        for body in sorted(self._world.bodies, key=lambda body: -body.front_m):
            place = on_train if body.pushed else tracks.get(body.leg, among_switches)
            place += (wagon.number for wagon in body.wagons)
        by_track = {track: tuple(numbers) for track, numbers in tracks.items()}
        derailed = tuple(self._plant.derailed)
        return Inventory(by_track, tuple(on_train), tuple(among_switches), derailed)

    def busy_tracks(self) -> set[str]:
        """Those that something rolls on, or could still reach."""
        behind = self._plant.hump.tracks_behind
        busy: set[str] = set()
        for body in self._world.bodies:
            if not body.held and not body.pushed and (body.rolling or body.leg != body.route.track):
                busy.update(behind[body.leg])
        return busy

    def trim(self) -> None:
        """An engine pushes each stalled cut on, until it is clear of its track retarder."""
        for body in self._world.bodies:
            if not (body.held or body.pushed or body.rolling) and body.rear_m < body.route.bowl_m:
                self._world.trim(body)

    def train_is_over(self) -> None:
        """Plans the time up to the next train. Asking again for the same train does nothing."""
        if self._ended == self._crest.number:
            return
        self._ended = self._crest.number
        if self._crest.has_next:
            agenda, between_s = self._plant.agenda, self._traffic.between_trains_s
            self._unserviced = list(self._plant.hump.routes.values())
            agenda.at(agenda.now_s + between_s / 2, partial(self._service, self._ended))
            agenda.at(agenda.now_s + between_s, self._admit_train)

    def _admit_train(self, t_s: float) -> None:
        if any(body.trimmed or body.rear_m < 0 for body in self._world.bodies):
            self._plant.agenda.at(t_s + _LOOK_S, self._admit_train)
        else:
            self._crest.bring_next()

    def _service(self, after_train: int, t_s: float) -> None:
        """Goes on until the next train's first release, or until there is no next train."""
        if self._crest.number == after_train and self._crest.has_next:
            self.trim()
        elif self._crest.number != after_train + 1 or self._crest.humping:
            return
        busy = self.busy_tracks()
        for route in self._unserviced:
            if route.track not in busy:
                self._close_up(route)
        self._unserviced = [route for route in self._unserviced if route.track in busy]
        if self._unserviced:
            self._plant.agenda.at(t_s + _LOOK_S, partial(self._service, after_train))

    def _close_up(self, route: Route) -> None:
        wagons = self._clear(route)
        fill = sum(wagon.type.length_m for wagon in wagons) / route.length_m
        departs = bool(wagons) and fill >= self._traffic.pull_at_fill
        if wagons and not departs:
            self._world.stand_at_stop(wagons, route.track)
        self._plant.agenda.emit(self.report(route, "departed" if departs else "closed_up"))

    def _clear(self, route: Route) -> list[TrueWagon]:
        """Takes the wagons off a track, and gives them from the stop back."""
        bodies = [body for body in self._world.bound_for[route.track] if not body.pushed]
        bodies.sort(key=lambda body: -body.front_m)
        for body in bodies:
            self._plant.referee.close(body)
        for body in bodies:
            self._plant.take_off(body)
        return [wagon for body in bodies for wagon in body.wagons]

    def _standing_wagon(self) -> TrueWagon:
        types = self._plant.catalogue.types
        shares = [self._traffic.types.get(name, 0.0) for name in types]
        kind = self._rng.choices(list(types.values()), shares if any(shares) else None)[0]
        mass_t = round(self._rng.uniform(kind.tare_t, kind.gross_t), 1)
        return TrueWagon(next(self._numbers), kind, mass_t, resistance_nkn=0.0)
