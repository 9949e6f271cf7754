"""The forms in which several experiments show their results."""

from collections.abc import Iterable

from dctcodec.analysis.blocks import as_mosaic, as_square
from dctcodec.distributions.epd import Floats
from dctcodec.report import Grid, Table

NOT_GIVEN = "-"
"""In the paper's column, where its text and captions give no number."""


def beside_paper(
    title: str, rows: Iterable[tuple[str, str, float]], note: str = "", digits: int = 3
) -> Table:
    """Each row is what was measured, the paper's figure, and ours."""
    cells = [(what, paper, f"{round(ours, digits) + 0:.{digits}f}") for what, paper, ours in rows]
    return Table(title, ("", "paper", "here"), cells, note)


def frequency_map(title: str, values: Floats) -> Grid:
    """From a value for each zigzag position."""
    return Grid(title, as_square(values))


def weight_mosaic(title: str, tiles: Floats) -> Grid:
    """From `[64, h, w]`, the weights for each predicted coefficient."""
    return Grid(
        title,
        as_mosaic(tiles),
        "column of the predicted coefficient",
        "its row",
        tile=(tiles.shape[1], tiles.shape[2]),
    )
