"""What all plots share: one calm style, no window, and users' text drawn as it is written."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from config.errors import InputError, Problem
from config.files import check_folder_of, unwritable

BLUE, ORANGE, GREEN, RED, PURPLE, GREY = COLOURS = (
    "#2f6690",
    "#d98324",
    "#3a8f6b",
    "#b8433a",
    "#7a5c99",
    "#7b838c",
)
FORMATS = ("png", "svg", "pdf", "jpg", "jpeg")

_STYLE: Any = {
    "text.parse_math": False,
    "text.usetex": False,
    "font.size": 9,
    "figure.constrained_layout.use": True,
    "figure.titleweight": "bold",
    "savefig.dpi": 110,
    "axes.prop_cycle": f"cycler(color={list(COLOURS)})",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": GREY,
    "axes.titlelocation": "left",
    "axes.titlesize": 10,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#e6e8eb",
    "legend.frameon": False,
    "lines.linewidth": 1.6,
}


def check_plot_path(path: Path) -> None:
    """Call it before slow work, so that a mistyped path does not waste that work."""
    if path.suffix[1:].lower() not in FORMATS:
        cure = "End the name in .png, .svg, .pdf or .jpg."
        raise InputError(Problem(str(path), "", "is not the name of a picture", cure))
    check_folder_of(path)


@contextmanager
def styled_figure(width_in: float = 9, height_in: float = 4) -> Iterator[Figure]:
    """Draw and render within the block: matplotlib reads the style at both times.

    With mathtext off, a logarithmic axis needs a plain formatter, such as "{x:g}".
    """
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        figure = Figure(figsize=(width_in, height_in))
        FigureCanvasAgg(figure)
        yield figure


def render(figure: Figure, file_format: str) -> bytes:
    picture = io.BytesIO()
    figure.savefig(picture, format=file_format)
    return picture.getvalue()


@contextmanager
def plot_to(path: Path, width_in: float = 9, height_in: float = 4) -> Iterator[Figure]:
    """A figure that is saved, in the format that the name's ending gives, as the block ends."""
    check_plot_path(path)
    with styled_figure(width_in, height_in) as figure:
        yield figure
        picture = render(figure, path.suffix[1:].lower())
    try:
        path.write_bytes(picture)
    except OSError as error:
        raise unwritable(path, error) from None
