from itertools import pairwise, product

import numpy as np
import pytest

from config.errors import InputError
from config.hump.separations import separating_pairs
from config.train import Cut, Train
from controller.studies import separations as study
from tests.support.cli import run_in
from tests.support.humps import build, tree_table


def equal_chances(hump, cuts):
    return study.exact_chances(hump, study.equal_weights(hump), cuts)


def train_for(tracks):
    return Train("", tuple(Cut(str(track), ()) for track in tracks))


@pytest.mark.parametrize(
    ("tracks", "two_apart", "per_pair"),
    [
        (4, [0.222], 1.111),
        (8, [0.163, 0.122], 1.143),
        (16, [0.142, 0.107, 0.062], 1.156),
        (32, [0.133, 0.100, 0.058, 0.031], 1.161),
    ],
)
def test_the_published_table(tracks, two_apart, per_pair):
    hump = build(tree_table(tracks))
    chances = equal_chances(hump, 3)
    assert study.by_depth(hump, chances.by_gap)[:, 1] == pytest.approx([0, *two_apart], abs=6e-4)
    assert chances.per_pair == pytest.approx(per_pair, abs=5e-4)


def test_three_apart_is_rarer_than_the_paper_says():
    hump = build(tree_table(8))
    row = list(hump.switches).index("S1-4")
    sample = study.sample_chances(hump, study.equal_weights(hump), 10, 4000, seed=1)
    assert equal_chances(hump, 4).by_gap[row, 2] == pytest.approx(0.0350, abs=5e-5)
    assert sample.chances.by_gap[row, 2] == pytest.approx(0.0350, abs=0.004)


def test_uneven_tracks_on_a_ladder_agree_with_counting_every_train():
    hump = build(tree_table(4, lambda count: 1))
    routes, weights = list(hump.routes.values()), np.array([0.5, 0.1, 0.15, 0.25])
    expected = np.zeros((3, 4))
    for tracks in product(range(4), repeat=5):
        steps = [weights[b] / (1 - weights[a]) * (a != b) for a, b in pairwise(tracks)]
        chance = study.track_shares(weights)[tracks[0]] * np.prod(steps)
        for leader, follower, switch in separating_pairs([routes[n] for n in tracks]):
            expected[list(hump.switches).index(switch.id), follower - leader - 1] += chance
    assert study.exact_chances(hump, weights, 5).per_train == pytest.approx(expected)


def test_measured_weights_give_back_the_measured_shares(hump11):
    weights = study.measured_weights(hump11, [train_for([1, 2, 1, 3, 1, 2, 2, 5, 1, 2, 11])])
    shares = [0.4, 0.3, 0.1, 0, 0.1, 0, 0, 0, 0, 0, 0.1]
    drawn = study.draw_tracks(weights, 20, 2000, np.random.default_rng(1))
    assert study.track_shares(weights) == pytest.approx(shares, abs=1e-6)
    assert np.bincount(drawn.ravel()) / drawn.size == pytest.approx(shares, abs=0.01)
    assert np.diff(drawn).all()


def test_too_few_tracks_to_measure(hump11):
    weights = study.measured_weights(hump11, [train_for([1, 11, 1])])
    assert study.exact_chances(hump11, weights, 9).per_pair == pytest.approx(1)
    with pytest.raises(InputError, match="same track"):
        study.measured_weights(hump11, [train_for([1, 1])])


def test_the_command(tmp_path):
    command = "study separations --cuts 30 --equal --train mixed.csv small.csv --json --plot s.png"
    result = run_in(tmp_path, command).json
    sampled = result["sampled"]
    assert result["separations_per_pair"] == pytest.approx(2.172, abs=5e-4)
    assert abs(sampled["separations_per_pair"] - 2.172) < 4 * sampled["standard_error"] < 0.02
    assert result["trains"][0]["separations"][0] == {"leader": 1, "follower": 2, "switch": "S1"}
    assert (tmp_path / "s.png").exists()
    text = run_in(tmp_path, "study separations --hump hump11 --train small.csv").stdout
    assert "measured track frequencies" in text and "small.csv: 22 cuts" in text
