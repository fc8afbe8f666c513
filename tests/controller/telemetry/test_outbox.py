from controller.core import notices
from controller.runtime.loop import Step
from controller.telemetry import outbox as outbox_module
from controller.telemetry.events import Reroute
from controller.telemetry.outbox import Outbox
from controller.telemetry.picture import Picture
from controller.telemetry.state import Push


async def test_state_ends_on_its_latest_value():
    outbox = Outbox()
    for speed_mps in range(1000):
        outbox.put(0.0, Push(speed_mps, 1.7))
    assert (await outbox.take()).message == Push(999, 1.7)
    outbox.put(1.0, Push(999, 1.7))
    assert not outbox


async def test_the_oldest_events_are_dropped_and_counted(monkeypatch):
    monkeypatch.setattr(outbox_module, "MAX_EVENTS", 3)
    outbox = Outbox()
    for n in range(5):
        outbox.tell(0.0, Reroute(str(n), "1", ""))
    outbox.give_back([await outbox.take(), await outbox.take()])
    assert [(await outbox.take()).message.cut for _ in range(len(outbox))] == ["2", "3", "4"]
    assert outbox.dropped_events == 2


def test_nothing_grows_while_the_broker_is_away(hump11, monkeypatch):
    monkeypatch.setattr(outbox_module, "MAX_EVENTS", 50)
    outbox, sizes = Outbox(), []
    picture = Picture(hump11, outbox)
    for train in range(1, 101):
        name = f"{train}.1"
        alarm = (f"stall:{name}", "stall", name, "stop")
        happenings = [
            notices.TrainStarted(0, train, "", (notices.ListedCut(name, "1", (), 14.0),)),
            notices.CutReleased(0, name, "1", 1.4, 0.0),
            notices.AlarmChanged(0, *alarm, "raised", "", ""),
            notices.AlarmChanged(0, *alarm, "cleared", "", ""),
        ]
        picture.see(Step(0.0, (), (), happenings, None, None))
        picture.refresh()
        sizes.append((len(outbox), len(outbox.state)))
    assert sizes[30] == sizes[-1]
    assert outbox.dropped_events == 250
