"""How well the controller sorts: the tables and plots that come from campaigns."""

import numpy as np

from benchmarks.campaigns import TRAINS, Trial, count_and_rate, figures, summary, with_interval
from benchmarks.page import DOCS, table
from benchmarks.policies import AT_THE_LIMIT, STEPS
from config.settings import Coupling
from controller.plotting import BLUE, ORANGE, plot_to

_FEW = 20
"""Trains for a trial that no target rests on."""
MAIN = Trial(2.5, trains=340)
_HEADLINE = {
    "2.5 m/s": MAIN,
    "`auto`": Trial("auto"),
    "`auto`, throw-back reserve": Trial("auto", _FEW, changes=(("throw_back_reserve", True),)),
    "`auto`, `winter`": Trial("auto", conditions="winter"),
    "`auto`, `hump11`": Trial("auto", hump="hump11"),
    "2.5 m/s, `hump32-pistons`": Trial(2.5, hump="hump32-pistons"),
}
_SAFE_CHANCES = {"risk": (0.6, 0.9, 0.98), "table": (0.7, 0.85, 0.96)}


def headline() -> str:
    sorting, coupling = [], []
    for name, trial in _HEADLINE.items():
        s = summary(trial)
        sorting.append(
            [
                name,
                f"{s['cuts']:,}",
                f"{s['mean_push_mps']:.2f}",
                count_and_rate(trial, "misrouted_cuts"),
                figures(trial).diverted,
                s["catch_ups"],
                s["stalls"],
                s["derailments"],
                s["side_collisions"],
                f"{s['push_stops']} in {trial.trains}",
            ]
        )
        coupling.append(
            [
                name,
                f"{s['exit_error_rms_mps']:.3f}",
                with_interval(trial, "safe_couplings", 3),
                f"{s['max_coupling_mps']:.1f}",
                with_interval(trial, "gap_m_per_wagon", 1),
                f"{s['wagons_per_hour']:.0f}",
            ]
        )
    first = (
        "Push",
        "Cuts",
        "Mean push, m/s",
        "Misrouted",
        "Of them, from a full track",
        "Catch-ups",
        "Stalls",
        "Derailed",
        "Side collisions",
        "Stops, in trains",
    )
    second = (
        "Push",
        "Exit error, m/s rms",
        "Safe couplings",
        "Hardest, m/s",
        "Gap, m per wagon",
        "Wagons an hour",
    )
    return f"{table(first, sorting)}\n\n{table(second, coupling)}"


def _coupling_trial(policy: str, chance: float) -> Trial:
    changes = (("coupling.safe_chance", chance),)
    if policy == "table":
        trains = TRAINS if chance == max(_SAFE_CHANCES[policy]) else _FEW
        return Trial(2.5, trains, tuned="table-2.5", changes=changes)
    return MAIN if chance == Coupling().safe_chance else Trial(2.5, _FEW, changes=changes)


def coupling() -> str:
    curves = {
        policy: {chance: _coupling_trial(policy, chance) for chance in chances}
        for policy, chances in _SAFE_CHANCES.items()
    }
    points = {
        policy: np.array(
            [
                (s["safe_coupling_share"], s["gap_m_per_wagon"])
                for s in map(summary, trials.values())
            ]
        )
        for policy, trials in curves.items()
    }
    with plot_to(DOCS / "images" / "coupling.png", 6, 3.4) as figure:
        axes = figure.subplots()
        for (policy, curve), colour in zip(points.items(), (BLUE, ORANGE), strict=True):
            axes.plot(*curve.T, "o-", color=colour, label=policy)
        axes.set(xlabel="share of safe couplings", ylabel="gap, m per wagon", ylim=(0, None))
        axes.set_title("hump32 at 2.5 m/s, simulated")
        axes.legend()
    rows = [
        [
            f"`{policy}`",
            chance,
            f"{summary(trial)['cuts']:,}",
            with_interval(trial, "safe_couplings", 3),
            with_interval(trial, "gap_m_per_wagon", 1),
        ]
        for policy, trials in curves.items()
        for chance, trial in trials.items()
    ]
    share, gap_m = (summary(MAIN)[key] for key in ("safe_coupling_share", "gap_m_per_wagon"))
    header = ("Policy", "`safe_chance`", "Cuts", "Safe couplings", "Gap, m per wagon")
    table_m = np.interp(share, *points["table"].T)
    return (
        f"{table(header, rows)}\n\n"
        f"At a safe share of {share:.3f}, `risk` leaves {gap_m:.1f} m a wagon and `table`, "
        f"interpolated, {table_m:.1f} m: a ratio of {gap_m / table_m:.2f}.\n\n"
        "![Gaps against the share of safe couplings](images/coupling.png)"
    )


def honesty() -> str:
    cases = (
        (
            "misroutes, `risk` at 3.4 m/s",
            STEPS["risk"],
            "misroutes",
            "misrouted_cuts",
        ),
        ("misroutes, `table` at 2.8 m/s", AT_THE_LIMIT["table"], "misroutes", "misrouted_cuts"),
        ("hard couplings, `risk` at 2.5 m/s", MAIN, "hard_couplings", "hard_couplings"),
        (
            "hard couplings, `risk` in `winter`",
            _HEADLINE["`auto`, `winter`"],
            "hard_couplings",
            "hard_couplings",
        ),
    )
    rows = []
    for name, trial, predicted_key, counted_key in cases:
        s = summary(trial)
        predicted, counted = s[f"predicted_{predicted_key}"], s[counted_key]
        rows.append(
            [
                name,
                f"{s['cuts']:,}",
                f"{predicted:.1f}",
                counted,
                f"{predicted / max(counted, 1):.2f}",
            ]
        )
    return table(("What", "Cuts", "Predicted", "Counted", "Ratio"), rows)
