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


def stripe_layouts(layouts: Sequence[Layout], rows: Rows) -> tuple[Layout, ...]:
    return tuple(
        replace(layout, rows=part.stop - part.start) for layout, part in zip(layouts, rows, strict=True)
    )


def split(planes: Coefficients) -> list[Coefficients]:
    """The stripes, as views of `planes`."""
    layouts = [plane.layout for plane in planes]
    return [
        tuple(
            Plane(layout, plane.values[part])
            for layout, plane, part in zip(stripe_layouts(layouts, rows), planes, rows, strict=True)
        )
        for rows in stripe_rows(layouts)
    ]
