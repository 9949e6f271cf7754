"""Cuts planes into stripes that are coded on their own, for cores and for bounded memory."""

from collections.abc import Sequence
from dataclasses import replace

from dctcodec.coefficients import Coefficients, Layout, Plane

STRIPE_BLOCKS = 1 << 17
_LANES = 16

Rows = tuple[slice, ...]
"""A stripe's block rows in each plane."""


def stripe_rows(layouts: Sequence[Layout]) -> list[Rows]:
    """The cut depends on the image alone. More than one stripe is an even number, to keep two cores busy."""
    blocks = sum(layout.rows * layout.cols for layout in layouts)
    units = max(-(-layout.rows // layout.vertical) for layout in layouts)
    count = -(-blocks // STRIPE_BLOCKS)
    count = min(count + count % 2, units) if count > 1 else 1
    # Where stripes are tall enough to stay about equal, their rows fill all the lanes.
    grain = _LANES if units >= 2 * _LANES * count else 1

    def cut(layout: Layout, stripe: int) -> int:
        unit = (units * stripe // count + grain // 2) // grain * grain if stripe < count else units
        return min(unit * layout.vertical, layout.rows)

    return [tuple(slice(cut(layout, i), cut(layout, i + 1)) for layout in layouts) for i in range(count)]


def split(planes: Coefficients) -> list[Coefficients]:
    """The stripes, as views of `planes`."""

    def part(plane: Plane, rows: slice) -> Plane:
        return Plane(replace(plane.layout, rows=rows.stop - rows.start), plane.values[rows])

    return [tuple(map(part, planes, rows)) for rows in stripe_rows([plane.layout for plane in planes])]
