"""What the figures share: colours, a layout, and files that are the same on every run."""

import io
from typing import NamedTuple

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

BLUE, ORANGE, GREEN, GREY = "#0b5fa5", "#d95f02", "#1b9e77", "#666666"

_VARYING_METADATA = {"svg": ("Date", "Creator"), "png": ("Software",), "pdf": ("CreationDate",)}


class Drawing(NamedTuple):
    """A figure with its file name and caption."""

    name: str
    caption: str
    svg: str


def panels(*heights: float, columns: int = 1, width: float = 6.6) -> tuple[Figure, list[Axes]]:
    """A figure whose rows of panels have these heights, in inches, and share their x axes."""
    figure = Figure(figsize=(width, sum(heights)), layout="constrained")
    grid = figure.subplots(
        len(heights), columns, sharex="col", height_ratios=heights, squeeze=False
    )
    for axes in grid.flat:
        axes.grid(color="#e6e6e6", linewidth=0.6)
        axes.spines[["top", "right"]].set_visible(False)
    return figure, list(grid.flat)


def rendered(figure: Figure, kind: str) -> bytes:
    """The figure as svg, png or pdf, with no date and no random names."""
    out = io.BytesIO()
    no_metadata = dict.fromkeys(_VARYING_METADATA[kind])
    with matplotlib.rc_context({"svg.hashsalt": "memvasicek"}):
        figure.savefig(out, format=kind, dpi=150, metadata=no_metadata)
    return out.getvalue()


def as_svg(figure: Figure) -> str:
    """The figure's SVG."""
    return rendered(figure, "svg").decode()
