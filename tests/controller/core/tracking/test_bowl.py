import pytest

from drivers.events import TrackReport
from tests.support.core import HUMP11, LOADED, Core


def near_the_track_retarder(core, by_m, speed_mps):
    cut = core.set_rolling(HUMP11.retarders["T1"].at_m + by_m, speed_mps)
    cut.switches_passed = len(cut.route.switches)
    return cut


@pytest.mark.parametrize(("cause", "wagons"), [("closed_up", 1), ("departed", 0)])
def test_a_cut_that_has_only_just_stopped_is_in_its_tracks_report(cause, wagons):
    core = Core(("1", LOADED))
    near_the_track_retarder(core, 5, 0.0)
    core.feed(TrackReport(core.now_s, "1", cause, wagons, 14.0 * wagons, 90.0 * wagons))
    core.wait(30)
    assert (core.yard.tracks["1"].wagons, core.yard.bound_for("1")) == (wagons, [])


def test_no_report_takes_away_a_cut_that_has_yet_to_be_braked():
    core = Core(("1", LOADED))
    cut = near_the_track_retarder(core, -20, 4.0)
    core.feed(TrackReport(core.now_s, "1", "closed_up", 0, 0.0, 0.0))
    assert core.yard.rolling == [cut]
