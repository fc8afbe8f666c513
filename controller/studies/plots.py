"""The pictures of the separations, assignment, accumulation and point-retarder studies."""

from collections.abc import Mapping
from dataclasses import astuple
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from config.hump import Hump
from config.hump.schematic import draw_schematic
from controller.plotting import BLUE, GREY, ORANGE, plot_to
from controller.studies.accumulation import Flow, parameter_c
from controller.studies.assign import Proposal
from controller.studies.pistons import PUBLISHED, Design, Surfaces, terms
from controller.studies.separations import Chances, Sample, by_depth

_DEPTHS_DRAWN = 6
_GAPS_DRAWN = 15


def plot_separations(path: Path, hump: Hump, exact: Chances, sample: Sample) -> None:
    with plot_to(path) as figure:
        figure.suptitle(f"Separations on {hump.name}, {exact.by_gap.shape[1] + 1} cuts to a train")
        by_gap, per_train = figure.subplots(1, 2)
        lines, dots = (by_depth(hump, c.by_gap)[:, :_GAPS_DRAWN] for c in (exact, sample.chances))
        gaps = np.arange(lines.shape[1]) + 1
        for n in range(min(len(lines), _DEPTHS_DRAWN)):
            by_gap.plot(gaps, lines[n], color=f"C{n}", label=f"depth {n + 1}")
            by_gap.plot(gaps, dots[n], "o", color=f"C{n}", markersize=3)
        by_gap.set(title="Exact (lines) and sampled (dots)", xlabel="cuts apart, k")
        by_gap.set_ylabel("chance of a separation")
        counts = by_depth(hump, exact.per_train)
        depths = np.arange(len(counts)) + 1
        per_train.bar(depths, counts[:, 0], color=BLUE, label="neighbours")
        others = counts[:, 1:].sum(axis=1)
        per_train.bar(depths, others, bottom=counts[:, 0], color=ORANGE, label="further apart")
        per_train.set(title="Separations per train", xlabel="depth of the switch")
        per_train.set_ylim(0, 1.15 * counts.sum(axis=1).max())
        for axes in (by_gap, per_train):
            axes.xaxis.set_major_locator(MaxNLocator(integer=True))
            axes.legend(ncols=2)


def plot_assignment(path: Path, hump: Hump, proposal: Proposal, wagons: Mapping[str, int]) -> None:
    tracks = draw_schematic(hump).tracks
    names = {track: name for name, track in proposal.assignment.items()}
    with plot_to(path, height_in=min(30, max(4, 1.2 + 0.15 * len(tracks)))) as figure:
        figure.suptitle(f"Destinations on {hump.name}")
        flows, depths = figure.subplots(1, 2)
        flows.barh(range(len(tracks)), [wagons.get(names.get(t, ""), 0) for t in tracks])
        labels = [f"{names[t]} → {t}" if t in names else t for t in tracks]
        flows.set_yticks(range(len(tracks)), labels, fontsize=7)
        flows.set(title="Wagons by proposed track", ylim=(len(tracks) - 0.5, -0.5))
        flows.grid(False, axis="y")
        places = np.arange(len(proposal.separations)) + 1
        before, after = np.transpose(proposal.separations)
        depths.bar(places - 0.2, before, 0.4, color=GREY, label="before")
        depths.bar(places + 0.2, after, 0.4, color=BLUE, label="proposed")
        depths.set(title="Separations per train", xlabel="depth of the switch")
        depths.xaxis.set_major_locator(MaxNLocator(integer=True))
        depths.legend()


def plot_accumulation(path: Path, flow: Flow, daily_c: np.ndarray) -> None:
    c = parameter_c(flow.groups, flow.break_every, flow.arrival_hours)
    with plot_to(path) as figure:
        figure.suptitle("The accumulation parameter c")
        formula, spread = figure.subplots(1, 2)
        breaks = np.arange(1, max(8, flow.break_every) + 1)
        for groups in sorted({2, 4, 8, flow.groups}):
            values = [parameter_c(groups, n, flow.arrival_hours) for n in breaks.tolist()]
            colour = BLUE if groups == flow.groups else GREY
            formula.plot(breaks, values, color=colour)
            formula.annotate(f"g = {groups:g} ", (1, values[0]), ha="right", color=colour)
        formula.plot(flow.break_every, c, "o", color=ORANGE)
        formula.set(title="With g groups to a train", xlabel="trains between breaks", ylabel="c")
        formula.set_xlim(left=1 - 0.18 * len(breaks))
        formula.set_xticks(breaks[:: 1 + len(breaks) // 10])
        spread.hist(daily_c, bins=30, color=BLUE)
        spread.axvline(c, color=ORANGE, label=f"formula: {c:.2f}")
        spread.set(title="Simulated uneven arrivals", xlabel="a day's c", ylabel="days")
        spread.legend()


def plot_pistons(path: Path, surfaces: Surfaces, chosen: Design, trials: list[Design]) -> None:
    """`trials` are the simulated points behind the surfaces, if there are any."""
    sets = [("published", PUBLISHED, GREY if trials else BLUE)]
    sets += [("simulated", surfaces, BLUE)] if trials else []
    with plot_to(path) as figure:
        figure.suptitle("Grade and density of point retarders")
        plane, front = figure.subplots(1, 2)
        _draw_contours(plane, surfaces)
        for label, own, colour in sets:
            _draw_designs(plane, front, own.pareto_set(), "-", colour, f"{label} Pareto set")
        if trials:
            _draw_designs(plane, front, trials, ".", BLUE, "simulated points")
        _draw_designs(plane, front, [chosen], "o", ORANGE, "chosen")
        plane.set(title="P (solid) and G (dashed)", xlabel="grade, ‰", ylabel="units per metre")
        front.set(title="The trade-off", xlabel="fill G", ylabel="safe couplings P")
        front.legend()


def _draw_contours(axes: Axes, surfaces: Surfaces) -> None:
    grid = np.meshgrid(np.linspace(*surfaces.grades_permille), np.linspace(*surfaces.per_m))
    levels = (0.5, 0.6, 0.7, 0.75, 0.8, 0.9, 0.95)
    for coefficients, style in ((surfaces.safe_share, "solid"), (surfaces.fill, "dashed")):
        values = terms(*grid) @ coefficients
        lines = axes.contour(*grid, values, levels, colors=GREY, linewidths=0.6, linestyles=style)
        axes.clabel(lines, fontsize=7)
    axes.grid(False)


def _draw_designs(
    plane: Axes, front: Axes, designs: list[Design], style: str, colour: str, label: str
) -> None:
    grades, per_m, safe_shares, fills = np.array([astuple(design) for design in designs]).T
    plane.plot(grades, per_m, style, color=colour, clip_on=False)
    front.plot(fills, safe_shares, style, color=colour, label=label)
