# cython: cdivision=True
"""What two earlier planes, its guides, tell about a plane.

A block's *innovation* is the part that its edges did not predict. How closely a plane's innovations follow
those of its guides is found by least squares, over what is coded nearby.
"""

from collections.abc import Sequence
from dataclasses import replace

import cython
import numpy as np
from cython.cimports.dctcodec.legacy.edges import Edges
from cython.cimports.dctcodec.legacy.lanes import Diagonal, diagonal_at, diagonal_count
from cython.cimports.dctcodec.legacy.layers import Dense
from cython.cimports.libc.string import memcpy
from numpy.typing import NDArray

from dctcodec import aligned
from dctcodec.coefficients import ZIGZAG, Layout, Plane
from dctcodec.legacy.lanes import Lanes, lane_count
from dctcodec.legacy.parameters import EDGE_COUNT, VALUE_LIMIT, WEIGHT_BITS, Layer
from dctcodec.models.constants import constants

# Added to a guide's energy: the square of 4 levels.
DAMPING = cython.declare(cython.longlong, 4096)
MOST_GAIN = cython.declare(cython.longlong, 1023)
LIMIT = cython.declare(cython.int, VALUE_LIMIT)


class Guides:
    """Regresses a plane's innovations on those of its guides (see `innovations`).

    `innovations` is the guides' `int16[lanes, 2, 64]`. `gains` is the slope on each, `int32[lanes, 2]` with
    8 fraction bits.
    """

    def __init__(
        self,
        sources: Sequence[NDArray[np.int16]],
        layout: Layout,
        centre: Layer,
        known: NDArray[np.int16],
        lanes: Lanes,
    ) -> None:
        self._count = len(sources)
        self._first_source, self._last_source = sources[0], sources[self._count - 1]
        self._innovations = self.innovations = aligned.zeros((lanes.size, 2, 64), np.int16)
        self._centres = centres = aligned.zeros((lanes.size, 64), np.int16)
        self._moments = np.zeros((lanes.size, 2, 2), np.longlong)
        self._gains = self.gains = np.zeros((lanes.size, 2), np.int32)
        self._history = np.zeros((layout.rows + 1, 4, 2, 2), np.longlong)
        self._known = known
        self._active = lanes.active
        self._predict = Dense(centre, known[:, :EDGE_COUNT]).store_into(centres, -LIMIT, LIMIT)

    def begin(self, diagonal: Diagonal) -> cython.void:
        """Call once the edges are in `known`."""
        index: cython.Py_ssize_t = diagonal.index
        first_row: cython.Py_ssize_t = diagonal.first_row
        count: cython.Py_ssize_t = diagonal.count
        self._predict.run(0, count)
        guide: cython.Py_ssize_t
        lane: cython.Py_ssize_t
        i: cython.Py_ssize_t
        for guide in range(self._count):
            for lane in range(count):
                row: cython.Py_ssize_t = first_row + lane
                col: cython.Py_ssize_t = index - 2 * row
                source: cython.p_const_short = cython.address(self._first_source[row, col, 0])
                if guide:
                    source = cython.address(self._last_source[row, col, 0])
                memcpy(cython.address(self._innovations[lane, guide, 0]), source, 128)
                for i in range(2):
                    # In the first column the slot to the left is still zero.
                    left: cython.longlong = self._history[row + 1, (col - 1) & 3, guide, i]
                    self._moments[lane, guide, i] = (left + self._history[row, col & 3, guide, i]) >> 2
                self._update_gain(lane, guide)

    def observe(self, k: cython.Py_ssize_t, size: cython.Py_ssize_t, count: cython.Py_ssize_t) -> cython.void:
        """Call once the group is in `known`."""
        guides: cython.Py_ssize_t = self._count
        slot: cython.Py_ssize_t
        guide: cython.Py_ssize_t
        i: cython.Py_ssize_t
        for slot in range(count):
            lane: cython.Py_ssize_t = self._active[slot]
            for guide in range(guides):
                product: cython.longlong = 0
                energy: cython.longlong = 0
                for i in range(k, k + size):
                    other: cython.longlong = self._innovations[lane, guide, i]
                    product += (self._known[lane, 48 + i] - self._centres[lane, i]) * other
                    energy += other * other
                self._moments[lane, guide, 0] += product
                self._moments[lane, guide, 1] += energy
                self._update_gain(lane, guide)

    def finish(self, diagonal: Diagonal) -> cython.void:
        index: cython.Py_ssize_t = diagonal.index
        first_row: cython.Py_ssize_t = diagonal.first_row
        lane: cython.Py_ssize_t
        guide: cython.Py_ssize_t
        i: cython.Py_ssize_t
        for lane in range(diagonal.count):
            row: cython.Py_ssize_t = first_row + lane
            for guide in range(2):
                for i in range(2):
                    self._history[row + 1, (index - 2 * row) & 3, guide, i] = self._moments[lane, guide, i]

    def _update_gain(self, lane: cython.Py_ssize_t, guide: cython.Py_ssize_t) -> cython.void:
        # A C division: it rounds towards zero.
        gain: cython.longlong = (
            256 * self._moments[lane, guide, 0] // (self._moments[lane, guide, 1] + DAMPING)
        )
        self._gains[lane, guide] = min(max(gain, -MOST_GAIN), MOST_GAIN)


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
    maker: _Maker = _Maker(guide, target, centre, result)
    with cython.nogil:
        maker.run()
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
    _base = cython.declare(cython.const_int[::1])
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
        self._blocks, self._centres, self._base = blocks, centres, self._edges.base

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def run(self) -> cython.void:
        rows: cython.Py_ssize_t = self._result.shape[0]
        cols: cython.Py_ssize_t = self._result.shape[1]
        index: cython.Py_ssize_t
        for index in range(diagonal_count(rows, cols)):
            self._add(diagonal_at(index, rows, cols))

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _add(self, diagonal: Diagonal) -> cython.void:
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
    @cython.nogil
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
    @cython.nogil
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
        target[0] = min(max(block[0] - centre[0] - self._base[lane], -limit), limit)
