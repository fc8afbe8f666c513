"""The picture of the push-speed study, drawn from what `--json` prints."""

from pathlib import Path
from typing import Any

from matplotlib.axes import Axes
from matplotlib.ticker import NullFormatter

from controller.plotting import BLUE, GREEN, GREY, ORANGE, plot_to

_LEAST_DRAWN = 1e-8


def plot_push_speed(path: Path, study: dict[str, Any]) -> None:
    curve, checks = study["curve"], study["checks"]
    speeds_mps = [point["push_speed_mps"] for point in curve]
    with plot_to(path, 10, 4) as figure:
        figure.suptitle("Push speed on {hump}, planned by {policy}".format(**study))
        risk, misroutes, throughput = figure.subplots(1, 3, sharex=True)
        label = "one set of running times, for {planned_at_mps:g} m/s".format(**study)
        for axes, key, title in (
            (risk, "risk_per_cut", "Wagons at risk per cut"),
            (misroutes, "misroutes_per_cut", "Misroutes per cut"),
            (throughput, "wagons_per_hour", "Wagons an hour"),
        ):
            axes.plot(speeds_mps, [point[key] for point in curve], color=BLUE, label=label)
            axes.set(title=title, xlabel="push speed, m/s")
        for axes, key in ((risk, "risk_per_cut"), (misroutes, "misroutes_per_cut")):
            axes.plot(
                [check["push_speed_mps"] for check in checks],
                [max(check["planned_anew"][key], _LEAST_DRAWN) for check in checks],
                "D", color=GREEN, markerfacecolor="none", clip_on=False, label="planned anew",
            )  # fmt: skip
            axes.set(yscale="log", ylim=(_LEAST_DRAWN, max(1.0, 2 * curve[-1][key])))
            axes.yaxis.set_major_formatter("{x:g}")
            axes.yaxis.set_minor_formatter(NullFormatter())
        _draw_answer(risk, study)
        for check in checks:
            if check["closed_loop"] and check["closed_loop"]["cuts"]:
                _draw_closed_loop(
                    misroutes, throughput, check["push_speed_mps"], check["closed_loop"]
                )
        handles, labels = misroutes.get_legend_handles_labels()
        legend = dict(zip(labels, handles, strict=True))
        figure.legend(legend.values(), legend, loc="outside lower center", ncols=3)


def _draw_answer(axes: Axes, study: dict[str, Any]) -> None:
    budget, fastest_mps = study["risk_budget"], study["fastest_push_mps"]
    axes.axhline(budget, color=GREY, linewidth=0.8, linestyle="--")
    text = "no push is slow enough"
    if fastest_mps:
        axes.axvline(fastest_mps, color=GREY, linewidth=0.8, linestyle="--")
        text = f"{fastest_mps:g} m/s, limited by {study['limiting_element'] or 'the top speed'}"
    axes.text(0.03, 0.97, text, transform=axes.transAxes, va="top", backgroundcolor="white")


def _draw_closed_loop(
    misroutes: Axes, throughput: Axes, speed_mps: float, loop: dict[str, Any]
) -> None:
    found = loop["misrouted_cuts"]
    low, high = max(found["low"], _LEAST_DRAWN), found["high"]
    label = "closed loop, with its 95 % interval"
    misroutes.plot([speed_mps] * 2, [low, high], "_-", color=ORANGE, linewidth=1, label=label)
    misroutes.annotate(
        f"{found['count']}/{loop['cuts']}", (speed_mps, high), (0, 3),
        textcoords="offset points", ha="center", rotation=90, fontsize=7, color=ORANGE,
    )  # fmt: skip
    if found["count"]:
        misroutes.plot(speed_mps, found["count"] / loop["cuts"], "o", color=ORANGE)
    throughput.plot(speed_mps, loop["wagons_per_hour"], "o", color=ORANGE)
