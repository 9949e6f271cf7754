"""What a report is made of. Every string is plain text; escaping is up to whoever shows it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from numpy.typing import ArrayLike


@dataclass(frozen=True)
class Table:
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    note: str = ""
    text_columns: int = 1
    """So many columns, from the left, hold words. The rest hold numbers and are aligned right."""


@dataclass(frozen=True)
class Line:
    label: str
    x: ArrayLike
    y: ArrayLike
    style: Literal["solid", "dashed", "marked", "points"] = "solid"


@dataclass(frozen=True)
class LinePlot:
    title: str
    x_label: str
    y_label: str
    lines: Sequence[Line]
    log_x: bool = False
    log_y: bool = False
    x_range: tuple[float, float] | None = None
    y_range: tuple[float, float] | None = None


@dataclass(frozen=True)
class Grid:
    """A matrix of coloured cells, counted from 1. NaN stays blank; without tiles, numbers are shown."""

    title: str
    values: ArrayLike
    x_label: str = "column"
    y_label: str = "row"
    tile: tuple[int, int] | None = None
    """If the matrix is a mosaic of smaller ones, their rows and columns."""


Plot = LinePlot | Grid


@dataclass(frozen=True)
class Section:
    title: str
    text: str = ""
    tables: Sequence[Table] = ()
    plots: Sequence[Plot] = ()


@dataclass(frozen=True)
class Report:
    title: str
    summary: str
    sections: Sequence[Section]
