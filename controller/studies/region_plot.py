"""The picture of a cut's admissible region, a panel for each push speed."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from controller.plotting import BLUE, GREY, ORANGE, PURPLE, RED, plot_to
from controller.studies.region import MEANINGS, Region

_AXES = {
    "master_mps": "master exit speed, m/s",
    "group_mps": "group exit speed, m/s",
    "placement": "placement of the braking, early to late",
}
_BOUND_COLOURS = {"ahead": RED, "behind": PURPLE}
_ALONE, _INSIDE = "#e4ebf1", "#b9dccb"
_RISK_STYLES: dict[float, Any] = {1e-6: ":", 1e-4: "--", 0.1: "-."}
_COLUMNS = 3


def plot_regions(path: Path, title: str, regions: Mapping[float, Region]) -> None:
    rows = -(-len(regions) // _COLUMNS)
    columns = -(-len(regions) // rows)
    with plot_to(path, 10, 1.4 + 3.3 * rows) as figure:
        figure.suptitle(title)
        panels = figure.subplots(rows, columns, sharex=True, sharey=True, squeeze=False).ravel()
        drawn: set[str] = set()
        for axes, (push_mps, region) in zip(panels, regions.items(), strict=False):
            drawn |= _draw_region(axes, region)
            area = f"{region.area(region.inside):.2f} {region.area_unit}"
            axes.set_title(f"Push {push_mps:g} m/s: area {area}")
            axes.set(xlabel=_AXES[region.axes[0]], ylabel=_AXES[region.axes[1]])
            axes.label_outer()
        for axes in panels[len(regions) :]:
            axes.remove()
        handles = [
            Patch(color=_INSIDE, label="admissible"),
            Patch(color=_ALONE, label="admissible but for other cuts"),
            Line2D([], [], color=ORANGE, marker="o", linestyle="", label="the chosen mode"),
            *(
                Line2D([], [], color=GREY, lw=0.8, ls=style, label=f"a risk of {risk:g} wagons")
                for risk, style in _RISK_STYLES.items()
            ),
            *(
                Line2D([], [], color=_BOUND_COLOURS.get(label, BLUE), label=f"{label}: {meaning}")
                for label, meaning in MEANINGS.items()
                if label in drawn
            ),
        ]
        figure.legend(handles=handles, loc="outside lower center", ncols=3, fontsize=8)


def _draw_region(axes: Axes, region: Region) -> set[str]:
    """Gives the bounds that cross the plane."""
    mesh = region.mesh
    axes.use_sticky_edges = False
    axes.grid(False)
    for inside, colour in ((region.inside_alone, _ALONE), (region.inside, _INSIDE)):
        axes.contourf(mesh.x, mesh.y, inside, (0.5, 1.5), colors=colour)
    # The risk falls by orders of magnitude from one node to the next.
    decades, levels = np.log10(mesh.risk_wagons + 1e-30), np.log10(list(_RISK_STYLES))
    styles = list(_RISK_STYLES.values())
    axes.contour(mesh.x, mesh.y, decades, levels, colors=GREY, linewidths=0.8, linestyles=styles)
    drawn = {label for label, slack in mesh.slack.items() if slack.min() < 0 < slack.max()}
    for label in sorted(drawn):
        _draw_bound(axes, region, label)
    axes.plot(region.chosen.x, region.chosen.y, "o", color=ORANGE, zorder=5)
    return drawn


def _draw_bound(axes: Axes, region: Region, label: str) -> None:
    mesh, colour = region.mesh, _BOUND_COLOURS.get(label, BLUE)
    width = 1.6 if label in region.edges else 0.7
    lines = axes.contour(mesh.x, mesh.y, mesh.slack[label], [0], colors=colour, linewidths=width)
    longest = max(lines.allsegs[0], key=len)
    # Bounds that run side by side get their labels at different heights.
    share = 0.3 + 0.1 * (list(MEANINGS).index(label) * 2 % 5)
    box = {"boxstyle": "round,pad=0.2", "facecolor": "white", "edgecolor": colour, "linewidth": 0.6}
    x, y = longest[int(share * len(longest))]
    axes.text(x, y, label, color=colour, fontsize=8, ha="center", va="center", bbox=box)
