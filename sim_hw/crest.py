"""Brings trains to the crest. Here the wagons of a hump list get their true properties."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from random import Random

from config.conditions import Rolling
from config.train import Cut, Train, Wagon, cut_id
from config.wagons import Catalogue
from drivers.events import TrainWaiting
from sim_hw.chance import gamma, stream
from sim_hw.physics import TrueWagon
from sim_hw.physics.rails import factor_columns
from sim_hw.plant import Plant

_SPARE_RUN_UP_M = 10.0
_HEAD_SD_M = 0.5


@dataclass(eq=False)
class TrueCut:
    """A cut as it stands in the train, which a fault can make differ from the list."""

    listed_track: str
    wagons: list[TrueWagon]
    sticks_to_next: bool = False


def draw_wagon(
    wagon: Wagon, cut: str, catalogue: Catalogue, rolling: Rolling, rng: Random
) -> TrueWagon:
    """A listed wagon with a true resistance, drawn from its weight class."""
    weight = catalogue.weight_class(wagon.type, wagon.mass_t)
    resistance_nkn = gamma(rng, weight.mean_nkn, weight.sd_nkn / weight.mean_nkn)
    return TrueWagon(
        number=wagon.number,
        type=catalogue.types[wagon.type],
        mass_t=wagon.mass_t,
        resistance_nkn=resistance_nkn + rolling.frost_nkn,
        bowl_drift_nkn=rng.gauss(0, rolling.bowl_drift_sd_nkn),
        cut=cut,
    )


class Crest:
    def __init__(self, plant: Plant, trains: Iterable[Train], seed: int) -> None:
        self.number = 0
        """Of the train that came last."""
        self.cuts: list[TrueCut] = []
        """Of that train, released or not."""
        self._plant = plant
        self._seed = seed
        self._trains = iter(trains)
        self._next: Train | None = None
        self._head_error_m = 0.0
        self._turns, self._retarders = factor_columns(plant.hump)

    @property
    def has_next(self) -> bool:
        if self._next is None:
            self._next = next(self._trains, None)
        return self._next is not None

    @property
    def humping(self) -> bool:
        """Some of the present train's cuts have left it."""
        train = self._plant.world.train
        return not train or train[0].wagons[0] is not self.cuts[0].wagons[0]

    def cancel(self) -> None:
        self._trains, self._next = iter(()), None

    def bring_next(self) -> None:
        if not self.has_next or self._next is None:
            return
        train, self._next = self._next, None
        self.number += 1
        plant, rng = self._plant, stream(self._seed, "wagons", self.number)
        self._head_error_m = min(1.0, max(-1.0, rng.gauss(0, _HEAD_SD_M)))
        self.cuts = [
            self._true_cut(cut, cut_id(self.number, n), rng) for n, cut in enumerate(train.cuts, 1)
        ]
        plant.stop_train()
        plant.referee.train_arrived()
        if self.number > 1:
            plant.wind.change_for(self.number)
        hump = plant.hump
        run_up_m = hump.push_speed_mps.max**2 / (2 * hump.locomotive.accelerate_mps2)
        self._line_up(self.cuts, -run_up_m - _SPARE_RUN_UP_M)
        plant.agenda.events += self.waiting()

    def waiting(self) -> list[TrainWaiting]:
        """The report of the train, if there is one and it stands."""
        plant = self._plant
        if not plant.world.train or plant.train_drive.speed_mps:
            return []
        head_m = plant.world.train[0].front_m + self._head_error_m
        return [TrainWaiting(plant.agenda.now_s, self.number, head_m)]

    def is_behind(self, cut: TrueCut) -> bool:
        """The cut has not yet reached the crest."""
        body = cut.wagons[0].body
        return body.pushed and body.front_m < 0

    @contextmanager
    def rearranging(self) -> Iterator[list[TrueCut]]:
        """Lends out the cuts behind the crest, and then lines up what has become of them."""
        plant = self._plant
        cuts = [cut for cut in self.cuts if self.is_behind(cut)]
        gone = self.cuts[: -len(cuts)]
        front_m = cuts[0].wagons[0].front_m
        for body in dict.fromkeys(cut.wagons[0].body for cut in cuts):
            plant.referee.withdraw(body)
            plant.take_off(body)
        yield cuts
        self._line_up(cuts, front_m)
        self.cuts = gone + cuts

    def _true_wagon(
        self, wagon: Wagon, cut: str, turn_factors: Sequence[float], rng: Random
    ) -> TrueWagon:
        catalogue, conditions = self._plant.catalogue, self._plant.conditions
        friction_cv = conditions.retarders.wagon_friction_cv
        true = draw_wagon(wagon, cut, catalogue, conditions.rolling, rng)
        true.turn_factors = turn_factors
        true.frictions = [gamma(rng, 1.0, friction_cv) for _ in range(self._retarders)]
        return true

    def _true_cut(self, cut: Cut, name: str, rng: Random) -> TrueCut:
        turn_cv = self._plant.conditions.rolling.turn_loss_cv
        turn_factors = [gamma(rng, 1.0, turn_cv) for _ in range(self._turns)]
        return TrueCut(
            cut.track, [self._true_wagon(w, name, turn_factors, rng) for w in cut.wagons]
        )

    def _line_up(self, cuts: Sequence[TrueCut], front_m: float) -> None:
        wagons: list[TrueWagon] = []
        for cut in cuts:
            self._plant.referee.expect(cut.listed_track, cut.wagons)
            wagons += cut.wagons
            if not cut.sticks_to_next or cut is cuts[-1]:
                front_m = self._plant.world.add_to_train(wagons, cut.listed_track, front_m).rear_m
                wagons = []
