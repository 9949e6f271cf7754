"""The pixels that border a block, as 1D DCTs: the paper's context for μ and σ."""

import cython
import numpy as np
from cython.cimports.dctcodec.legacy.lanes import Diagonal
from cython.cimports.dctcodec.legacy.layers import Dense
from numpy.typing import NDArray

from dctcodec import aligned
from dctcodec.coefficients import Layout
from dctcodec.legacy.parameters import EDGE_COUNT, VALUE_LIMIT, Layer
from dctcodec.models.constants import constants

LIMIT = cython.declare(cython.int, VALUE_LIMIT)


class Edges:
    """Keeps the edges of finished blocks, and hands each new block those around it.

    All values are dequantized, in sixteenths of a level, at the scale of a 2D DCT coefficient.

    `base` is `int32[lanes]`: the mean brightness along the left and upper edges, as a DC.
    `known` is `int16[lanes, 48 + 64]`. It starts with six runs of 8: the left block's last column and its
    gradient, the upper block's last row and its gradient, and the last rows of the blocks up-right and
    up-left. Brightness is relative to `base`, and a block outside the stripe gives zeros. The other 64
    start as zeros, for a model to fill with the block's own coefficients.
    """

    def __init__(self, layout: Layout, values: NDArray[np.int16]) -> None:
        """`values`, `int16[lanes, 64]`, is where a diagonal's quantized blocks are when it finishes."""
        lanes = len(values)
        self._values = values
        self._known = self.known = aligned.zeros((lanes, EDGE_COUNT + 64), np.int16)
        self._base = self.base = np.zeros(lanes, np.int32)
        self._steps = layout.steps.astype(np.int32)
        self._blocks = blocks = aligned.zeros((lanes, 64), np.int16)
        self._fresh = fresh = aligned.zeros((lanes, 32), np.int16)
        self._history = aligned.zeros((layout.rows, 4, 32), np.int16)
        self._cols = layout.cols
        self._extract = Dense(Layer.linear(constants().edges), blocks).store_into(fresh, -LIMIT, LIMIT)

    def begin(self, diagonal: Diagonal) -> cython.void:
        index: cython.Py_ssize_t = diagonal.index
        first_row: cython.Py_ssize_t = diagonal.first_row
        lane: cython.Py_ssize_t
        for lane in range(diagonal.count):
            self._gather(lane, first_row + lane, index - 2 * (first_row + lane))

    def finish(self, diagonal: Diagonal) -> cython.void:
        index: cython.Py_ssize_t = diagonal.index
        first_row: cython.Py_ssize_t = diagonal.first_row
        count: cython.Py_ssize_t = diagonal.count
        limit: cython.int = LIMIT
        steps: cython.p_const_int = cython.address(self._steps[0])
        lane: cython.Py_ssize_t
        k: cython.Py_ssize_t
        for lane in range(count):
            source: cython.p_const_short = cython.address(self._values[lane, 0])
            block: cython.p_short = cython.address(self._blocks[lane, 0])
            for k in range(64):
                block[k] = min(max(source[k] * steps[k], -limit), limit)
        self._extract.run(0, count)
        for lane in range(count):
            row: cython.Py_ssize_t = first_row + lane
            kept: cython.p_short = cython.address(self._history[row, (index - 2 * row) & 3, 0])
            fresh: cython.p_short = cython.address(self._fresh[lane, 0])
            for k in range(32):
                kept[k] = fresh[k]

    def _gather(self, lane: cython.Py_ssize_t, row: cython.Py_ssize_t, col: cython.Py_ssize_t) -> cython.void:
        known: cython.p_short = cython.address(self._known[lane, 0])
        i: cython.Py_ssize_t
        for i in range(48 + 64):
            known[i] = 0
        left: cython.p_short = cython.address(self._history[row, (col - 1) & 3, 0])
        above: cython.Py_ssize_t = max(row - 1, 0)
        up: cython.p_short = cython.address(self._history[above, col & 3, 16])
        base: cython.int = 0
        if row and col:
            base = (left[0] + up[0]) >> 1
        elif row or col:
            base = up[0] if row else left[0]
        self._base[lane] = base
        if col:
            _copy_edge(known, left, 16, base)
        if row:
            _copy_edge(known + 16, up, 16, base)
            if col + 1 < self._cols:
                _copy_edge(known + 32, cython.address(self._history[above, (col + 1) & 3, 16]), 8, base)
            if col:
                _copy_edge(known + 40, cython.address(self._history[above, (col - 1) & 3, 16]), 8, base)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _copy_edge(
    target: cython.p_short, edge: cython.p_short, count: cython.Py_ssize_t, base: cython.int
) -> cython.void:
    i: cython.Py_ssize_t
    for i in range(count):
        target[i] = edge[i]
    target[0] = min(max(edge[0] - base, -LIMIT), LIMIT)
