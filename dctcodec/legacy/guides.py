# cython: cdivision=True
"""How closely a plane follows two earlier ones, its guides, by least squares over what is coded nearby."""

from collections.abc import Sequence

import cython
import numpy as np
from numpy.typing import NDArray

from dctcodec import aligned
from dctcodec.coefficients import Layout
from dctcodec.legacy.dense import Dense
from dctcodec.legacy.lanes import Diagonal, Lanes
from dctcodec.legacy.parameters import EDGE_COUNT, VALUE_LIMIT, Layer

GAIN_DAMPING = 4096
"""Added to a guide's energy: the square of 4 levels."""
GAIN_LIMIT = 1023

DAMPING = cython.declare(cython.longlong, GAIN_DAMPING)
MOST_GAIN = cython.declare(cython.longlong, GAIN_LIMIT)
LIMIT = cython.declare(cython.int, VALUE_LIMIT)


@cython.final
@cython.cclass
class Guides:
    """Regresses a plane's innovations on those of its guides (see `innovations`).

    `innovations` is the guides' `int16[lanes, 2, 64]`, and `centres` the plane's own prediction from its
    edges, `int16[lanes, 64]`. `moments` is `int64[lanes, 2, 2]`: for each guide, the sums of own times guide
    and of guide squared. `gains` is their ratio, `int32[lanes, 2]` with 8 fraction bits.
    """

    innovations = cython.declare(object, visibility="readonly")
    centres = cython.declare(object, visibility="readonly")
    moments = cython.declare(object, visibility="readonly")
    gains = cython.declare(object, visibility="readonly")
    _first_source = cython.declare(cython.const_short[:, :, ::1])
    _last_source = cython.declare(cython.const_short[:, :, ::1])
    _count: cython.Py_ssize_t
    _innovations = cython.declare(cython.short[:, :, ::1])
    _centres = cython.declare(cython.short[:, ::1])
    _moments = cython.declare(cython.longlong[:, :, ::1])
    _gains = cython.declare(cython.int[:, ::1])
    # [row + 1, col % 4]: a finished block's moments, after a row of zeros
    _history = cython.declare(cython.longlong[:, :, :, ::1])
    _known = cython.declare(cython.const_short[:, ::1])
    _active = cython.declare(cython.const_int[::1])
    _predict: Dense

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
        self._centres = self.centres = aligned.zeros((lanes.size, 64), np.int16)
        self._moments = self.moments = np.zeros((lanes.size, 2, 2), np.longlong)
        self._gains = self.gains = np.zeros((lanes.size, 2), np.int32)
        self._history = np.zeros((layout.rows + 1, 4, 2, 2), np.longlong)
        self._known = known
        self._active = lanes.active
        self._predict = Dense(centre, known[:, :EDGE_COUNT]).store_into(self.centres, -LIMIT, LIMIT)

    def begin(self, diagonal: Diagonal) -> None:
        """Call once the edges are in `known`."""
        index: cython.Py_ssize_t = diagonal.index
        first_row: cython.Py_ssize_t = diagonal.first_row
        count: cython.Py_ssize_t = diagonal.count
        self._predict.run(0, count)
        guide: cython.Py_ssize_t
        lane: cython.Py_ssize_t
        i: cython.Py_ssize_t
        for guide in range(self._count):
            source = self._last_source if guide else self._first_source
            for lane in range(count):
                row: cython.Py_ssize_t = first_row + lane
                col: cython.Py_ssize_t = index - 2 * row
                for i in range(64):
                    self._innovations[lane, guide, i] = source[row, col, i]
                for i in range(2):
                    # In the first column the slot to the left is still zero.
                    left: cython.longlong = self._history[row + 1, (col - 1) & 3, guide, i]
                    self._moments[lane, guide, i] = (left + self._history[row, col & 3, guide, i]) >> 2
                self._update_gain(lane, guide)

    def observe(self, k: cython.Py_ssize_t, size: cython.Py_ssize_t, count: cython.Py_ssize_t) -> None:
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

    def finish(self, diagonal: Diagonal) -> None:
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

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _update_gain(self, lane: cython.Py_ssize_t, guide: cython.Py_ssize_t) -> cython.void:
        # A C division: it rounds towards zero.
        gain: cython.longlong = (
            256 * self._moments[lane, guide, 0] // (self._moments[lane, guide, 1] + DAMPING)
        )
        self._gains[lane, guide] = min(max(gain, -MOST_GAIN), MOST_GAIN)
