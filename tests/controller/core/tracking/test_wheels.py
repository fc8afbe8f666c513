import pytest

from drivers import events
from tests.support.core import LOADED, Core


@pytest.mark.parametrize(("length_m", "is_stray"), [(100.0, True), (620.0, False)])
def test_an_axle_in_a_track_is_a_stray_unless_wagons_stand_that_far_up(length_m, is_stray):
    core = Core(("1", LOADED))
    core.feed(events.TrackReport(0.0, "3", "standing", 10, length_m, 500.0))
    core.feed(events.AxlePassed(core.now_s, "track3.2"))
    assert ("stray_axle:track3.2" in core.alarms) == is_stray
