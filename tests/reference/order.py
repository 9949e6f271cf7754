"""docs/format/coefficients.md, "Order".

A model has `groups` and `stops`, and the methods that `decode_front` calls. `live` and `asked` are
indices into the front's blocks, which are in order of lane.
"""

from dataclasses import dataclass

import numpy as np

from tests.reference.plane import Blocks
from tests.reference.tables import Tables, decode_flags, decode_values, stop_scores


@dataclass(frozen=True)
class Front:
    number: int
    lanes: np.ndarray
    blocks: Blocks


def groups_from(starts):
    """Each group as a slice of the positions."""
    return [slice(first, end) for first, end in zip(starts, [*starts[1:], 64], strict=True)]


def fronts(plane):
    """Those that have blocks."""
    row, col = np.divmod(np.arange(plane.blocks), plane.cols)
    lane = row % 16
    number = row // 16 * max(plane.cols, 32) + 2 * lane + col
    ordered = np.lexsort((lane, number))
    for index in np.split(ordered, np.flatnonzero(np.diff(number[ordered])) + 1):
        if len(index):
            yield Front(int(number[index[0]]), lane[index], plane.locate(index))


def decode_plane(streams, plane, model, combs):
    """`int[blocks, 64]`. `combs` has a `Comb` for each marked position."""
    values = np.zeros((plane.blocks, 64), np.int64)
    for front in fronts(plane):
        values[front.blocks.index] = decode_front(streams, front, model, combs)
    return values


def decode_front(streams, front, model, combs):
    count = len(front.lanes)
    live, quiet, values = np.arange(count), np.zeros(count, bool), np.zeros((count, 64), np.int64)
    model.begin(front)
    for group in model.groups:
        is_stop = group.start in model.stops
        if is_stop and len(asked := live[~quiet[live]]):
            odds = model.odds(group, asked)
            flags = decode_flags(streams, front.lanes[asked], odds)
            model.observe_flags(group, stop_scores(odds, flags))
            live = np.setdiff1d(live, asked[flags == 1], assume_unique=True)
            if not len(live):
                break

        tables = Tables.choose(model.predict(group, live, quiet[live]))
        for i, k in enumerate(range(group.start, group.stop)):
            decode = combs[k].decode_values if k in combs else decode_values
            values[live, k] = decode(streams, front.lanes[live], tables[:, i])
        decoded = values[live, group]
        model.observe(group, live, decoded, tables)

        quiet[live] = (quiet[live] | is_stop) & ~decoded.any(axis=1)
    model.finish(values)
    return values
