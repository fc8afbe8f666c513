"""The English, Russian and Ukrainian words of a hump list. Case and punctuation do not count."""

from collections.abc import Mapping
from typing import Literal, TypeVar

from config.spelling import word_key
from config.train import Handling

Column = Literal[
    "wagon", "type", "mass_t", "track", "destination", "cut", "handling", "w0_nkn", "train", "order"
]
T = TypeVar("T")


def _index(words: Mapping[T, str]) -> dict[str, T]:
    return {word_key(word): meant for meant, text in words.items() for word in text.split(",")}


COLUMNS: dict[str, Column] = _index(
    {
        "wagon": "wagon, wagon number, wagon no, wagon nr, wagon id, car, car number, car no, "
        "car id, railcar, vehicle, vehicle number, вагон, номер вагона, № вагона, N вагона, "
        "вагон №, номер вагону, № вагону, № ваг, инвентарный номер, інвентарний номер",
        "type": "type, wagon type, car type, vehicle type, род, род вагона, тип вагона, рід, "
        "рід вагона, рід вагону, тип вагону, род подвижного состава, рід рухомого складу",
        "mass_t": "gross, gross mass, gross weight, брутто, масса брутто, вес брутто, "
        "маса брутто, вага брутто",
        "track": "track, track number, track no, track id, to track, destination track, "
        "target track, sorting track, classification track, путь, номер пути, № пути, N пути, "
        "путь №, путь назначения, сортировочный путь, колія, номер колії, № колії, колія №, "
        "колія призначення, сортувальна колія",
        "destination": "destination, dest, destination station, назначение, станция назначения, "
        "призначення, станція призначення",
        "cut": "cut, cut number, cut no, cut id, отцеп, номер отцепа, № отцепа, відчеп, "
        "номер відчепа, № відчепа, номер відчепу, № відчепу",
        "handling": "handling, special handling, обращение, особые отметки, особые условия, "
        "режим роспуска, поводження, особливі відмітки, особливі умови, режим розпуску",
        "w0_nkn": "w0_nkn, w0",
        "train": "train, train number, train no, train id, поезд, номер поезда, № поезда, поїзд, "
        "номер поїзда, № поїзда",
        "order": "seq, sequence, position, № п/п, N п/п, п/п, № з/п, з/п",
    }
)
VAGUE_COLUMNS: dict[str, Column] = _index(
    {
        "wagon": "number, номер",
        "type": "kind, тип",
        "mass_t": "mass, weight, wagon mass, wagon weight, масса, вес, маса, вага, "
        "масса вагона, вес вагона, маса вагона, вага вагона, маса вагону, вага вагону",
        "track": "road, siding",
        "destination": "block, направление, напрямок",
    }
)
"""These count only where no column has a more telling name."""

TONNES_PER_UNIT: dict[str, float] = _index(
    {1.0: "t, tonne, tonnes, ton, tons, т, тн, тонн, тонны, тонни", 0.001: "kg, кг"}
)
WAGON_TYPES: dict[str, str] = _index(
    {
        "gondola": "gondola car, open, open wagon, ПВ, полувагон, піввагон, напіввагон, НВ",
        "box": "boxcar, box wagon, covered, covered wagon, van, КР, крытый, крытый вагон, "
        "критий, критий вагон",
        "tank": "tank car, tank wagon, tanker, cistern, ЦС, цистерна",
        "flat": "flatcar, flat wagon, platform, ПЛ, платформа",
        "long_flat": "long flatcar, long flat wagon, ДПЛ, длиннобазная платформа, "
        "платформа длиннобазная, довгобазна платформа, платформа довгобазна",
        "tank8": "8-axle tank, eight-axle tank, ЦС8, цистерна 8, цистерна 8-осная, "
        "8-осная цистерна, восьмиосная цистерна, цистерна 8-вісна, 8-вісна цистерна, "
        "восьмивісна цистерна",
    }
)
HANDLING: dict[str, Handling] = _index(
    {
        "normal": "-, normal, none, обычный, обычно, звичайний, звичайно",
        "careful": "careful, with care, осторожно, спускать осторожно, с горки спускать осторожно, "
        "обережно, спускати обережно, з гірки спускати обережно",
        "no-hump": "no-hump, do not hump, не спускать, с горки не спускать, не спускать с горки, "
        "не спускати, з гірки не спускати, не спускати з гірки",
    }
)
TOTALS = frozenset(
    map(word_key, ("total", "totals", "subtotal", "grand", "sum", "итого", "итог", "всего",
                   "сумма", "разом", "усього", "всього", "підсумок", "сума"))
)  # fmt: skip
