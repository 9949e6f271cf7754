"""The context of a block: all that the learned models know of it before its first coefficient.

Most features are magnitudes: log2(1 + |x|) of a value x in steps, with 8 fraction bits.
"""

from collections.abc import Sequence

import cython
import numpy as np
from cython.cimports.dctcodec.legacy.edges import Edges
from cython.cimports.dctcodec.legacy.guides import Guides
from cython.cimports.dctcodec.legacy.lanes import Diagonal
from numpy.typing import NDArray

from dctcodec import aligned
from dctcodec.coefficients import UNZIGZAG, Layout
from dctcodec.legacy.lanes import Lanes
from dctcodec.legacy.parameters import CHROMA_CONTEXT, LUMA_CONTEXT, Layer
from dctcodec.models.constants import constants

# Where the parts of a context start. It opens with four magnitudes for each position: in the left block,
# in the upper block, in the two blocks beside that one, and a running mean over the blocks further away.
# It ends, after the first plane, with the two guides' magnitudes for each position.
EDGE_SIGNS = cython.declare(cython.int, 256)
EDGE_MAGNITUDES = cython.declare(cython.int, 304)
FACTS = cython.declare(cython.int, 352)
GUIDES = cython.declare(cython.int, LUMA_CONTEXT)

_TOLD_STEPS = [0, 1, 2, 4, 12, 24, 28, 39, 63]
_DOWN, _ACROSS = UNZIGZAG[0:64:8], UNZIGZAG[0:8]
_EDGE_POSITIONS = np.concatenate([_DOWN, _DOWN, _ACROSS, _ACROSS, _ACROSS, _ACROSS])


def step_magnitudes(steps: NDArray[np.uint16]) -> NDArray[np.integer]:
    """log2(1 + step), for steps in levels."""
    table = constants().magnitude
    return table.take(steps >> 1, mode="clip")


