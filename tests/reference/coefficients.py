"""docs/format/coefficients.md, "Stripes". Data that breaks a rule fails an assertion."""

from dataclasses import replace

import numpy as np

from tests.reference.arrays import load
from tests.reference.combs import Comb
from tests.reference.container import Stream
from tests.reference.lattices import Refinement
from tests.reference.legacy import coefficients as legacy
from tests.reference.models.learned import Learned
from tests.reference.models.paper import Paper
from tests.reference.order import decode_plane
from tests.reference.plane import Plane
from tests.reference.streams import Streams

WEIGHTS = {4: "4-paper.npz", 5: "5-fast.npz", 6: "6-standard.npz", 7: "7-max.npz"}
COMBS, LATTICES, THOROUGH = 1, 2, 4


def decode_coefficients(data, layouts, model_id, stripe_blocks=131072):
    """`int[rows, cols, 64]` for each layout."""
    if model_id in (1, 2, 3):
        return legacy.decode_coefficients(data, layouts, model_id, stripe_blocks)
    weights = load(f"models/weights/{WEIGHTS[model_id]}")
    units, source, stripes = cut_units(layouts, stripe_blocks), Stream(data), []
    for i in range(1, len(units)):
        stripe = source.take(source.varint()) if i < len(units) - 1 else source.read()
        planes = [blank_plane(layout, units[i - 1], units[i]) for layout in layouts]
        stripes.append(decode_stripe(stripe, planes, weights))
    return [np.concatenate(parts) for parts in zip(*stripes, strict=True)]


def cut_units(layouts, stripe_blocks):
    """`unit(0)` to `unit(n)`."""
    units = max(-(-layout.rows // layout.vertical) for layout in layouts)
    n = -(-sum(layout.rows * layout.cols for layout in layouts) // stripe_blocks)
    if n > 1:
        n = min(n + n % 2, units)
    grain = 16 if units >= 32 * n else 1
    return [(units * i // n + grain // 2) // grain * grain for i in range(n)] + [units]


def blank_plane(layout, first_unit, end_unit):
    first, end = (min(unit * layout.vertical, layout.rows) for unit in (first_unit, end_unit))
    step = np.array(layout.steps, np.int64)
    return Plane(end - first, layout.cols, layout.horizontal, layout.vertical, step)


def decode_stripe(data, planes, weights):
    """`int[rows, cols, 64]` for each plane. `weights` are the arrays of a model's file."""
    source = Stream(data)
    tools = source.byte()
    assert tools <= 7, "unknown tools"
    marks = [int.from_bytes(source.take(8), "little") if tools & COMBS else 0 for _ in planes]
    lattices = [np.array(list(source.take(64))) if tools & LATTICES else 0 for _ in planes]
    streams = Streams(source, 16 if sum(plane.blocks for plane in planes) >= 32768 else 4)

    coarse = []
    for plane, marked, lattice in zip(planes, marks, lattices, strict=True):
        plane = replace(plane, step=np.where(lattice, 16 * lattice, plane.step))
        if "alpha" in weights:
            model = Paper(weights, plane)
        else:
            model = Learned(weights, plane, coarse, thorough=bool(tools & THOROUGH))
        combs = {k: Comb() for k in range(64) if marked >> k & 1}
        coarse.append(replace(plane, values=decode_plane(streams, plane, model, combs)))

    results = []
    for plane, first in zip(planes, coarse, strict=True):
        values = first.values
        if (first.step != plane.step).any():
            values = decode_plane(streams, plane, Refinement(plane, first), {})
        results.append(values.reshape(plane.rows, plane.cols, 64))
    streams.finish()
    return results
