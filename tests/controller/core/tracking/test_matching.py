import pytest

from config.train import Wagon
from controller.core.tracking.matching import Entry, Sighting, match

LIST = [("gondola", 80, "a"), ("gondola", 60, "a"), ("tank", 30, "b"), ("box", 50, "c")]
ENTRIES = [
    Entry(Wagon(str(n), kind, mass_t), cut, "1") for n, (kind, mass_t, cut) in enumerate(LIST)
]


def story(*seen):
    return match(
        [Sighting({kind: 0.0}, mass_t, coupled) for kind, mass_t, coupled in seen], ENTRIES
    )


A1, A2 = ("gondola", 80.5, None), ("gondola", 59.6, True)
B, C = ("tank", 30.2, False), ("box", 50.3, False)


@pytest.mark.parametrize(
    ("seen", "told"),
    [
        pytest.param((A1, A2, B, C), [0, 1, 2, 3], id="as listed"),
        pytest.param((A1, ("gondola", 60, False), B), [0, 1, 2], id="split"),
        pytest.param((A1, A2, ("tank", 30, True), C), [0, 1, 2, 3], id="not uncoupled"),
        pytest.param((A1, A2, ("tank", 90, False), C), [0, 1, 2, 3], id="loaded after all"),
        pytest.param((A1, B, C), [0, 2, 3], id="missing"),
        pytest.param((A1, C), [0, 3], id="two missing"),
        pytest.param((A1, A2, A2, B, C), [0, 1, None, 2, 3], id="extra"),
        pytest.param((A1, A2, B, C, C), [0, 1, 2, 3, None], id="extra at the end"),
        pytest.param((A1, ("gondola", None, None), B), [0, 1, 2], id="not weighed"),
    ],
)
def test_the_likeliest_story_is_told(seen, told):
    assert story(*seen) == told


def test_a_wrong_guess_lasts_only_until_the_next_wagon():
    lighter = ("gondola", 60, None)
    assert story(lighter) == [1], "the first wagon seems to be missing"
    assert story(lighter, A2, B) == [0, 1, 2], "it was only lighter than listed"
