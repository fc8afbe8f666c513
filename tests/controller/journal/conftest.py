import pytest

from controller.core import orders
from tests.support.journals import record, short_train

ORDERS = (
    (1, orders.BlockTrack("7")),
    (2, orders.BlockTrack("2")),
    (3, orders.FreeTrack("2")),
    (4, orders.RedirectCut("1.6", "2")),
    (5, orders.RedirectCut("1.5", "7")),  # refused, as it is blocked
    (6, orders.SetPushSpeed(1.6)),
    (7, orders.OverrideTarget("T2", 2.5)),
)


@pytest.fixture(scope="package")
def killed(tmp_path_factory):
    """The journal of a run that was killed with cuts rolling, and the controller that died."""
    path = tmp_path_factory.mktemp("killed") / "run.jsonl"
    with path.open("wb") as file:
        session = record(file, [short_train(), short_train(7, 9)], ORDERS, kill_s=105.3)
    return path, session.loop.controller
