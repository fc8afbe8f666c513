"""`humpctl check`: reads the files as a run would, and moves nothing."""

from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, Any

import typer

from config.errors import InputError
from controller.cli.options import (
    DestinationsOption,
    HumpOption,
    JsonOption,
    PlotOption,
    TrainsOption,
    WagonsOption,
)
from controller.cli.output import print_json, print_table, say
from controller.cli.progress import show_progress

if TYPE_CHECKING:
    from config.conditions import Conditions
    from config.hump import Hump
    from config.train import Train
    from controller.cli.inputs import Inputs
    from controller.studies.survey import Survey


def check(
    train: TrainsOption = None,
    hump: HumpOption = "hump32",
    wagons: WagonsOption = "wagons",
    conditions: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="A file, mild, or winter (the default)."),
    ] = None,
    destinations: DestinationsOption = None,
    strict: Annotated[
        bool, typer.Option("--strict", help="Exit with 1 on a warning or a failed design check.")
    ] = False,
    as_json: JsonOption = False,
    plot: PlotOption = None,
) -> None:
    """Check hump lists and a hump, and show how they were read.

    Without --train, or with --plot, it also checks the hump's design under --conditions: whether
    a very bad runner reaches every track, and whether the retarders hold a very good one.
    Conditions that you name must have a traffic mix that fits the wagon types.

    Example: humpctl check --hump hump11 --train small.csv --plot hump.png
    """
    from config.conditions import load_conditions
    from controller.cli.inputs import load_inputs

    inputs = load_inputs(hump, wagons, train, destinations)
    world = load_conditions(conditions or "winter")
    if conditions:
        _check_traffic(inputs, world, conditions)
    survey = None
    if plot or not train:
        from controller.studies.survey import survey_hump

        with show_progress("tracks", len(inputs.hump.routes)) as advance:
            survey = survey_hump(inputs.hump, inputs.catalogue, world, advance)
        if plot:
            from controller.studies.survey_plot import plot_survey

            plot_survey(plot, inputs.hump, survey)
    if as_json:
        print_json(
            {
                "hump": _describe_hump(inputs.hump),
                "wagons": _describe_wagons(inputs.trains),
                "cuts": sum(len(read.cuts) for read in inputs.trains),
                "warnings": [str(warning) for warning in inputs.warnings],
                "design": survey and _describe_survey(survey),
            }
        )
    else:
        for read in inputs.trains:
            _print_train(read)
        _print_hump(inputs.hump)
        if survey:
            _print_survey(survey, inputs.hump)
    if strict and (inputs.warnings or (survey and (survey.unreached or survey.unheld))):
        raise typer.Exit(1)


def _check_traffic(inputs: "Inputs", world: "Conditions", source: str) -> None:
    """Asks for random trains, as a campaign would."""
    from sim_hw.traffic import random_trains

    try:
        random_trains(inputs.hump, inputs.catalogue, world, seed=0)
    except InputError as error:
        raise InputError(*(replace(each, source=source) for each in error.problems)) from None


def _describe_hump(hump: "Hump") -> dict[str, Any]:
    return {
        "name": hump.name,
        "tracks": len(hump.routes),
        "switches": len(hump.switches),
        "retarders": len(hump.retarders),
        "height_m": max(route.drop_m(route.bowl_m) for route in hump.routes.values()),
    }


def _describe_wagons(trains: "list[Train]") -> list[dict[str, Any]]:
    return [
        {
            "wagon": wagon.number,
            "type": wagon.type,
            "mass_t": wagon.mass_t,
            "track": cut.track,
            "train": train_number,
            "cut": cut_number,
            "handling": wagon.handling,
            "destination": wagon.destination,
        }
        for train_number, train in enumerate(trains, 1)
        for cut_number, cut in enumerate(train.cuts, 1)
        for wagon in cut.wagons
    ]


def _describe_survey(survey: "Survey") -> dict[str, Any]:
    return {
        "bad_runner": {
            **survey.bad_runner._asdict(),
            **survey.air._asdict(),
            "reaches_every_track": not survey.unreached,
            "margin_m": {track: reach.margin_m for track, reach in survey.reaches.items()},
        },
        "good_runner": {
            **survey.good_runner._asdict(),
            "force_factor": survey.force_factor,
            "held_on_every_track": not survey.unheld,
            "exit_mps": {track: hold.exit_mps for track, hold in survey.holds.items()},
            "faults": {track: survey.holds[track].faults for track in survey.unheld},
        },
    }


def _print_train(train: "Train") -> None:
    rows = _describe_wagons([train])
    columns = ["wagon", "type", "mass_t", "track", "cut"]
    columns += ["destination"] * any(row["destination"] for row in rows)
    columns += ["handling"] * any(row["handling"] != "normal" for row in rows)
    mass_t = sum(cut.mass_t for cut in train.cuts)
    title = f"{train.name}: {len(rows)} wagons in {len(train.cuts)} cuts, {mass_t:.1f} t"
    print_table(title, columns, ([row[column] for column in columns] for row in rows))


def _print_hump(hump: "Hump") -> None:
    text = (
        "{name}: {tracks} tracks, {switches} switches, {retarders} retarders, {height_m:.2f} m high"
    )
    say(text.format(**_describe_hump(hump)))


def _print_survey(survey: "Survey", hump: "Hump") -> None:
    bad, air, track = survey.bad_runner, survey.air, survey.hardest_to_reach
    margin_m = survey.reaches[track].margin_m
    say("")
    say(
        f"FAILED: the very bad runner does not reach {_some_tracks(survey.unreached)}."
        if survey.unreached
        else "The very bad runner reaches every track."
    )
    say(
        f"  A {bad.mass_t:g} t {bad.type} at {bad.resistance_nkn:g} N/kN, "
        f"{air.temperature_c:g} °C, wind {air.wind_mps:g} m/s at {air.wind_angle_deg:g}°."
    )
    say(
        f"  At worst, on track {track}, it stops {abs(margin_m):.0f} m "
        f"{'short of clearing' if margin_m < 0 else 'past'} the track retarder."
    )
    good, hold = survey.good_runner, survey.holds[survey.hardest_to_hold]
    say(
        f"FAILED: the retarders cannot hold the very good runner on {_some_tracks(survey.unheld)}."
        if survey.unheld
        else "The retarders can hold the very good runner on every track."
    )
    say(
        f"  A {good.mass_t:g} t {good.type} at {good.resistance_nkn:g} N/kN, pushed at "
        f"{hump.push_speed_mps.max:g} m/s, with {survey.force_factor:.0%} of the braking force."
    )
    for fault in hold.faults:
        say(f"  At worst, on track {survey.hardest_to_hold}, it {fault}.")


def _some_tracks(tracks: list[str]) -> str:
    more = f" and {len(tracks) - 12} more" if tracks[12:] else ""
    return f"track{'s' * bool(tracks[1:])} {', '.join(tracks[:12])}{more}"
