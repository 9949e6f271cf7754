"""What an earlier plane tells about a later one: the part of its blocks that their edges did not predict."""

from dataclasses import replace

import cython
import numpy as np
from numpy.typing import NDArray

from dctcodec import aligned
from dctcodec.coefficients import ZIGZAG, Layout, Plane
from dctcodec.legacy.dense import Dense
from dctcodec.legacy.edges import Edges
from dctcodec.legacy.lanes import Diagonal, diagonals, lane_count
from dctcodec.legacy.parameters import EDGE_COUNT, VALUE_LIMIT, WEIGHT_BITS, Layer
from dctcodec.models.constants import constants

LIMIT = cython.declare(cython.int, VALUE_LIMIT)


def innovations(guide: Plane, target: Layout, centre: Layer) -> NDArray[np.int16]:
    """`guide` on the block grid of `target`, less what `centre` predicts from the edges.

    The result is `int16[rows, cols, 64]`, in sixteenths of a level. It is zero unless the guide is sampled
    a whole number of times as finely as the target.
    """
    result = aligned.zeros((target.rows, target.cols, 64), np.int16)
    if (
        guide.layout.vertical % target.vertical
        or guide.layout.horizontal % target.horizontal
        or not guide.values.size
    ):
        return result
    maker = _Maker(guide, target, centre, result)
    for diagonal in diagonals(target.rows, target.cols):
        maker.add(diagonal)
    return result


def _shrinking(down: int, across: int) -> Layer:
    """From `down` x `across` blocks, in raster order, to the DCT of their box average."""
    vertical = constants().shrink[down - 1, :, : 8 * down].reshape(8, down, 8).astype(np.int32)
    horizontal = constants().shrink[across - 1, :, : 8 * across].reshape(8, across, 8).astype(np.int32)
    product = np.einsum("vay,ubx->vuabyx", vertical, horizontal).reshape(64, down * across, 64)
    rounded = (product + (1 << (WEIGHT_BITS - 1))) >> WEIGHT_BITS
    return Layer.linear(rounded[ZIGZAG][:, :, ZIGZAG].reshape(64, -1))


@cython.final
@cython.cclass
class _Maker:
    _source = cython.declare(cython.const_short[:, :, ::1])
    _steps = cython.declare(cython.const_int[::1])
    _covered = cython.declare(cython.short[:, ::1])
    _blocks = cython.declare(cython.const_short[:, ::1])
    _centres = cython.declare(cython.const_short[:, ::1])
    _level = cython.declare(cython.const_int[::1])
    _result = cython.declare(cython.short[:, :, ::1])
    _down: cython.Py_ssize_t
    _across: cython.Py_ssize_t
    _shrink: Dense | None
    _predict: Dense
    _edges: Edges

    def __init__(self, guide: Plane, target: Layout, centre: Layer, result: NDArray[np.int16]) -> None:
        self._source, self._steps, self._result = guide.values, guide.layout.steps.astype(np.int32), result
        self._down = guide.layout.vertical // target.vertical
        self._across = guide.layout.horizontal // target.horizontal
        lanes = lane_count(target.rows, target.cols)
        self._covered = covered = blocks = aligned.zeros((lanes, self._down * self._across * 64), np.int16)
        if self._down * self._across > 1:
            blocks = aligned.zeros((lanes, 64), np.int16)
            self._shrink = Dense(_shrinking(self._down, self._across), covered).store_into(
                blocks, -LIMIT, LIMIT
            )
        self._edges = Edges(replace(target, steps=np.ones(64, np.uint16)), blocks)
        centres = aligned.zeros((lanes, 64), np.int16)
        self._predict = Dense(centre, self._edges.known[:, :EDGE_COUNT]).store_into(centres, -LIMIT, LIMIT)
        self._blocks, self._centres, self._level = blocks, centres, self._edges.level

    def add(self, diagonal: Diagonal) -> None:
        index: cython.Py_ssize_t = diagonal.index
        first_row: cython.Py_ssize_t = diagonal.first_row
        count: cython.Py_ssize_t = diagonal.count
        lane: cython.Py_ssize_t
        for lane in range(count):
            self._gather(lane, first_row + lane, index - 2 * (first_row + lane))
        if self._shrink is not None:
            self._shrink.run(0, count)
        self._edges.begin(diagonal)
        self._predict.run(0, count)
        for lane in range(count):
            self._subtract(lane, first_row + lane, index - 2 * (first_row + lane))
        self._edges.finish(diagonal)

    @cython.cfunc
    @cython.exceptval(check=False)
    def _gather(self, lane: cython.Py_ssize_t, row: cython.Py_ssize_t, col: cython.Py_ssize_t) -> cython.void:
        """Dequantize the guide's blocks under a lane. Past its border, the nearest block stands in."""
        target: cython.p_short = cython.address(self._covered[lane, 0])
        steps: cython.p_const_int = cython.address(self._steps[0])
        limit: cython.int = LIMIT
        y: cython.Py_ssize_t
        x: cython.Py_ssize_t
        k: cython.Py_ssize_t
        for y in range(row * self._down, (row + 1) * self._down):
            for x in range(col * self._across, (col + 1) * self._across):
                block: cython.p_const_short = cython.address(
                    self._source[min(y, self._source.shape[0] - 1), min(x, self._source.shape[1] - 1), 0]
                )
                for k in range(64):
                    target[k] = min(max(block[k] * steps[k], -limit), limit)
                target += 64

    @cython.cfunc
    @cython.exceptval(check=False)
    def _subtract(
        self, lane: cython.Py_ssize_t, row: cython.Py_ssize_t, col: cython.Py_ssize_t
    ) -> cython.void:
        block: cython.p_const_short = cython.address(self._blocks[lane, 0])
        centre: cython.p_const_short = cython.address(self._centres[lane, 0])
        target: cython.p_short = cython.address(self._result[row, col, 0])
        limit: cython.int = LIMIT
        k: cython.Py_ssize_t
        for k in range(64):
            target[k] = min(max(block[k] - centre[k], -limit), limit)
        target[0] = min(max(block[0] - centre[0] - self._level[lane], -limit), limit)
