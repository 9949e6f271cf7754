"""Draws size against decoding speed, from the tables of docs/benchmarks.md.

python benchmarks/plot.py docs/size-and-speed.png
"""

import argparse
from dataclasses import dataclass
from pathlib import Path

from manual import BENCHMARKS, Table, tables
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

OURS, PEERS = "#c2410c", "#475569"


@dataclass(frozen=True)
class Panel:
    title: str
    label: str
    sizes: dict[str, float]
    speeds: dict[str, float]


def column(table: Table, heading: str) -> dict[str, float]:
    return {label: float(row[heading].replace("−", "-").rstrip("%")) for label, row in table.items()}


def panels() -> list[Panel]:
    found = tables(BENCHMARKS)
    saved = column(found["bytes saved"], "`cameras`")
    lossy = column(found["size against AVIF"], "at equal SSIMULACRA2")
    return [
        Panel(
            "JPEGs from 19 cameras, without loss",
            "size, % of the JPEGs",
            {label: 100 - share for label, share in saved.items()},
            column(found["JPEG speed"], "`cameras`: unpacks, MP/s"),
        ),
        Panel(
            "Kodak, at equal SSIMULACRA2",
            "size, % of AVIF's",
            {label: 100 + change for label, change in lossy.items()},
            column(found["lossy speed"], "decodes, MP/s"),
        ),
        Panel(
            "25 photos, exact pixels",
            "bits a pixel",
            column(found["`photos`"], "bits a pixel"),
            column(found["`photos`"], "decodes, MP/s"),
        ),
    ]


def draw(axes: Axes, panel: Panel) -> None:
    line = []
    for label, speed in panel.speeds.items():
        point, ours = (speed, panel.sizes[label]), label.startswith("dctcodec")
        name = label.removeprefix("dctcodec").strip(" `").split(",")[0]
        colour, rise = OURS if ours else PEERS, -15 if name in ("standard", "max") else 7
        axes.plot(*point, "o" if ours else "s", color=colour)
        axes.annotate(name, point, (0, rise), textcoords="offset points", ha="center", color=colour)
        if ours and name != "paper":
            line.append(point)
    axes.plot(*zip(*line, strict=True), color=OURS, linewidth=1, label="dctcodec")
    axes.set(
        title=panel.title, xscale="log", xlabel="decoding, megapixels per CPU second", ylabel=panel.label
    )
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    axes.xaxis.set_minor_formatter(NullFormatter())
    axes.margins(0.15)
    axes.grid(alpha=0.25)
    axes.legend(loc="upper left", frameon=False)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("output", type=Path)
    output = parser.parse_args().output
    figure = Figure(figsize=(12, 3.8), layout="constrained")
    for axes, panel in zip(figure.subplots(1, 3), panels(), strict=True):
        draw(axes, panel)
    figure.savefig(output, dpi=110)


if __name__ == "__main__":
    main()
