from collections import Counter
from itertools import islice, pairwise

import pytest
from pytest import approx

from config.errors import InputError
from sim_hw.traffic import random_trains
from tests.support.bench import changed


@pytest.fixture(scope="module")
def trains(hump32, catalogue, mild):
    return list(islice(random_trains(hump32, catalogue, mild, 1), 150))


def shares(items):
    counts = Counter(items)
    return {item: count / counts.total() for item, count in counts.items()}


def test_traffic_has_the_mix_of_the_conditions(trains, mild, catalogue):
    cuts = [cut for train in trains for cut in train.cuts]
    firsts = [cut.wagons[0] for cut in cuts]
    classes = (catalogue.weight_class(wagon.type, wagon.mass_t).name for wagon in firsts)
    assert shares(classes) == approx(mild.traffic.classes, abs=0.02)
    assert shares(wagon.type for wagon in firsts) == approx(mild.traffic.types, abs=0.02)
    uncut = (len(cut.wagons) for train in trains for cut in train.cuts[:-1])
    assert shares(uncut) == approx(mild.traffic.cut_lengths, abs=0.025)
    assert list(shares(cut.track for cut in cuts).values()) == approx([1 / 32] * 32, abs=0.01)
    assert {len(train.wagons) for train in trains} == set(range(50, 66))
    alike = shares(w.type == cut.wagons[0].type for cut in cuts for w in cut.wagons[1:])
    assert alike[True] == approx(
        0.7 + 0.3 * sum(p**2 for p in mild.traffic.types.values()), abs=0.03
    )


def test_every_train_is_a_valid_list(trains, catalogue):
    wagons = [wagon for train in trains for wagon in train.wagons]
    assert len({wagon.number for wagon in wagons}) == len(wagons)
    for wagon in wagons:
        kind = catalogue.types[wagon.type]
        assert kind.tare_t <= wagon.mass_t <= kind.gross_t
        products = (int(d) * k for d, k in zip(wagon.number, [2, 1] * 4, strict=True))
        assert sum(map(int, "".join(map(str, products)))) % 10 == 0
    assert all(a.track != b.track for train in trains for a, b in pairwise(train.cuts))


def test_a_seed_fixes_the_traffic(trains, hump32, catalogue, mild):
    assert next(random_trains(hump32, catalogue, mild, 1)) == trains[0]
    assert next(random_trains(hump32, catalogue, mild, 2)) != trains[0]


def test_weights_choose_the_tracks(hump32, catalogue, mild):
    trains = random_trains(hump32, catalogue, mild, 1, {"1": 5, "2": 1, "3": 1, "4": 0})
    counts = Counter(cut.track for train in islice(trains, 10) for cut in train.cuts)
    assert counts.keys() == {"1", "2", "3"}
    assert counts["1"] > 1.3 * counts["2"]


@pytest.mark.parametrize(
    ("mix", "weights", "words"),
    [
        ({"types": {"gondol": 1}}, None, "traffic.types: .*Did you mean 'gondola'"),
        ({"classes": {"hevy": 1}}, None, "no weight class 'hevy'. Did you mean 'heavy'"),
        ({}, {"1": 1, "2": 1, "33": 1}, "no track '33'"),
        ({}, {"1": 1, "2": 1, "3": -1}, "cannot have a weight of -1"),
        ({}, {"1": 1}, "one track is not enough"),
    ],
)
def test_impossible_traffic_is_refused_at_once(hump32, catalogue, mild, mix, weights, words):
    with pytest.raises(InputError, match=words):
        random_trains(hump32, catalogue, changed(mild, **mix), 1, weights)
