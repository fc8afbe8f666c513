import pytest

from controller.journal.records import make_header
from controller.journal.writer import JournalWriter
from drivers.commands import SetStage
from drivers.events import AxlePassed
from tests.support.journals import (
    MILD,
    SETUP,
    SimulatedSession,
    as_another_planner,
    inventory,
    replay,
    rewrite,
    run_until,
    short_train,
)


def first(records, part, kind):
    return next(
        (line, item)
        for line, record in enumerate(records, 1)
        for item in record.get(part, ())
        if item["type"] == kind and item.get("stage") != 0
    )


def test_a_replay_gives_the_same_commands_and_the_same_yard(killed):
    replayed = replay(killed[0])
    assert replayed.exact
    assert replayed.commands > 20
    assert inventory(replayed.controller) == inventory(killed[1])


def test_a_changed_command_is_found_at_its_line(killed, tmp_path):
    changed = []

    def change(records):
        changed.extend(first(records, "commands", "SetStage"))
        changed[1]["stage"] += 1

    difference = replay(rewrite(killed[0], tmp_path / "j", change)).difference
    line, command = changed
    assert difference.line == line
    assert SetStage(command["retarder"], command["stage"]) in difference.recorded
    assert SetStage(command["retarder"], command["stage"] - 1) in difference.replayed


def test_a_changed_input_leads_to_other_commands(killed, tmp_path):
    def change(records):
        first(records, "inputs", "SetPushSpeed")[1]["speed_mps"] = 1.3

    assert (
        replay(rewrite(killed[0], tmp_path / "j", change)).difference.what == "the commands differ"
    )


def test_the_plan_of_another_planner_is_named_as_the_cause(killed, tmp_path):
    assert "plan" in replay(rewrite(killed[0], tmp_path / "j", as_another_planner)).difference.what


def test_the_input_that_broke_the_core_is_in_the_journal(tmp_path):
    session = SimulatedSession(SETUP, MILD, [short_train()], 1, None)
    with (
        (tmp_path / "j").open("wb") as file,
        JournalWriter(file, make_header(SETUP), session.loop),
        pytest.raises(KeyError),
    ):
        run_until(session, 5, [(2, AxlePassed(2.0, "nowhere"))])
    assert "KeyError: 'nowhere'" in replay(tmp_path / "j").difference.what
