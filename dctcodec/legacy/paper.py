"""The paper's model: μ linear in the edges, σ linear in their magnitudes and the earlier residues."""

import cython
import numpy as np
from cython.cimports.dctcodec.legacy.edges import Edges
from cython.cimports.dctcodec.legacy.lanes import Diagonal, PlaneModel
from cython.cimports.dctcodec.legacy.layers import Dense
from numpy.typing import NDArray

from dctcodec import aligned
from dctcodec.coefficients import Layout
from dctcodec.legacy.lanes import Lanes
from dctcodec.legacy.order import Order
from dctcodec.legacy.parameters import EDGE_COUNT, VALUE_LIMIT, Layer, PaperWeights
from dctcodec.models.constants import constants

LIMIT = cython.declare(cython.int, VALUE_LIMIT)

BORDER = np.r_[0:8, 16:24]
"""Where `Edges.known` has the left column and the upper row."""
STEP_OCTAVES = 7
ORDER = Order(stops=(3, 10, 21, 36))
"""The stops are not in the paper."""


def step_octave(steps: NDArray[np.uint16]) -> NDArray[np.intp]:
    """Which set of widths serves each step: the first below 2 levels, the last from 64 on."""
    return np.searchsorted(32 << np.arange(STEP_OCTAVES - 1), steps, side="right")


@cython.final
@cython.cclass
class PaperModel(PlaneModel):
    """It takes the positions one by one, and does not adapt."""

    _edges: Edges
    _centre_layer: Dense
    _values = cython.declare(cython.const_short[:, ::1])
    _active = cython.declare(cython.const_int[::1])
    _stop = cython.declare(cython.int[::1])
    _mu = cython.declare(cython.int[::1])
    _log_sigma = cython.declare(cython.int[::1])
    _shape = cython.declare(cython.int[::1])
    _known = cython.declare(cython.const_short[:, ::1])
    _base = cython.declare(cython.const_int[::1])
    _steps = cython.declare(cython.const_int[::1])
    # 2³⁰ / step
    _inverse_steps = cython.declare(cython.const_longlong[::1])
    # Sixteenths of a level, with 10 fraction bits
    _centres = cython.declare(cython.const_int[:, ::1])
    # Sixteenths of a level: 16 edge magnitudes, then the block's residues
    _magnitudes = cython.declare(cython.short[:, ::1])
    _width = cython.declare(cython.const_short[:, ::1])
    _intercept = cython.declare(cython.const_int[::1])
    _shapes = cython.declare(cython.const_int[::1])
    _stop_of_width = cython.declare(cython.const_int[:, ::1])
    _log_sigma_of_mean = cython.declare(cython.const_short[:, ::1])

    def __init__(self, weights: PaperWeights, layout: Layout, lanes: Lanes) -> None:
        self._active, self._values, self._stop = lanes.active, lanes.values, lanes.stop
        self._mu, self._log_sigma, self._shape = lanes.mu, lanes.log_sigma, lanes.shape
        self._edges = edges = Edges(layout, lanes.values)
        self._known, self._base = edges.known, edges.base
        centre = np.zeros((64, EDGE_COUNT), np.int16)
        centre[:, BORDER] = weights.centre
        self._centre_layer = Dense(Layer.linear(centre), edges.known[:, :EDGE_COUNT])
        self._centres = self._centre_layer.sums
        self._steps = layout.steps.astype(np.int32)
        self._inverse_steps = (1 << 30) // layout.steps.astype(np.longlong)
        self._magnitudes = aligned.zeros((lanes.size, 16 + 64), np.int16)
        chosen = step_octave(layout.steps), np.arange(64)
        self._width = weights.width[chosen]
        self._intercept = weights.intercept[chosen]
        self._shapes = weights.shape[chosen]
        self._stop_of_width = weights.stop
        self._log_sigma_of_mean = constants().log_sigma_of_mean

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def begin(self, diagonal: Diagonal) -> cython.void:
        self._edges.begin(diagonal)
        self._centre_layer.run(0, diagonal.count)
        lane: cython.Py_ssize_t
        i: cython.Py_ssize_t
        for lane in range(diagonal.count):
            for i in range(8):
                left: cython.int = self._known[lane, i]
                up: cython.int = self._known[lane, 16 + i]
                self._magnitudes[lane, i], self._magnitudes[lane, 8 + i] = max(left, -left), max(up, -up)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def predict_stops(
        self, k: cython.Py_ssize_t, stop: cython.Py_ssize_t, count: cython.Py_ssize_t
    ) -> cython.void:
        """The narrower the next coefficient, the likelier that none follows."""
        self.predict(k, 1, count)
        site: cython.Py_ssize_t
        for site in range(count):
            self._stop[site] = self._stop_of_width[stop, self._log_sigma[site] >> 3]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def predict(self, k: cython.Py_ssize_t, size: cython.Py_ssize_t, count: cython.Py_ssize_t) -> cython.void:
        inverse_step: cython.longlong = self._inverse_steps[k]
        beta: cython.p_const_short = cython.address(self._width[k, 0])
        site: cython.Py_ssize_t
        i: cython.Py_ssize_t
        for site in range(count):
            lane: cython.Py_ssize_t = self._active[site]
            centre: cython.longlong = self._centres[lane, k]
            if k == 0:
                centre += self._base[lane] * 1024
            self._mu[site] = min(max((centre * inverse_step) >> 32, -0x800000), 0x7FFF00)

            # Positions from k on have no weight, so the residues of an earlier block may stay there.
            magnitudes: cython.p_short = cython.address(self._magnitudes[lane, 0])
            width: cython.int = 0
            for i in range(16 + 64):
                width += beta[i] * magnitudes[i]
            mean: cython.longlong = ((width + self._intercept[k]) * inverse_step) >> 29
            # The look-up table has a row for each factor of 16.
            scale: cython.Py_ssize_t = 0
            for i in range(5):
                scale += mean >= 512 << 4 * i
            self._log_sigma[site] = self._log_sigma_of_mean[scale, min(mean >> 4 * scale, 511)]
            self._shape[site] = self._shapes[k]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def observe(self, k: cython.Py_ssize_t, size: cython.Py_ssize_t, count: cython.Py_ssize_t) -> cython.void:
        site: cython.Py_ssize_t
        for site in range(count):
            lane: cython.Py_ssize_t = self._active[site]
            residue: cython.longlong = self._values[lane, k] - ((self._mu[site] + 128) >> 8)
            self._magnitudes[lane, 16 + k] = min(max(residue, -residue) * self._steps[k], LIMIT)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def finish(self, diagonal: Diagonal) -> cython.void:
        self._edges.finish(diagonal)
