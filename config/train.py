"""A train as its hump list describes it."""

from typing import Literal

from msgspec import Struct

Handling = Literal["normal", "careful", "no-hump"]


class Wagon(Struct, frozen=True):
    number: str
    type: str
    mass_t: float
    handling: Handling = "normal"
    destination: str | None = None


class Cut(Struct, frozen=True):
    """Consecutive wagons for one track, front wagon first."""

    track: str
    wagons: tuple[Wagon, ...]

    @property
    def mass_t(self) -> float:
        return sum(wagon.mass_t for wagon in self.wagons)


class Train(Struct, frozen=True):
    name: str
    cuts: tuple[Cut, ...]

    @property
    def wagons(self) -> tuple[Wagon, ...]:
        return tuple(wagon for cut in self.cuts for wagon in cut.wagons)


def cut_id(train_number: int, cut_number: int) -> str:
    """`2.17` is the 17th cut on the list of the run's second train."""
    return f"{train_number}.{cut_number}"
