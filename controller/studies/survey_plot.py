"""Draws a hump: its plan, its profile, and the speeds of the two design runners."""

from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from config.hump import POSITION_KINDS, Hump, Route
from config.hump.schematic import Point, draw_schematic
from controller.plotting import BLUE, GREEN, GREY, ORANGE, PURPLE, RED, plot_to
from controller.studies.survey import Survey

_COLOURS = dict(zip(POSITION_KINDS, (PURPLE, ORANGE, BLUE), strict=True))
_BEFORE_CREST_M = 30.0
_LABELLED_TRACKS = 64


def plot_survey(path: Path, hump: Hump, survey: Survey) -> None:
    """The switches are drawn to a large scale on the left, and the long tracks to a small one."""
    routes = hump.routes.values()
    throat_m, end_m = max(r.bowl_m for r in routes) + 15, max(r.end_m for r in routes) + 30
    plan_in = min(10.0, max(2.2, 0.15 * len(routes)))
    with plot_to(path, 10, plan_in + 4.2) as figure:
        figure.suptitle(hump.name)
        rows = figure.subplots(
            3,
            2,
            sharex="col",
            sharey="row",
            width_ratios=(3, 1),
            height_ratios=(plan_in, 1.7, 1.7),
        )
        for plan, profile, speeds in rows.T:
            _draw_plan(plan, hump, survey)
            _draw_profile(profile, hump)
            _draw_speeds(speeds, hump, survey)
        rows[2, 0].set(xlim=(-_BEFORE_CREST_M, throat_m), xlabel="metres from the crest")
        rows[2, 1].set(xlim=(throat_m, end_m), xlabel="smaller scale")
        rows[0, 0].set_title("Plan")
        rows[0, 0].legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=5, fontsize=8)
        rows[1, 0].set(title="Profile, with grades in ‰", ylabel="height, m")
        _label_grades(rows[1], hump.routes[survey.hardest_to_reach])
        rows[2, 0].set(title="Design runners", ylabel="speed, m/s", ylim=(0, None))
        figure.legend(*rows[2, 0].get_legend_handles_labels(), loc="outside lower left", ncols=3)


def _draw_plan(axes: Axes, hump: Hump, survey: Survey) -> None:
    schematic = draw_schematic(hump)

    def stretch(leg: str, from_m: float, to_m: float) -> list[Point]:
        places_m, rows = np.transpose(schematic.lines[leg])
        ends_m = np.unique(np.clip([from_m, *places_m, to_m], from_m, to_m))
        return list(zip(ends_m, np.interp(ends_m, places_m, rows), strict=True))

    def draw(lines: Sequence[Sequence[Point]], colour: str, width: float, **style: Any) -> None:
        if lines:
            axes.add_collection(LineCollection(lines, colors=colour, linewidths=width, **style))

    draw(list(schematic.lines.values()), GREY, 0.9)
    zones = [stretch(z.leg, z.from_m, z.to_m) for z in hump.file.point_retarders]
    draw(zones, GREEN, 2.5, linestyles=":", label="point retarders")
    for kind, colour in _COLOURS.items():
        own = [
            stretch(r.leg, r.at_m, r.end_m) for r in hump.retarders.values() if r.position == kind
        ]
        draw(own, colour, 4.5, label=f"{kind} retarder")
    failed = {*survey.unreached, *survey.unheld}
    draw([schematic.lines[track] for track in failed], RED, 1.2, label="fails a design check")
    axes.set(ylim=(len(schematic.tracks) - 0.3, -0.9), yticks=[])
    axes.spines["left"].set_visible(False)
    if len(schematic.tracks) <= _LABELLED_TRACKS:
        for leg, line in schematic.lines.items():
            is_track = leg in hump.routes
            axes.annotate(
                leg,
                line[-1],
                (3, -2) if is_track else (-1, 2),
                textcoords="offset points",
                ha="left" if is_track else "right",
                fontsize=7,
            )


def _outline(route: Route) -> tuple[Point, ...]:
    inner_m = (r.from_m for r in route.profile if -_BEFORE_CREST_M < r.from_m < route.end_m)
    return tuple((m, -route.drop_m(m)) for m in (-_BEFORE_CREST_M, *inner_m, route.end_m))


def _draw_profile(axes: Axes, hump: Hump) -> None:
    for outline in dict.fromkeys(map(_outline, hump.routes.values())):
        axes.plot(*np.transpose(outline), color=GREY)
    marked = {(r.position, r.at_m, r.end_m): t for t in hump.routes.values() for r in t.retarders}
    for (kind, *ends_m), route in marked.items():
        heights_m = [-route.drop_m(m) for m in ends_m]
        axes.plot(ends_m, heights_m, color=_COLOURS[kind], linewidth=4.5, solid_capstyle="butt")
    axes.margins(y=0.2)


def _label_grades(both_axes: Sequence[Axes], route: Route) -> None:
    for axes in both_axes:
        low_m, high_m = axes.get_xlim()
        edges_m = np.unique(np.clip([m for m, _ in _outline(route)], low_m, high_m))
        for from_m, to_m in pairwise(edges_m):
            if to_m - from_m > (high_m - low_m) / 25:
                grade = 1000 * (route.drop_m(to_m) - route.drop_m(from_m)) / (to_m - from_m)
                middle = (from_m + to_m) / 2, -route.drop_m((from_m + to_m) / 2)
                axes.annotate(f"{grade:.3g}", middle, (0, 5), textcoords="offset points", size=7)


def _draw_speeds(axes: Axes, hump: Hump, survey: Survey) -> None:
    far, fast = survey.hardest_to_reach, survey.hardest_to_hold
    bad, good = np.transpose(survey.reaches[far].trace), np.transpose(survey.holds[fast].trace)
    axes.plot(*bad, color=RED, label=f"very bad runner to track {far}, not braked")
    axes.plot(*good, color=GREEN, label=f"very good runner to track {fast}, braked hardest")
    axes.axhline(hump.coupling_limit_mps, color=GREY, linestyle=":", label="coupling limit")
