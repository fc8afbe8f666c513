import pytest

from config.errors import InputError
from config.scenario import find_scenarios, load_scenario
from controller.trials.scenario.judge import check_names
from tests.support.scenarios import write_scenario


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({"sead": 1}, "sead: unknown key. Did you mean 'seed'?"),
        ({"format": 2}, "version 2 is not known"),
        ({"trains": [{}]}, "trains[1]: needs either a file or cuts"),
        ({"cuts": ["12 box 60"]}, "trains[1].cuts[1].track: hump11 has no track '12'"),
        ({"cuts": ["1 bx 60"]}, "Did you mean 'box'?"),
        ({"cuts": ["1 box 60000"]}, "looks like kilograms"),
        ({"settings": {"push_speed_mps": 3}}, "outside the limits of hump11"),
        ({"faults": [{"kind": "switch_jam", "device": "S99"}]}, "faults[1].device"),
        ({"faults": [{"kind": "split", "cut": 3}]}, "train 1 has no cut 3"),
        ({"actions": [{"do": "block"}]}, "Did you mean 'block_track'?"),
        ({"actions": [{"do": "block_track"}]}, "block_track needs track"),
        ({"actions": [{"do": "hold", "track": 1}]}, "hold takes no track"),
        ({"actions": [{"do": "set_push_speed", "speed_mps": "fast"}]}, "not a speed"),
        ({"actions": [{"do": "hold", "after_release": 7}]}, "there is no cut '1.7'"),
        ({"actions": [{"do": "hold", "after_alarm": "stal"}]}, "Did you mean 'stall'?"),
        ({"expect": {"cuts": [{"cut": 1.1}]}}, "Put it in quotation marks"),
        ({"expect": {"alarms": ["swich_jam:S1"]}}, "Did you mean 'switch_jam'?"),
        ({"expect": {"figures": {"stall": 0}}}, "Did you mean 'stalls'?"),
        ({"expect": {"figures": {"stalls": {}}}}, "has no limit"),
        ({"expect": {"figures": {"stalls": {"min": 2, "max": 1}}}}, "min is above max"),
    ],
)
def test_a_mistake_is_named_with_its_place_and_cure(tmp_path, keys, said):
    with pytest.raises(InputError) as refused:
        check_names(load_scenario(write_scenario(tmp_path, **keys)))
    assert "test.toml" in str(refused.value)
    assert said in str(refused.value)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_folder_gives_its_scenarios_as_windows_saves_them_and_nothing_else(tmp_path, encoding):
    (tmp_path / "list.csv").write_text("wagon,type,mass_t,track\nA,box,60,3\n")
    (tmp_path / "settings.toml").write_text("format = 1\n")
    path = write_scenario(tmp_path, trains=[{"file": "list.csv"}])
    path.write_text(path.read_text(), encoding, newline="\r\n")
    assert find_scenarios(tmp_path) == [path]
    assert load_scenario(path).trains[0].wagons[0].number == "A"
    path.unlink()
    with pytest.raises(InputError, match="holds no scenario"):
        find_scenarios(tmp_path)