class Context:
    """`features` is `int16[lanes, LUMA_CONTEXT or CHROMA_CONTEXT]`.

    `magnitudes`, `int16[lanes, 80]`, starts as zeros; the first 64 take the block's own as they are coded.
    `guides` follows the earlier planes; the first plane has none.
    """

    def __init__(
        self, layout: Layout, guidance: Sequence[NDArray[np.int16]], centre: Layer, lanes: Lanes
    ) -> None:
        """`guidance` holds the `innovations` of up to two earlier planes."""
        self.edges = Edges(layout, lanes.values)
        self._known, self._base = self.edges.known, self.edges.base
        self._guide_count = len(guidance)
        if self._guide_count:
            self.guides = Guides(guidance, layout, centre, self.edges.known, lanes)
            self._innovations, self._gains = self.guides.innovations, self.guides.gains
        self.features = aligned.zeros(
            (lanes.size, CHROMA_CONTEXT if self._guide_count else LUMA_CONTEXT), np.int16
        )
        self.features[:, FACTS + 4] = 256 * (len(guidance) > 1)
        self.features[:, FACTS + 7 : GUIDES] = step_magnitudes(layout.steps)[_TOLD_STEPS]
        self._features = self.features
        self._magnitudes = self.magnitudes = aligned.zeros((lanes.size, 80), np.int16)
        self._history = aligned.zeros((layout.rows, 4, 128), np.int16)
        self._nothing = np.zeros(128, np.int16)
        self._inverse_steps = inverse_steps = (1 << 30) // layout.steps.astype(np.longlong)
        self._inverse_edge_steps = inverse_steps[_EDGE_POSITIONS]
        self._table = constants().magnitude
        self._cols = layout.cols

    def begin(self, diagonal: Diagonal) -> cython.void:
        self.edges.begin(diagonal)
        if self._guide_count:
            self.guides.begin(diagonal)
        index: cython.Py_ssize_t = diagonal.index
        first_row: cython.Py_ssize_t = diagonal.first_row
        lane: cython.Py_ssize_t
        for lane in range(diagonal.count):
            self._add_neighbours(lane, first_row + lane, index - 2 * (first_row + lane))
            self._add_edges(lane)
            if self._guide_count:
                self._add_guides(lane)

    def finish(self, diagonal: Diagonal) -> cython.void:
        self.edges.finish(diagonal)
        if self._guide_count:
            self.guides.finish(diagonal)
        index: cython.Py_ssize_t = diagonal.index
        first_row: cython.Py_ssize_t = diagonal.first_row
        lane: cython.Py_ssize_t
        k: cython.Py_ssize_t
        for lane in range(diagonal.count):
            row: cython.Py_ssize_t = first_row + lane
            kept: cython.p_short = cython.address(self._history[row, (index - 2 * row) & 3, 0])
            own: cython.p_short = cython.address(self._magnitudes[lane, 0])
            features: cython.p_short = cython.address(self._features[lane, 0])
            for k in range(64):
                kept[k] = own[k]
                own[k] = 0
            for k in range(64):
                kept[64 + k] = (3 * features[4 * k + 3] + kept[k] + 1) >> 2

    def _add_neighbours(
        self, lane: cython.Py_ssize_t, row: cython.Py_ssize_t, col: cython.Py_ssize_t
    ) -> cython.void:
        """Left and up stand in for each other, and up for the blocks beside it."""
        has_up_right: cython.bint = row > 0 and col + 1 < self._cols
        left: cython.p_short = cython.address(self._nothing[0])
        if col:
            left = cython.address(self._history[row, (col - 1) & 3, 0])
        up: cython.p_short = left
        if row:
            up = cython.address(self._history[row - 1, col & 3, 0])
        up_left: cython.p_short = up
        if not col:
            left = up
        elif row:
            up_left = cython.address(self._history[row - 1, (col - 1) & 3, 0])
        up_right: cython.p_short = up
        if has_up_right:
            up_right = cython.address(self._history[row - 1, (col + 1) & 3, 0])

        parts = cython.declare(cython.short[128])
        k: cython.Py_ssize_t
        for k in range(64):
            parts[k] = (up_left[k] + up_right[k]) >> 1
            parts[64 + k] = (2 * left[64 + k] + up[64 + k] + up_right[64 + k] + 2) >> 2
        features: cython.p_short = cython.address(self._features[lane, 0])
        for k in range(64):
            features[4 * k] = left[k]
            features[4 * k + 1] = up[k]
            features[4 * k + 2] = parts[k]
            features[4 * k + 3] = parts[64 + k]
        features[FACTS] = self._base[lane] >> 5
        features[FACTS + 1] = 256 * (col == 0)
        features[FACTS + 2] = 256 * (row == 0)
        features[FACTS + 3] = 256 * (not has_up_right)

    def _add_edges(self, lane: cython.Py_ssize_t) -> cython.void:
        signs: cython.p_short = cython.address(self._features[lane, EDGE_SIGNS])
        magnitudes: cython.p_short = cython.address(self._features[lane, EDGE_MAGNITUDES])
        edges: cython.p_const_short = cython.address(self._known[lane, 0])
        i: cython.Py_ssize_t
        for i in range(48):
            magnitudes[i] = self._magnitude(edges[i], self._inverse_edge_steps[i])
        for i in range(48):
            signs[i] = magnitudes[i] * (1 - 2 * (edges[i] < 0))

    def _add_guides(self, lane: cython.Py_ssize_t) -> cython.void:
        features: cython.p_short = cython.address(self._features[lane, GUIDES])
        guide: cython.Py_ssize_t
        k: cython.Py_ssize_t
        for guide in range(self._guide_count):
            innovations: cython.p_const_short = cython.address(self._innovations[lane, guide, 0])
            for k in range(64):
                features[2 * k + guide] = self._magnitude(innovations[k], self._inverse_steps[k])
            self._features[lane, FACTS + 5 + guide] = self._gains[lane, guide]

    def _magnitude(self, value: cython.int, inverse_step: cython.longlong) -> cython.short:
        return self._table[min((max(value, -value) * inverse_step + (1 << 26)) >> 27, 8184)]
