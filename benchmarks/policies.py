"""The policies against each other, and what each of our methods adds."""

from dataclasses import replace

import numpy as np

from benchmarks.campaigns import Trial, count_and_rate, figures, per_thousand, summary
from benchmarks.page import DOCS, table
from controller.plotting import BLUE, GREY, plot_to
from controller.trials.campaign.figures import wilson_interval

AT_THE_LIMIT = {
    "table": Trial(2.8, tuned="table-2.8"),
    "maxmin": Trial(2.8, 170, tuned="maxmin-adjacent-2.8"),
    "guaranteed": Trial(2.8, tuned="guaranteed-adjacent-2.8"),
    "risk": Trial(2.8, 170),
}

_FAST = Trial(3.4, 40)
_ONCE = (("planning.replan", False),)
STEPS = {
    "table": replace(_FAST, tuned="table-3.4"),
    "maxmin, neighbours, planned once": replace(_FAST, tuned="maxmin-adjacent-3.4", changes=_ONCE),
    "maxmin, neighbours": replace(_FAST, tuned="maxmin-adjacent-3.4"),
    "maxmin, all pairs": replace(_FAST, tuned="maxmin-all-3.4"),
    "guaranteed, all pairs": replace(_FAST, tuned="guaranteed-all-3.4"),
    "risk, neighbours": replace(_FAST, changes=(("planning.pairs", "adjacent"),)),
    "risk, planned once": replace(_FAST, changes=_ONCE),
    "risk, no placement": replace(_FAST, changes=(("planning.place_braking", False),)),
    "risk": _FAST,
}


def policies() -> str:
    rows = [
        [
            f"`{name}`",
            f"{(s := summary(trial))['cuts']:,}",
            f"{s['mean_push_mps']:.2f}",
            count_and_rate(trial, "misrouted_cuts"),
            figures(trial).diverted,
            f"{s['predicted_misroutes']:.1f}",
            count_and_rate(trial, "catch_ups"),
            s["side_collisions"] + s["derailments"],
        ]
        for name, trial in AT_THE_LIMIT.items()
    ]
    header = (
        "Policy", "Cuts", "Mean push, m/s", "Misrouted", "Of them, from a full track", "Predicted",
        "Catch-ups", "Side collisions and derailments",
    )  # fmt: skip
    return table(header, rows)


def _misrouted_below(trial: Trial) -> int:
    """Where braking could have helped."""
    counted = figures(trial)
    return counted.score.tally.misrouted_cuts - counted.missed_first_switch - counted.diverted


def gains() -> str:
    rows = [
        [
            name,
            f"{(s := summary(trial))['cuts']:,}",
            figures(trial).missed_first_switch,
            per_thousand(_misrouted_below(trial), s["cuts"]),
            count_and_rate(trial, "catch_ups"),
            s["side_collisions"] + s["derailments"],
            s["push_stops"],
        ]
        for name, trial in STEPS.items()
    ]
    header = (
        "Policy", "Cuts", "Misrouted at the first switch", "Misrouted below it", "Catch-ups",
        "Side collisions and derailments", "Stops",
    )  # fmt: skip
    _plot_gains()
    return f"{table(header, rows)}\n\n![Misroutes and catch-ups by policy](images/gains.png)"


def _plot_gains() -> None:
    cuts = np.array([summary(trial)["cuts"] for trial in STEPS.values()])
    panels = {
        "Misrouted below the first switch": [_misrouted_below(trial) for trial in STEPS.values()],
        "Catch-ups": [summary(trial)["catch_ups"] for trial in STEPS.values()],
    }
    colours = [BLUE if name == "risk" else GREY for name in STEPS]
    with plot_to(DOCS / "images" / "gains.png", 8, 3.4) as figure:
        figure.suptitle("hump32 at 3.4 m/s, simulated")
        for axes, title in zip(figure.subplots(1, 2, sharey=True), panels, strict=True):
            rates = np.array(panels[title]) / cuts
            errors = np.abs(np.transpose(list(map(wilson_interval, panels[title], cuts))) - rates)
            axes.barh(list(STEPS), 1e3 * rates, xerr=1e3 * errors, color=colours, height=0.6)
            axes.set(title=title, xlabel="per 1,000 cuts, with 95 % intervals")
        axes.invert_yaxis()
