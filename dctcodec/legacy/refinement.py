# cython: cdivision=True
"""A plane's values, given their nearest points on a coarser lattice."""

import cython
import numpy as np
from cython.cimports.dctcodec.legacy.lanes import Diagonal, PlaneModel

from dctcodec.coefficients import Layout, Plane
from dctcodec.legacy import lanes as units
from dctcodec.legacy.lanes import Lanes
from dctcodec.legacy.order import Order

ORDER = Order(starts=(0, 1, 3, 6, 10, 15, 21, 28, 36, 43, 49, 54))
"""A group for each diagonal of a block, and one for the last four. Without stops, lanes keep their places."""

LAST_LOG_SIGMA = cython.declare(cython.int, units.LOG_SIGMA_COUNT - 1)


@cython.final
@cython.cclass
class Refinement(PlaneModel):
    """It has no weights. μ is the lattice point, and log Σ a sum of two terms that it learns.

    The noise around the points comes from rounding pixels, which is even, and from clipping them, which is
    local. So one term goes by position, and one by how noisy this block and its neighbours have been.
    """

    _coarse = cython.declare(cython.const_short[:, :, ::1])
    _coarse_steps = cython.declare(cython.const_longlong[::1])
    _steps = cython.declare(cython.const_longlong[::1])

    _values = cython.declare(cython.const_short[:, ::1])
    _mu = cython.declare(cython.int[::1])
    _log_sigma = cython.declare(cython.int[::1])
    _sigma_score = cython.declare(cython.const_int[::1])

    _points = cython.declare(cython.short[:, ::1])
    _textured = cython.declare(cython.int[::1])
    _noise = cython.declare(cython.int[::1])
    _noise_class_around = cython.declare(cython.int[::1])
    # [row + 1, col % 4]: a finished block's noise, after a row of zeros
    _history = cython.declare(cython.int[:, ::1])

    # In 1/16 of a `log_sigma`: 128 terms by position and texture, then 64 by noise
    _terms = cython.declare(cython.int[::1])
    _score_sums = cython.declare(cython.int[::1])
    _uses = cython.declare(cython.int[::1])
    # [site, 2]
    _used = cython.declare(cython.int[:, ::1])

    def __init__(self, coarse: Plane, layout: Layout, lanes: Lanes) -> None:
        self._coarse = coarse.values
        self._coarse_steps = coarse.layout.steps.astype(np.longlong)
        self._steps = layout.steps.astype(np.longlong)
        self._values, self._sigma_score = lanes.values, lanes.sigma_score
        self._mu, self._log_sigma = lanes.mu, lanes.log_sigma
        lanes.shape[:] = units.LAPLACE_SHAPE + 1
        self._points = np.zeros((lanes.size, 64), np.int16)
        self._textured, self._noise, self._noise_class_around = np.zeros((3, lanes.size), np.int32)
        self._history = np.zeros((layout.rows + 1, 4), np.int32)
        self._terms = np.full(192, 512, np.int32)
        self._score_sums, self._uses = np.zeros((2, 192), np.int32)
        self._used = np.zeros((lanes.sites, 2), np.int32)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def begin(self, diagonal: Diagonal) -> cython.void:
        index: cython.Py_ssize_t = diagonal.index
        first_row: cython.Py_ssize_t = diagonal.first_row
        lane: cython.Py_ssize_t
        k: cython.Py_ssize_t
        for lane in range(diagonal.count):
            row: cython.Py_ssize_t = first_row + lane
            col: cython.Py_ssize_t = index - 2 * row
            textured: cython.bint = False
            for k in range(64):
                self._points[lane, k] = self._coarse[row, col, k]
                textured |= k > 0 and self._points[lane, k] != 0
            self._textured[lane], self._noise[lane] = textured, 0
            around: cython.int = self._history[row + 1, (col - 1) & 3] + self._history[row, col & 3]
            self._noise_class_around[lane] = _noise_class(around, 128)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def predict(self, k: cython.Py_ssize_t, size: cython.Py_ssize_t, count: cython.Py_ssize_t) -> cython.void:
        lane: cython.Py_ssize_t
        position: cython.Py_ssize_t
        site: cython.Py_ssize_t = 0
        for lane in range(count):
            by_noise: cython.int = (
                128 + 8 * _noise_class(self._noise[lane], k + 1) + self._noise_class_around[lane]
            )
            for position in range(k, k + size):
                # A C division: it rounds towards zero.
                point: cython.longlong = 256 * self._coarse_steps[position] * self._points[lane, position]
                self._mu[site] = min(max(point // self._steps[position], -0x800000), 0x7FFF00)
                by_position: cython.int = 2 * position + self._textured[lane]
                self._used[site, 0], self._used[site, 1] = by_position, by_noise
                log_sigma: cython.int = min(
                    max((self._terms[by_position] + self._terms[by_noise]) >> 4, 0), LAST_LOG_SIGMA
                )
                self._log_sigma[site] = log_sigma * self._is_coarser(position)
                site += 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def observe(self, k: cython.Py_ssize_t, size: cython.Py_ssize_t, count: cython.Py_ssize_t) -> cython.void:
        lane: cython.Py_ssize_t
        position: cython.Py_ssize_t
        term: cython.Py_ssize_t
        site: cython.Py_ssize_t = 0
        for lane in range(count):
            for position in range(k, k + size):
                # What rounding to a step cannot explain, in sixteenths of a level.
                miss: cython.longlong = 256 * self._values[lane, position] - self._mu[site]
                excess: cython.longlong = (max(max(miss, -miss) - 144, 0) * self._steps[position]) >> 8
                self._noise[lane] += min(excess, 1024)
                for term in range(2 * self._is_coarser(position)):
                    self._score_sums[self._used[site, term]] += self._sigma_score[site]
                    self._uses[self._used[site, term]] += 1
                site += 1
        for term in range(192):
            if self._uses[term]:
                moved: cython.int = self._terms[term] + self._score_sums[term] // (self._uses[term] + 8)
                self._terms[term] = min(max(moved, -4096), 8192)
                self._score_sums[term], self._uses[term] = 0, 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def finish(self, diagonal: Diagonal) -> cython.void:
        index: cython.Py_ssize_t = diagonal.index
        first_row: cython.Py_ssize_t = diagonal.first_row
        lane: cython.Py_ssize_t
        for lane in range(diagonal.count):
            self._history[first_row + lane + 1, (index - 2 * (first_row + lane)) & 3] = self._noise[lane]

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _is_coarser(self, position: cython.Py_ssize_t) -> cython.bint:
        return self._coarse_steps[position] != self._steps[position]


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _noise_class(noise: cython.int, positions: cython.int) -> cython.int:
    """0 to 7: none, then by octaves of the mean, from under half a sixteenth of a level."""
    found: cython.int = noise > 0
    octave: cython.int
    for octave in range(6):
        found += 2 * noise >= positions << octave
    return found
