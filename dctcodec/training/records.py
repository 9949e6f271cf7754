"""Blocks as the models see them, recorded from the codec's own compiled code."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from dctcodec.coefficients import Coefficients, Plane
from dctcodec.models.context import Context
from dctcodec.models.edges import Edges
from dctcodec.models.features import Features
from dctcodec.models.lanes import Lanes, diagonals, lane_count
from dctcodec.models.order import Order
from dctcodec.models.parameters import CHROMA_CONTEXT, EDGE_COUNT, LOCAL_COUNT, LUMA_CONTEXT, Network
from dctcodec.models.stripe import Guidance

Records = NDArray[np.void]

_BLOCK = [("values", "i2", 64), ("steps", "u2", 64), ("level", "i4"), ("end", "i4"), ("weight", "f4")]
EDGE_RECORD = np.dtype([*_BLOCK, ("edges", "i2", EDGE_COUNT)], align=True)
_SEEN = [*_BLOCK, ("known", "i2", EDGE_COUNT + 64)]
LUMA_RECORD = np.dtype([*_SEEN, ("context", "i2", LUMA_CONTEXT)], align=True)
_GUIDES = [("innovations", "i2", (2, 64)), ("centres", "i2", 64), ("moments", "f4", (2, 2))]
CHROMA_RECORD = np.dtype([*_SEEN, ("context", "i2", CHROMA_CONTEXT), *_GUIDES], align=True)
"""The arrays of `Edges`, `Context` and `Guides`. `end` is the position after the last nonzero value."""


def edge_records(plane: Plane) -> Records:
    """What the linear models need."""
    values = np.zeros((lane_count(plane.layout.rows, plane.layout.cols), 64), np.int16)
    records, edges = _new_records(plane, EDGE_RECORD), Edges(plane.layout, values)
    done = 0
    for diagonal in diagonals(plane.layout.rows, plane.layout.cols):
        part = records[done : done + diagonal.count]
        done += diagonal.count
        edges.begin(diagonal)
        part["edges"] = edges.known[: diagonal.count, :EDGE_COUNT]
        part["level"] = edges.level[: diagonal.count]
        values[: diagonal.count] = part["values"]
        edges.finish(diagonal)
    return records


def luma_records(planes: Coefficients, network: Network) -> Records:
    """What `network` sees of the first plane. Only its stops and its `centre` matter here."""
    return _record(planes[0], [], network)


def chroma_records(planes: Coefficients, network: Network) -> Records:
    guidance = Guidance()
    parts = [np.zeros(0, CHROMA_RECORD)]
    for earlier, plane in pairwise(planes):
        guidance.planes.append(earlier)
        parts.append(_record(plane, guidance.for_plane(plane.layout, network.centre), network))
    return np.concatenate(parts, dtype=CHROMA_RECORD)


def _record(plane: Plane, guidance: Sequence[NDArray[np.int16]], network: Network) -> Records:
    records = _new_records(plane, CHROMA_RECORD if guidance else LUMA_RECORD)
    # Nothing is predicted here, so there is room for a whole band in one step.
    lanes = Lanes(lane_count(plane.layout.rows, plane.layout.cols), Order(starts=(0,)))
    context = Context(plane.layout, guidance, network.centre, lanes)
    features = Features(network, plane.layout, context, lanes, np.zeros((lanes.sites, LOCAL_COUNT), np.int16))
    bands = list(pairwise((0, *network.order.stops, 64)))
    done = 0
    for diagonal in diagonals(plane.layout.rows, plane.layout.cols):
        count = diagonal.count
        part = records[done : done + count]
        done += count
        context.begin(diagonal)
        features.begin(diagonal)
        part["context"], part["level"] = context.features[:count], context.edges.level[:count]
        if guidance:
            for name in ("innovations", "centres", "moments"):
                part[name] = getattr(context.guides, name)[:count]

        lanes.values[:count] = part["values"]
        ends = part["end"].clip(1)
        for start, stop in bands:
            active = np.flatnonzero(ends > start)
            if not len(active):
                break
            lanes.active[: len(active)] = active
            features.observe(start, stop - start, len(active))
        part["known"] = context.edges.known[:count]
        context.finish(diagonal)
    return records


def _new_records(plane: Plane, dtype: np.dtype[np.void]) -> Records:
    """A record for each block, in the order of the wavefront."""
    row, col = np.divmod(np.arange(plane.layout.rows * plane.layout.cols), plane.layout.cols)
    order = np.argsort(col + 2 * row, kind="stable")
    records = np.zeros(len(order), dtype)
    records["values"] = plane.values.reshape(-1, 64)[order]
    records["end"] = ((records["values"] != 0) * np.arange(1, 65, dtype=np.int8)).max(axis=1)
    records["steps"] = plane.layout.steps
    # Users count savings in percent, so the many bits of a fine table must not drown the few of a coarse one.
    records["weight"] = (1 + np.count_nonzero(plane.values) / len(order) / 4) ** -0.5
    return records
