"""Reads a plane from a stripe's bytes, with the tables that a model picks.

The input is untrusted: every symbol and every flushed bit is checked.
"""

import cython
import numpy as np
from cython.cimports.dctcodec import vectors as vec
from cython.cimports.dctcodec.entropy.reader import is_empty, start_streams
from cython.cimports.dctcodec.legacy.lanes import Diagonal, PlaneModel, diagonal_at, diagonal_count
from cython.cimports.dctcodec.models.memory import Memory
from cython.cimports.libc.string import memcpy, memset
from numpy.typing import NDArray

from dctcodec import binary
from dctcodec.entropy.reader import BROKEN
from dctcodec.entropy.tables import ESCAPE, SYMBOLS, shipped_tables
from dctcodec.errors import Damaged
from dctcodec.legacy.lanes import SHAPE_COUNT, Lanes

SHAPES = cython.declare(cython.int, SHAPE_COUNT)
TABLE_SIZE = cython.declare(cython.Py_ssize_t, SYMBOLS)
ESCAPE_SYMBOL = cython.declare(cython.int, ESCAPE)
# No two int16 values are further apart.
MOST_FLUSH_BITS = cython.declare(cython.int, 17)


@cython.final
@cython.cclass
class Reader:
    """Symbols and flushed bits, for the planes of one stripe. Damage sets `broken`."""

    broken: cython.bint
    _memory: Memory
    _rans: vec.Rans
    _flushed = cython.declare(cython.const_uchar[::1])
    _flushed_position: cython.Py_ssize_t
    _flushed_end: cython.Py_ssize_t

    _bounds = cython.declare(cython.const_int[::1])
    _first_rank = cython.declare(cython.const_int[:, ::1])
    _flush_bits = cython.declare(cython.const_int[:, ::1])

    def __init__(self, stripe: bytes) -> None:
        parts = binary.Reader(stripe, "a stripe")
        words, flushed = parts.sized(), parts.rest()
        self._memory = Memory()
        start_streams(cython.address(self._rans), [words], self._memory)
        # The padding lets `_take` read three bytes from anywhere up to the end.
        self._flushed = flushed + bytes(3)
        self._flushed_end = 8 * len(flushed)
        tables = shipped_tables()
        self._bounds, self._first_rank, self._flush_bits = tables.bounds, tables.first_rank, tables.flush_bits

    def close(self) -> None:
        """rANS decodes on from an empty stream, so all that shows damage is what is left over."""
        spare = self._flushed_end - self._flushed_position
        if not is_empty(cython.address(self._rans), 0) or spare >= 8 or self._take(spare):
            raise Damaged(BROKEN)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def symbol(self, table: cython.int) -> cython.int:
        bounds: cython.p_const_int = cython.address(self._bounds[TABLE_SIZE * table])
        return vec.rans_symbol(cython.address(self._rans), 0, bounds)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def rank(self, width: cython.Py_ssize_t, symbol: cython.int) -> cython.int:
        """Which of the symbol's run, in the tables of this `width`."""
        rank: cython.int = self._first_rank[width, symbol]
        bits: cython.int = self._flush_bits[width, symbol]
        if symbol == ESCAPE_SYMBOL:
            while self._take(1):
                rank += 1 << bits
                bits += 1
                if bits > MOST_FLUSH_BITS:
                    self.broken = True
                    return 0
        return rank + self._take(bits)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _take(self, bits: cython.int) -> cython.int:
        position: cython.Py_ssize_t = self._flushed_position
        if position + bits > self._flushed_end:
            self.broken = True
            return 0
        self._flushed_position = position + bits
        data: cython.p_const_uchar = cython.address(self._flushed[position >> 3])
        window: cython.uint = data[0] | data[1] << 8 | data[2] << 16
        return (window >> (position & 7)) & ((1 << bits) - 1)


