import pytest

from controller.core.motion.course import GROUP
from controller.core.tracking.brakes import Brakes
from tests.support.core import HUMP11, LOADED, Core


@pytest.mark.parametrize("has_stalled", [False, True])
def test_no_friction_is_judged_by_a_cut_that_has_stalled(has_stalled, monkeypatch):
    core = Core(("1", LOADED))
    cut = core.set_rolling(HUMP11.retarders["G1a"].at_m + 5.0, 1.0)
    cut.position = GROUP
    cut.duties[cut.position].braked, cut.has_stalled = True, has_stalled
    monkeypatch.setattr(type(cut.motion), "frictions", lambda *_: [(0, 0.1, 0.01)])
    brakes = Brakes(core.yard)
    for _ in range(2):  # The first look only widens the filter's doubt.
        brakes.watch(cut)
    assert (cut.grip == 1.0) == has_stalled
