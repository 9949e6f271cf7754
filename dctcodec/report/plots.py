"""Draws plots as SVG. The only module that needs matplotlib."""

import io
import itertools
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

from dctcodec.report.document import Grid, LinePlot, Plot

_LINE_STYLES: dict[str, dict[str, Any]] = {
    "solid": {},
    "dashed": {"linestyle": "--", "linewidth": 1.2},
    "marked": {"markersize": 4},
    "points": {"markersize": 4, "linestyle": "none"},
}
_SETTINGS: dict[Any, Any] = {
    "font.size": 9,
    "svg.fonttype": "none",
    "svg.hashsalt": "dctcodec",
    "text.parse_math": False,
}
_MOST_LABELS_INSIDE = 5
_MARKERS = "osD^v<>P"
_FULL_COLOUR_QUANTILE = 0.98
"""A few cells, such as DC's, dwarf the rest; they go off the scale rather than wash it out."""


def to_svg(plot: Plot) -> bytes:
    with mpl.rc_context(_SETTINGS):
        size = (6, 4.5) if isinstance(plot, LinePlot) else (6, 5) if plot.tile else (3.8, 3.6)
        figure = Figure(figsize=size, layout="constrained")
        axes = figure.add_subplot(xlabel=plot.x_label, ylabel=plot.y_label)
        if isinstance(plot, LinePlot):
            _draw_lines(axes, plot)
        else:
            _draw_grid(axes, plot)
        file = io.BytesIO()
        figure.savefig(file, format="svg", metadata={"Date": None})
    return file.getvalue()


def _draw_lines(axes: Axes, plot: LinePlot) -> None:
    for line, marker in zip(plot.lines, itertools.cycle(_MARKERS)):
        style = _LINE_STYLES[line.style]
        axes.plot(line.x, line.y, label=line.label, marker=marker if "markersize" in style else "", **style)
    axes.set(xscale="log" if plot.log_x else "linear", yscale="log" if plot.log_y else "linear")
    axes.set(xlim=plot.x_range, ylim=plot.y_range)
    for axis in (axes.xaxis, axes.yaxis):
        if axis.get_scale() == "log":
            low, high = axis.get_view_interval()
            axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 1000 * low else (1,)))
            axis.set_major_formatter(StrMethodFormatter("{x:g}"))
            axis.set_minor_formatter(NullFormatter())
    axes.grid(alpha=0.3)
    if len(plot.lines) > _MOST_LABELS_INSIDE:
        axes.figure.legend(loc="outside lower center", ncols=3, fontsize=8, frameon=False)
    elif len(plot.lines) > 1:
        axes.legend(fontsize=8)


def _draw_grid(axes: Axes, plot: Grid) -> None:
    values = np.asarray(plot.values, dtype=np.float64)
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    limit = float(np.quantile(sizes, _FULL_COLOUR_QUANTILE)) if sizes.size else 1.0
    name, lowest = ("RdBu_r", -limit) if (values < 0).any() else ("Reds", 0)
    colours = mpl.colormaps[name].with_extremes(bad="#e8e8e8")
    image = axes.imshow(values, cmap=colours, vmin=lowest, vmax=limit, interpolation="none", aspect="auto")
    if (sizes > limit).any():
        note = f"Colours are clipped at a size of {limit:.3g}; the largest is {sizes.max():.3g}."
        axes.set_title(note, fontsize=7.5)
    tile = plot.tile or (1, 1)
    for axis, length, side in zip((axes.yaxis, axes.xaxis), values.shape, tile, strict=True):
        starts = np.arange(0, length, side)
        axis.set_ticks(starts + (side - 1) / 2, [str(number + 1) for number in range(len(starts))])
        axis.set_ticks(starts[1:] - 0.5, minor=True)
    axes.tick_params(which="both", length=0)
    axes.grid(which="minor", color="#555" if plot.tile else "white", linewidth=0.5)
    if plot.tile:
        axes.figure.colorbar(image, ax=axes, shrink=0.8)
        return
    for (row, column), value in np.ndenumerate(values):
        if np.isfinite(value):
            colour = "white" if abs(value) > 0.6 * limit else "black"
            label = f"{round(value, 2) + 0:.2f}" if abs(value) < 10 else f"{value:.3g}"
            axes.text(
                column, row, label, ha="center", va="center", fontsize=7.5, color=colour, in_layout=False
            )