@cython.final
@cython.cclass
class Wavefront:
    """One step takes one group of positions of all the blocks of a diagonal from the model to the reader."""

    _model: PlaneModel
    _reader: Reader
    # Each group's first position, its size, and which stop comes before it, or −1
    _groups = cython.declare(cython.const_int[:, ::1])
    _plane = cython.declare(cython.short[:, :, ::1])

    _active = cython.declare(cython.int[::1])
    _values = cython.declare(cython.short[::1])
    _mu = cython.declare(cython.const_int[::1])
    _log_sigma = cython.declare(cython.const_int[::1])
    _shape = cython.declare(cython.const_int[::1])
    _stop = cython.declare(cython.const_int[::1])
    _sigma_score = cython.declare(cython.int[::1])
    _mu_score = cython.declare(cython.int[::1])

    # For each site. Its place is 64 * lane + position. Its value is `centre + direction * residue`, and the
    # symbol gives the residue, by the runs of the table's `width`.
    _place = cython.declare(cython.int[::1])
    _table = cython.declare(cython.int[::1])
    _width = cython.declare(cython.int[::1])
    _centre = cython.declare(cython.int[::1])
    _direction = cython.declare(cython.int[::1])
    _symbol = cython.declare(cython.int[::1])

    _width_of_log_sigma = cython.declare(cython.const_int[::1])
    _first_table = cython.declare(cython.const_int[::1])
    _fraction_steps = cython.declare(cython.const_int[::1])
    _scores = cython.declare(cython.const_short[:, :, ::1])
    _first_stop_table: cython.int

    def __init__(self, model: PlaneModel, reader: Reader, lanes: Lanes) -> None:
        self._model, self._reader = model, reader
        stops = {k: stop for stop, k in enumerate(lanes.order.stops)}
        self._groups = np.array(
            [(g.start, len(g), stops.get(g.start, -1)) for g in lanes.order.groups], np.int32
        )
        self._active, self._values = lanes.active, lanes.values.ravel()
        self._mu, self._log_sigma = lanes.mu, lanes.log_sigma
        self._shape, self._stop = lanes.shape, lanes.stop
        self._sigma_score, self._mu_score = lanes.sigma_score, lanes.mu_score
        self._place, self._table, self._width = np.zeros((3, lanes.sites), np.int32)
        self._centre, self._direction, self._symbol = np.zeros((3, lanes.sites), np.int32)
        tables = shipped_tables()
        self._first_table = tables.first_table
        self._fraction_steps = tables.fraction_steps
        self._width_of_log_sigma = tables.width
        self._scores = tables.scores
        self._first_stop_table = tables.first_stop_table

    def run(self, values: NDArray[np.int16]) -> None:
        """Fill in a plane's `values`, `int16[rows, cols, 64]`."""
        self._plane = values
        with cython.nogil:
            self._read_plane()
        if self._reader.broken:
            raise Damaged(BROKEN)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _read_plane(self) -> cython.void:
        rows: cython.Py_ssize_t = self._plane.shape[0]
        cols: cython.Py_ssize_t = self._plane.shape[1]
        index: cython.Py_ssize_t
        lane: cython.Py_ssize_t
        for index in range(diagonal_count(rows, cols)):
            diagonal: Diagonal = diagonal_at(index, rows, cols)
            if diagonal.count == 0:
                continue
            for lane in range(diagonal.count):
                self._active[lane] = lane
                memset(cython.address(self._values[64 * lane]), 0, 128)
            self._read_diagonal(diagonal)
            if self._reader.broken:
                return
            for lane in range(diagonal.count):
                row: cython.Py_ssize_t = diagonal.first_row + lane
                block: cython.p_short = cython.address(self._values[64 * lane])
                memcpy(cython.address(self._plane[row, index - 2 * row, 0]), block, 128)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _read_diagonal(self, diagonal: Diagonal) -> cython.void:
        """The model sees nothing of a step that shows damage."""
        count: cython.Py_ssize_t = diagonal.count
        group: cython.Py_ssize_t
        self._model.begin(diagonal)
        for group in range(self._groups.shape[0]):
            k: cython.Py_ssize_t = self._groups[group, 0]
            size: cython.Py_ssize_t = self._groups[group, 1]
            stop: cython.Py_ssize_t = self._groups[group, 2]
            if stop >= 0:
                self._model.predict_stops(k, stop, count)
                count = self._read_stops(count)
                if self._reader.broken:
                    return
                if count == 0:
                    break
            self._model.predict(k, size, count)
            self._pick_tables(k, size, count)
            self._read_values(size * count)
            if self._reader.broken:
                return
            self._score(size * count)
            self._model.observe(k, size, count)
        self._model.finish(diagonal)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _read_stops(self, count: cython.Py_ssize_t) -> cython.Py_ssize_t:
        """Drop the lanes that stop from `active`, and return how many go on."""
        kept: cython.Py_ssize_t = 0
        site: cython.Py_ssize_t
        for site in range(count):
            symbol: cython.int = self._reader.symbol(self._first_stop_table + self._stop[site])
            if symbol > 1:
                self._reader.broken = True
            self._active[kept] = self._active[site]
            kept += symbol == 0
        return kept

    @cython.cfunc
    @cython.nogil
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
            width: cython.int = self._width_of_log_sigma[self._log_sigma[site]]
            rounded: cython.int = (max(fraction, -fraction) * self._fraction_steps[width] + 64) >> 7
            self._table[site] = self._first_table[width] + rounded * shapes + self._shape[site]
            self._width[site], self._centre[site], self._direction[site] = width, centre, 1 | fraction >> 31
        slot: cython.Py_ssize_t
        for i in range(size):
            for slot in range(count):
                self._place[slot * size + i] = 64 * self._active[slot] + k + i

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _read_values(self, sites: cython.Py_ssize_t) -> cython.void:
        site: cython.Py_ssize_t
        for site in range(sites):
            self._symbol[site] = self._reader.symbol(self._table[site])
        for site in range(sites):
            rank: cython.int = self._reader.rank(self._width[site], self._symbol[site])
            residue: cython.int = ((rank + 1) >> 1) * (2 * (rank & 1) - 1)
            value: cython.int = self._centre[site] + self._direction[site] * residue
            if not -32768 <= value <= 32767:
                self._reader.broken = True
            self._values[self._place[site]] = value

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _score(self, sites: cython.Py_ssize_t) -> cython.void:
        site: cython.Py_ssize_t
        for site in range(sites):
            scores: cython.p_const_short = cython.address(
                self._scores[self._table[site], self._symbol[site], 0]
            )
            self._sigma_score[site] = scores[0]
            self._mu_score[site] = scores[1] * self._direction[site]
