"""The loop over a plane, and the one place that picks tables."""

import cython
import numpy as np
from cython.cimports.libc.string import memcpy
from numpy.typing import NDArray

from dctcodec.entropy.tables import shipped_tables
from dctcodec.legacy.lanes import SHAPE_COUNT, Diagonal, Lanes, PlaneModel, diagonals
from dctcodec.legacy.reader import Reader

SHAPES = cython.declare(cython.int, SHAPE_COUNT)


@cython.final
@cython.cclass
class Wavefront:
    """One step takes one group of positions of all the blocks of a diagonal from the model to the reader."""

    _model: PlaneModel
    _reader: Reader
    # Each group's first position, its size, and whether a stop comes before it
    _groups = cython.declare(cython.const_int[:, ::1])

    _active = cython.declare(cython.int[::1])
    _values = cython.declare(cython.short[:, ::1])
    _mu = cython.declare(cython.const_int[::1])
    _log_sigma = cython.declare(cython.const_int[::1])
    _shape = cython.declare(cython.const_int[::1])
    _stop = cython.declare(cython.const_int[::1])
    _place = cython.declare(cython.int[::1])
    _level = cython.declare(cython.int[::1])
    _table = cython.declare(cython.int[::1])
    _centre = cython.declare(cython.int[::1])
    _direction = cython.declare(cython.int[::1])
    _symbol = cython.declare(cython.const_int[::1])
    _sigma_score = cython.declare(cython.int[::1])
    _mu_score = cython.declare(cython.int[::1])

    _level_of_log_sigma = cython.declare(cython.const_int[::1])
    _first_table = cython.declare(cython.const_int[::1])
    _fraction_steps = cython.declare(cython.const_int[::1])
    _scores = cython.declare(cython.const_short[:, :, ::1])
    _first_stop_table: cython.int

    def __init__(self, model: PlaneModel, reader: Reader, lanes: Lanes) -> None:
        self._model, self._reader = model, reader
        reader.attach(lanes)
        order = lanes.order
        self._groups = np.array([(g.start, len(g), g.start in order.stops) for g in order.groups], np.int32)
        self._place, self._level = lanes.place, lanes.level
        self._active, self._values = lanes.active, lanes.values
        self._mu, self._log_sigma, self._shape, self._stop = (
            lanes.mu,
            lanes.log_sigma,
            lanes.shape,
            lanes.stop,
        )
        self._table, self._centre, self._direction = lanes.table, lanes.centre, lanes.direction
        self._symbol, self._sigma_score, self._mu_score = lanes.symbol, lanes.sigma_score, lanes.mu_score
        tables = shipped_tables()
        self._first_table = tables.first_table
        self._fraction_steps = tables.fraction_steps
        self._level_of_log_sigma = tables.width
        self._scores = tables.scores
        self._first_stop_table = tables.first_stop_table

    def run(self, values: NDArray[np.int16]) -> None:
        """Fill in a plane's `values`, `int16[rows, cols, 64]`."""
        plane = cython.declare(cython.short[:, :, ::1], values)
        lane: cython.Py_ssize_t
        k: cython.Py_ssize_t
        for diagonal in diagonals(plane.shape[0], plane.shape[1]):
            first_row: cython.Py_ssize_t = diagonal.first_row
            first_col: cython.Py_ssize_t = diagonal.index - 2 * first_row
            count: cython.Py_ssize_t = diagonal.count
            for lane in range(count):
                self._active[lane] = lane
                for k in range(64):
                    self._values[lane, k] = 0
            self._code(diagonal)
            for lane in range(count):
                block: cython.p_short = cython.address(self._values[lane, 0])
                memcpy(cython.address(plane[first_row + lane, first_col - 2 * lane, 0]), block, 128)

    @cython.cfunc
    def _code(self, diagonal: Diagonal) -> object:
        model, reader = self._model, self._reader
        predict, code_values, observe = model.predict, reader.code_values, model.observe
        count: cython.Py_ssize_t = diagonal.count
        group: cython.Py_ssize_t
        model.begin(diagonal)
        for group in range(self._groups.shape[0]):
            k: cython.Py_ssize_t = self._groups[group, 0]
            size: cython.Py_ssize_t = self._groups[group, 1]
            if self._groups[group, 2]:
                model.predict_stops(k, count)
                self._pick_stop_tables(k, count)
                reader.code_stops(count)
                count = self._drop_stopped(count)
                if count == 0:
                    break
            predict(k, size, count)
            self._pick_tables(k, size, count)
            code_values(size * count)
            self._score(size * count)
            observe(k, size, count)
        model.finish(diagonal)
        return None

    @cython.cfunc
    @cython.exceptval(check=False)
    def _pick_tables(
        self, k: cython.Py_ssize_t, size: cython.Py_ssize_t, count: cython.Py_ssize_t
    ) -> cython.void:
        """Residues count towards μ from its nearest integer, so tables need fractions from 0 to ½ only."""
        shapes: cython.int = SHAPES
        site: cython.Py_ssize_t
        i: cython.Py_ssize_t
        for site in range(count * size):
            centre: cython.int = (self._mu[site] + 128) >> 8
            fraction: cython.int = self._mu[site] - 256 * centre
            level: cython.int = self._level_of_log_sigma[self._log_sigma[site]]
            rounded: cython.int = (max(fraction, -fraction) * self._fraction_steps[level] + 64) >> 7
            self._table[site] = self._first_table[level] + rounded * shapes + self._shape[site]
            self._level[site], self._centre[site], self._direction[site] = level, centre, 1 | fraction >> 31
        slot: cython.Py_ssize_t
        for i in range(size):
            for slot in range(count):
                self._place[slot * size + i] = 64 * self._active[slot] + k + i

    @cython.cfunc
    @cython.exceptval(check=False)
    def _pick_stop_tables(self, k: cython.Py_ssize_t, count: cython.Py_ssize_t) -> cython.void:
        site: cython.Py_ssize_t
        for site in range(count):
            self._table[site] = self._first_stop_table + self._stop[site]
            self._place[site] = 64 * self._active[site] + k

    @cython.cfunc
    @cython.exceptval(check=False)
    def _score(self, sites: cython.Py_ssize_t) -> cython.void:
        site: cython.Py_ssize_t
        for site in range(sites):
            scores: cython.p_const_short = cython.address(
                self._scores[self._table[site], self._symbol[site], 0]
            )
            self._sigma_score[site] = scores[0]
            self._mu_score[site] = scores[1] * self._direction[site]

    @cython.cfunc
    @cython.exceptval(check=False)
    def _drop_stopped(self, count: cython.Py_ssize_t) -> cython.Py_ssize_t:
        kept: cython.Py_ssize_t = 0
        site: cython.Py_ssize_t
        for site in range(count):
            self._active[kept] = self._active[site]
            kept += self._symbol[site] == 0
        return kept
