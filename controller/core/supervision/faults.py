"""One table: each fault, what follows from it, and what the operator is told.

- `note`: humping goes on.
- `degrade`: it goes on no faster than the risk budget allows.
- `hold`: the train stops, and goes on by itself when the cause has gone.
- `stop`: the train stops until the operator resumes.

A standing fault is cleared by whoever raised it. The others mark an incident, and go when they are
acknowledged.
"""

from typing import Literal, NamedTuple

Consequence = Literal["note", "degrade", "hold", "stop"]

FaultKind = Literal[
    "link_down", "field_fallback", "field_restarted", "stale_data", "loop_lag", "no_list",
    "planner", "wheel_sensor", "stray_axle", "radar", "fullness_meter", "circuit_dropout",
    "circuit_stuck", "switch_jam", "misroute", "catch_up", "stall", "stall_in_track",
    "not_uncoupled", "split", "wrong_mass", "order_in_doubt", "train_parted", "no_hump",
    "diverted", "no_track", "strength_drift", "delay_drift", "grade_drift", "offset_drift",
    "broker", "journal",
]  # fmt: skip


class Fault(NamedTuple):
    consequence: Consequence
    standing: bool
    text: str
    advice: str


FAULTS: dict[FaultKind, Fault] = {
    "link_down": Fault(
        "stop", True, "The link to the field is down",
        "Check the cable and the I/O board. Resume when it is back.",
    ),
    "field_fallback": Fault(
        "stop", False, "The field side's watchdog took over",
        "Check where the cuts that were rolling have gone, then resume.",
    ),
    "field_restarted": Fault(
        "stop", False, "The field side restarted, and every output was set again",
        "Check its power supply, then resume.",
    ),
    "stale_data": Fault(
        "hold", True, "No news from the locomotive", "Check its radio and the I/O board."
    ),
    "loop_lag": Fault(
        "note", True, "The control loop runs late", "Take other load off this computer."
    ),
    "broker": Fault(
        "note", True, "Telemetry does not reach the broker",
        "Control goes on. Check the broker and the network.",
    ),
    "journal": Fault(
        "note", True, "The journal cannot be written",
        "Control goes on, but a restart would lose what is missing. Free space on its disk.",
    ),
    "no_list": Fault(
        "hold", True, "Train {subject} has no hump list", "Give the controller its list."
    ),
    "planner": Fault(
        "note", True, "The planner gives no plan, so the last one or the table is used",
        "Lower the push speed if it lasts.",
    ),
    "wheel_sensor": Fault(
        "note", True, "Wheel sensor {subject} miscounts", "Have it cleaned or replaced."
    ),
    "stray_axle": Fault(
        "stop", False, "Wheel sensor {subject} saw an axle that belongs to no known cut",
        "Look for a vehicle there, then resume.",
    ),
    "radar": Fault(
        "note", True, "The radar of {subject} is not used; wheel sensors stand in",
        "Have it checked and aligned.",
    ),
    "fullness_meter": Fault(
        "note", True, "The fullness meter of track {subject} disagrees with the wagon count",
        "The count is used. Have the meter checked.",
    ),
    "circuit_dropout": Fault(
        "note", False, "The track circuit of {subject} showed clear with a cut on the switch",
        "The switch stayed locked. If it was no long wagon, have the rails cleaned.",
    ),
    "circuit_stuck": Fault(
        "note", True, "The track circuit of {subject} stays occupied, so the switch is left alone",
        "Look for an obstacle or a broken joint.",
    ),
    "switch_jam": Fault(
        "note", True, "Switch {subject} jammed and is thrown back",
        "Have its blades cleared, then acknowledge to put it back in service.",
    ),
    "misroute": Fault(
        "note", False, "Cut {subject} has missed its route", "Have it shunted after the train."
    ),
    "catch_up": Fault(
        "note", False, "Cut {subject} has run into the cut ahead, and they roll as one",
        "Have both inspected.",
    ),
    "stall": Fault(
        "stop", True, "Cut {subject} has stopped among the switches",
        "Have it pushed clear, or acknowledge and resume to hump to the tracks that are left.",
    ),
    "stall_in_track": Fault(
        "note", False, "Cut {subject} has stopped before leaving its track retarder",
        "Have the track closed up.",
    ),
    "not_uncoupled": Fault(
        "note", False, "Cut {subject} is still coupled to the cut ahead, and goes with it",
        "Have it shunted after the train.",
    ),
    "split": Fault("note", False, "Cut {subject} has split in two", "Have its couplers checked."),
    "wrong_mass": Fault(
        "note", False, "Wagon {subject} does not weigh what the list says, so the scale is trusted",
        "Correct its papers.",
    ),
    "order_in_doubt": Fault(
        "stop", False, "From cut {subject} on, the train does not match its list",
        "Check the wagons against the list before you resume.",
    ),
    "train_parted": Fault(
        "stop", False, "The wagons of train {subject} do not follow the locomotive",
        "Have the train checked and coupled again, then resume.",
    ),
    "no_hump": Fault(
        "stop", True, "Wagon {subject} must not be humped",
        "Have a locomotive set it out, and hump the rest from a new list.",
    ),
    "diverted": Fault(
        "note", False, "Cut {subject} cannot have its own track", "Have it shunted after the train."
    ),
    "no_track": Fault(
        "hold", True, "No track can take cut {subject}", "Free a track, or redirect the cut."
    ),
    "strength_drift": Fault(
        "note", True, "Retarder {subject} has drifted in strength",
        "It is allowed for. Have its beams and pressure checked.",
    ),
    "delay_drift": Fault(
        "note", True, "Retarder {subject} has drifted in its timing",
        "It is allowed for. Have its valves checked.",
    ),
    "grade_drift": Fault(
        "note", True, "Track {subject} is off its grade", "It is allowed for. Have it surveyed."
    ),
    "offset_drift": Fault(
        "note", True, "Wheel sensor {subject} is out of place",
        "It is allowed for. Have its clamp checked.",
    ),
}  # fmt: skip
