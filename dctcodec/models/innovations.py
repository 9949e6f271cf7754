# cython: boundscheck=False, wraparound=False, initializedcheck=False
"""What an earlier plane tells about a later one: the part of its blocks that their edges did not predict."""

from dataclasses import replace

import cython
import numpy as np
from numpy.typing import NDArray

from dctcodec.coefficients import ZIGZAG, Layout, Plane
from dctcodec.models.dense import Dense
from dctcodec.models.edges import Edges
from dctcodec.models.lanes import Diagonal, diagonals, lane_count
from dctcodec.models.parameters import EDGE_COUNT, VALUE_LIMIT, WEIGHT_BITS, Layer, constants

LIMIT = cython.declare(cython.int, VALUE_LIMIT)


def innovations(guide: Plane, target: Layout, centre: Layer) -> NDArray[np.int16]:
    """`guide` on the block grid of `target`, less what `centre` predicts from the edges.

    The result is `int16[rows, cols, 64]`, in sixteenths of a level. It is zero unless the guide is sampled
    a whole number of times as finely as the target.
    """
    result = np.zeros((target.rows, target.cols, 64), np.int16)
    down, down_rest = divmod(guide.layout.vertical, target.vertical)
    across, across_rest = divmod(guide.layout.horizontal, target.horizontal)
    if down_rest or across_rest or not guide.values.size:
        return result

    lanes = lane_count(target.rows, target.cols)
    covered = np.zeros((lanes, down * across * 64), np.int16)
    blocks, shrink = covered, None
    if down * across > 1:
        blocks = np.zeros((lanes, 64), np.int16)
        shrink = Dense(_shrinking(down, across), covered).store_into(blocks, -LIMIT, LIMIT)
    edges = Edges(replace(target, steps=np.ones(64, np.uint16)))
    centres = np.zeros((lanes, 64), np.int16)
    predict = Dense(centre, edges.known[:, :EDGE_COUNT]).store_into(centres, -LIMIT, LIMIT)
    steps = guide.layout.steps.astype(np.int32)

    for diagonal in diagonals(target.rows, target.cols):
        _gather(diagonal, guide.values, steps, down, across, covered)
        if shrink:
            shrink.run(0, diagonal.count)
        edges.begin(diagonal)
        predict.run(0, diagonal.count)
        _subtract(diagonal, blocks, centres, edges.level, result)
        edges.finish(diagonal, blocks)
    return result


def _shrinking(down: int, across: int) -> Layer:
    """From `down` x `across` blocks, in raster order, to the DCT of their box average."""
    vertical = constants().shrink[down - 1, :, : 8 * down].reshape(8, down, 8).astype(np.int32)
    horizontal = constants().shrink[across - 1, :, : 8 * across].reshape(8, across, 8).astype(np.int32)
    product = np.einsum("vay,ubx->vuabyx", vertical, horizontal).reshape(64, down * across, 64)
    rounded = (product + (1 << (WEIGHT_BITS - 1))) >> WEIGHT_BITS
    return Layer.linear(rounded[ZIGZAG][:, :, ZIGZAG].reshape(64, -1))


def _gather(
    diagonal: Diagonal,
    values: NDArray[np.int16],
    steps: NDArray[np.int32],
    down: cython.Py_ssize_t,
    across: cython.Py_ssize_t,
    covered: NDArray[np.int16],
) -> None:
    """Dequantize the guide's blocks under each lane. Past its border, the nearest block stands in."""
    source = cython.declare(cython.const_short[:, :, ::1], values)
    step = cython.declare(cython.const_int[::1], steps)
    target = cython.declare(cython.short[:, ::1], covered)
    index: cython.Py_ssize_t = diagonal.index
    first_row: cython.Py_ssize_t = diagonal.first_row
    limit: cython.int = LIMIT
    lane: cython.Py_ssize_t
    y: cython.Py_ssize_t
    x: cython.Py_ssize_t
    k: cython.Py_ssize_t
    for lane in range(diagonal.count):
        for y in range(down):
            row: cython.Py_ssize_t = min((first_row + lane) * down + y, source.shape[0] - 1)
            for x in range(across):
                col: cython.Py_ssize_t = min(
                    (index - 2 * (first_row + lane)) * across + x, source.shape[1] - 1
                )
                for k in range(64):
                    value: cython.int = source[row, col, k] * step[k]
                    target[lane, (y * across + x) * 64 + k] = min(max(value, -limit), limit)


def _subtract(
    diagonal: Diagonal,
    blocks: NDArray[np.int16],
    centres: NDArray[np.int16],
    levels: NDArray[np.int32],
    result: NDArray[np.int16],
) -> None:
    block = cython.declare(cython.const_short[:, ::1], blocks)
    centre = cython.declare(cython.const_short[:, ::1], centres)
    level = cython.declare(cython.const_int[::1], levels)
    target = cython.declare(cython.short[:, :, ::1], result)
    index: cython.Py_ssize_t = diagonal.index
    first_row: cython.Py_ssize_t = diagonal.first_row
    limit: cython.int = LIMIT
    lane: cython.Py_ssize_t
    k: cython.Py_ssize_t
    for lane in range(diagonal.count):
        row: cython.Py_ssize_t = first_row + lane
        col: cython.Py_ssize_t = index - 2 * row
        for k in range(64):
            target[row, col, k] = min(max(block[lane, k] - centre[lane, k], -limit), limit)
        target[row, col, 0] = min(max(block[lane, 0] - centre[lane, 0] - level[lane], -limit), limit)
