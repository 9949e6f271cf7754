# cython: boundscheck=False, wraparound=False, initializedcheck=False
"""The quantizer's channel: it picks each value, and where each block ends, and codes nothing."""

import cython
import numpy as np
from numpy.typing import NDArray

from dctcodec.entropy.tables import ESCAPE, shipped_tables
from dctcodec.models.lanes import Diagonal, Lanes

ESCAPE_SYMBOL = cython.declare(cython.int, ESCAPE)


@cython.final
@cython.cclass
class Chooser:
    """A `Channel` for one plane; `quantize.Exact` explains the arguments. Costs are in bits.

    A block goes on while anything in it could round to a value other than zero. At its end, the stop that
    would have cost least is taken after all, before any other block has seen it.
    """

    _plane = cython.declare(cython.const_float[:, :, ::1])
    _weights = cython.declare(cython.const_float[:, ::1])
    _block_weights = cython.declare(cython.const_float[:, :, ::1])
    _later_bits: cython.float

    _exact = cython.declare(cython.float[:, ::1])
    _weight = cython.declare(cython.float[:, ::1])
    # The position after the last value worth a look
    _end = cython.declare(cython.int[::1])
    # Costs count from the distortion of an all-zero block.
    _cost = cython.declare(cython.float[::1])
    _best_cost = cython.declare(cython.float[::1])
    _best_stop = cython.declare(cython.int[::1])

    _place = cython.declare(cython.const_int[::1])
    _level = cython.declare(cython.const_int[::1])
    _values = cython.declare(cython.short[:, ::1])
    _table = cython.declare(cython.const_int[::1])
    _centre = cython.declare(cython.const_int[::1])
    _direction = cython.declare(cython.const_int[::1])
    _symbol = cython.declare(cython.int[::1])

    _bits = cython.declare(cython.const_float[:, ::1])
    _first_rank = cython.declare(cython.const_int[:, ::1])
    _flush_bits = cython.declare(cython.const_int[:, ::1])

    def __init__(
        self,
        values: NDArray[np.float32],
        weights: NDArray[np.float32],
        block_weights: NDArray[np.float32],
        later_bits: float,
    ) -> None:
        if values.shape != (*block_weights.shape[:2], 64) or weights.shape != (block_weights.shape[2], 64):
            raise ValueError("the weights do not fit the values")
        self._plane, self._weights, self._block_weights = values, weights, block_weights
        self._later_bits = later_bits
        tables = shipped_tables()
        self._bits, self._flush_bits = tables.bits, tables.flush_bits
        self._first_rank = tables.first_rank

    def attach(self, lanes: Lanes) -> None:
        self._place, self._level, self._symbol = lanes.place, lanes.level, lanes.symbol
        self._values = lanes.values
        self._table, self._centre, self._direction = lanes.table, lanes.centre, lanes.direction
        self._exact, self._weight = np.zeros((2, lanes.size, 64), np.float32)
        self._cost, self._best_cost = np.zeros((2, lanes.size), np.float32)
        self._end, self._best_stop = np.zeros((2, lanes.size), np.int32)

    def begin(self, diagonal: Diagonal) -> None:
        index: cython.Py_ssize_t = diagonal.index
        first_row: cython.Py_ssize_t = diagonal.first_row
        lane: cython.Py_ssize_t
        term: cython.Py_ssize_t
        k: cython.int
        for lane in range(diagonal.count):
            row: cython.Py_ssize_t = first_row + lane
            end: cython.int = 0
            for k in range(64):
                exact: cython.float = self._plane[row, index - 2 * row, k]
                self._exact[lane, k], self._weight[lane, k] = exact, 0
                end = max(end, (k + 1) * (exact * exact > 0.25))
            for term in range(self._weights.shape[0]):
                share: cython.float = self._block_weights[row, index - 2 * row, term]
                for k in range(64):
                    self._weight[lane, k] += share * self._weights[term, k]
            self._end[lane], self._cost[lane], self._best_stop[lane] = end, 0, 64

    def code_stops(self, sites: cython.Py_ssize_t) -> None:
        site: cython.Py_ssize_t
        for site in range(sites):
            lane: cython.Py_ssize_t = self._place[site] >> 6
            k: cython.Py_ssize_t = self._place[site] & 63
            stopped: cython.float = self._cost[lane] + self._bits[self._table[site], 1]
            if self._best_stop[lane] == 64 or stopped < self._best_cost[lane]:
                self._best_stop[lane], self._best_cost[lane] = k, stopped
            self._symbol[site] = self._end[lane] <= k
            self._cost[lane] += self._bits[self._table[site], self._symbol[site]]

    def code_values(self, sites: cython.Py_ssize_t) -> None:
        site: cython.Py_ssize_t
        for site in range(sites):
            lane: cython.Py_ssize_t = self._place[site] >> 6
            k: cython.Py_ssize_t = self._place[site] & 63
            exact: cython.float = min(max(self._exact[lane, k], -32767), 32766)
            # The two levels around the value; and zero, if it is next.
            below: cython.int = cython.cast(cython.int, exact)
            below -= below > exact
            best: cython.int = below
            least: cython.float = self._price(site, below)
            cost: cython.float = self._price(site, below + 1)
            if cost < least:
                best, least = below + 1, cost
            if below == 1 or below == -2:
                cost = self._price(site, 0)
                if cost < least:
                    best, least = 0, cost
            self._values[lane, k] = best
            self._symbol[site] = self._symbol_of(site, self._rank(site, best))
            self._cost[lane] += least

    def finish(self, diagonal: Diagonal) -> None:
        lane: cython.Py_ssize_t
        k: cython.Py_ssize_t
        for lane in range(diagonal.count):
            if self._best_cost[lane] < self._cost[lane]:
                for k in range(self._best_stop[lane], 64):
                    self._values[lane, k] = 0

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _price(self, site: cython.Py_ssize_t, value: cython.int) -> cython.float:
        lane: cython.Py_ssize_t = self._place[site] >> 6
        k: cython.Py_ssize_t = self._place[site] & 63
        table: cython.Py_ssize_t = self._table[site]
        rank: cython.int = self._rank(site, value)
        symbol: cython.int = self._symbol_of(site, rank)
        bits: cython.float = self._bits[table, symbol]
        if symbol == ESCAPE_SYMBOL:
            level: cython.Py_ssize_t = self._level[site]
            runs: cython.int = 1 + (
                (rank - self._first_rank[level, symbol]) >> self._flush_bits[level, symbol]
            )
            while runs > 1:
                runs >>= 1
                bits += 2
        if k:
            bits += self._later_bits * min(max(value, -value), 2)
        error: cython.float = value * (value - 2 * self._exact[lane, k])
        return bits + self._weight[lane, k] * error

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _rank(self, site: cython.Py_ssize_t, value: cython.int) -> cython.int:
        residue: cython.int = (value - self._centre[site]) * self._direction[site]
        return 2 * max(residue, -residue) - (residue > 0)

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _symbol_of(self, site: cython.Py_ssize_t, rank: cython.int) -> cython.int:
        first_rank: cython.p_const_int = cython.address(self._first_rank[self._level[site], 0])
        symbol: cython.int = -1
        i: cython.Py_ssize_t
        for i in range(16):
            symbol += rank >= first_rank[i]
        return symbol
