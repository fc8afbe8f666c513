"""`humpctl campaign`."""

from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, TextIO

import typer
from typer import Option

from config.files import unwritable
from controller.cli import options
from controller.cli.output import complain, print_json, print_table
from controller.cli.summary import figure

if TYPE_CHECKING:
    from controller.trials.campaign.figures import Figures
    from controller.trials.campaign.runner import Campaign


def campaign(
    trains: Annotated[int, Option(min=1, max=10**8, help="How many, for each policy.")] = 20,
    policy: Annotated[
        list[str] | None,
        Option(
            metavar="NAME",
            help="risk (the default), table, maxmin, guaranteed, or your own as file.py:Class. "
            "Give several to compare them on the same traffic.",
        ),
    ] = None,
    pairs: options.PairsOption = None,
    push_speed: options.PushSpeedOption = None,
    risk_budget: options.RiskBudgetOption = None,
    safe_chance: options.SafeChanceOption = None,
    hump: options.HumpOption = "hump32",
    wagons: options.WagonsOption = "wagons",
    conditions: options.ConditionsOption = "mild",
    settings_file: options.SettingsOption = None,
    seed: options.SeedOption = 0,
    shift_trains: Annotated[
        int, Option(min=1, max=1000, help="Trains in a row on one yard; shifts run side by side.")
    ] = 10,
    csv: Annotated[Path | None, Option(metavar="FILE", help="Write a row for each cut.")] = None,
    workers: Annotated[int | None, Option(min=1, max=1024, help="Default: one a core.")] = None,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Run on this dask.distributed cluster.")
    ] = None,
    as_json: options.JsonOption = False,
) -> None:
    """Hump many random trains through the closed loop. The same command resumes a broken-off one.

    Example: humpctl campaign --trains 40 --push-speed 2.5 --policy risk --policy table
    """
    from config.conditions import load_conditions
    from controller.cli.inputs import load_inputs
    from controller.cli.settings import gather_settings
    from controller.runtime.setup import Setup
    from controller.trials.campaign.runner import Campaign
    from controller.trials.campaign.shift import warm_up_once

    inputs, world, setups = load_inputs(hump, wagons), load_conditions(conditions), {}
    names = [name.strip() for given in policy or () for name in given.split(",")]
    for name in names or [""]:
        settings = gather_settings(
            inputs.hump,
            settings_file,
            push_speed=push_speed,
            policy=name or None,
            pairs=pairs,
            risk_budget=risk_budget,
            safe_chance=safe_chance,
        )
        setups[settings.planning.policy] = Setup(inputs.hump, inputs.catalogue, settings)
    for setup in setups.values():
        warm_up_once(setup)
    try:
        figures = _conduct(
            Campaign(setups, world, trains, seed, shift_trains), csv, workers, scheduler
        )
    except KeyboardInterrupt:
        complain("Broken off. The same command resumes the campaign.")
        raise typer.Exit(1) from None
    summaries = {name: each.summary() for name, each in figures.items()}
    if not as_json:
        _print(figures, f"{trains} simulated trains, seed {seed}")
    elif len(figures) == 1:
        (name,) = figures
        print_json({"policy": name, "trains": trains, "seed": seed, **summaries[name]})
    else:
        print_json({"trains": trains, "seed": seed, "policies": summaries})


def _conduct(
    campaign: "Campaign", csv: Path | None, count: int | None, scheduler: str | None
) -> dict[str, "Figures"]:
    from controller.cli.progress import show_progress
    from controller.trials.campaign.rows import RowWriter
    from controller.trials.campaign.runner import Finished, run_campaign
    from controller.trials.campaign.workers import open_workers

    with ExitStack() as stack:
        alone = campaign.trains <= campaign.shift_trains and len(campaign.setups) == 1
        workers = stack.enter_context(open_workers(1 if alone else count, scheduler))
        write = RowWriter(stack.enter_context(_create(csv))) if csv else None
        advance = stack.enter_context(
            show_progress("trains", campaign.trains * len(campaign.setups))
        )

        def listen(finished: Finished) -> None:
            if finished.resumed and not finished.first_train:
                complain(f"Resuming the campaign of {finished.name}.")
            advance(finished.trains)
            if write:
                write(finished)

        return run_campaign(campaign, workers, listen)


def _create(path: Path) -> TextIO:
    try:
        return path.open("w", encoding="utf-8", newline="")
    except OSError as error:
        raise unwritable(path, error) from None


def _print(figures: dict[str, "Figures"], title: str) -> None:
    summaries = [each.summary() for each in figures.values()]
    rows = [[key, *(figure(s[key]) for s in summaries)] for key in summaries[0] if key != "rates"]
    print_table(title, ("Figure", *figures), rows)
    rates = [each.rates() for each in figures.values()]
    print_table(
        "Rates per cut, with 95 % intervals",
        ("Rate", *figures),
        (
            [key, *("{rate:.3g} ({low:.3g} to {high:.3g})".format(**r[key]) for r in rates)]
            for key in rates[0]
        ),
    )
