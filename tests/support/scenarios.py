"""Scenarios written in a test."""

import asyncio
import json

from config.scenario import load_scenario
from controller.trials.scenario import run_scenario


def _toml(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key} = {_toml(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_toml, value)) + "]"
    return json.dumps(value)


def write_scenario(folder, cuts=("1 gondola 80", "9 box 60"), name="test.toml", **keys):
    """A cut is its track, its type, each wagon's mass and perhaps their number."""
    rows = [
        {"track": track, "type": kind, "mass_t": float(mass_t), "wagons": int((more or [1])[0])}
        for track, kind, mass_t, *more in map(str.split, cuts)
    ]
    table = {"format": 1, "title": "A test", "hump": "hump11", "trains": [{"cuts": rows}], **keys}
    (folder / name).write_text("".join(f"{key} = {_toml(item)}\n" for key, item in table.items()))
    return folder / name


def play(folder, *cuts, **keys):
    return asyncio.run(run_scenario(load_scenario(write_scenario(folder, cuts, **keys))))


def failures(report):
    return [check.what for check in report.checks if check.status == "failed"]
