import math

import pytest

from config.errors import InputError
from config.faults import Fault, check_faults
from config.toml_file import validate
from tests.support.bench import train_of


def test_a_fault_takes_its_kinds_defaults():
    fault = Fault(kind="circuit_false_clear", device="S1")
    assert (fault.lasts_s, str(fault)) == (1.0, "circuit_false_clear of switch S1")
    assert Fault(kind="fullness_offset", device=7).amount == 200
    assert Fault(kind="weak_retarder", device="T1", value=0).amount == 0
    assert Fault(kind="link_dead").lasts_s == math.inf


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ({"kind": "swich_jam"}, "kind: is not a known kind of fault. Did you mean 'switch_jam'"),
        ({"kind": "switch_jam"}, "needs a switch. Name it with device"),
        ({"kind": "bad_runner"}, "needs a cut"),
        ({"kind": "link_dead", "cut": 3}, "takes no cut. Leave it out, or time it with when"),
        ({"kind": "link_dead", "at_s": 1, "when": {"cut": 1, "passes_m": 0}}, "both at_s and when"),
        ({"kind": "link_dead", "value": 1}, "takes no value"),
        ({"kind": "link_noise", "value": 5}, "Give the share of frames: from 0 to 1"),
        ({"kind": "split", "cut": 1, "value": 1.5}, "a whole number"),
        ({"kind": "field_restart", "duration_s": 5}, "happens once"),
        ({"kind": "link_dead", "duration": 5}, "Did you mean 'duration_s'"),
    ],
)
def test_a_fault_that_does_not_fit_its_kind_is_refused(table, words):
    with pytest.raises(InputError, match=words):
        validate(table, Fault, "my.toml")


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ({"kind": "wheel_dead", "device": "S1in"}, r"faults\[2\].device: .*Did you mean 'S1.in'"),
        ({"kind": "switch_jam", "device": "M1a"}, "hump32 has no switch 'M1a'"),
        ({"kind": "retarder_stuck", "device": "T1", "value": 5}, "T1 has no stage 5"),
        ({"kind": "bad_runner", "cut": 3}, "train 1 has no cut 3. Give 1 to 2"),
        ({"kind": "bad_runner", "cut": 1, "train": 2}, "there is no train 2"),
        ({"kind": "link_dead", "when": {"cut": 9, "passes_m": 0}}, "when.cut: train 1 has no"),
        ({"kind": "link_dead", "when": {"cut": 1, "passes_m": 2000}}, "beyond the end"),
        ({"kind": "no_uncouple", "cut": 2}, "no cut follows"),
        ({"kind": "split", "cut": 2}, "no wagons behind its first 1"),
    ],
)
def test_a_fault_that_names_what_is_not_there_is_refused(hump32, table, words):
    faults = [Fault(kind="split", cut=1), Fault(**table)]
    with pytest.raises(InputError, match=words) as refusal:
        check_faults(faults, hump32, [train_of(("1", 80, 80), ("2", 80))], "my.toml")
    assert len(refusal.value.problems) == 1
