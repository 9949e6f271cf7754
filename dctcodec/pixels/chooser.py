"""The quantizer's channel: it picks each value, and where each block ends, and codes nothing."""

import cython
import numpy as np
from cython.cimports.dctcodec import vectors as vec
from cython.cimports.dctcodec.entropy.channel import Channel, LaneList, listed
from cython.cimports.dctcodec.entropy.lookup import (
    ESCAPE,
    SYMBOLS,
    Lookup,
    Runs,
    Sites,
    escape_length,
    rank_of,
    shipped_lookup,
    table_start,
)
from cython.cimports.dctcodec.models.front import Front
from numpy.typing import NDArray

from dctcodec.entropy.tables import shipped_tables

Block = cython.struct(unrounded=cython.float[64], weight=cython.float[64])
# A value to try in each lane.
Option = cython.struct(value=cython.short[16], rank=cython.short[16])


@cython.final
@cython.cclass
class Chooser(Channel):
    """For one plane; `quantize.Unquantized` explains the arguments. Costs are in bits.

    A block goes on while anything in it could round to a value other than zero. At its end, the stop that
    would have cost least is taken after all, before any other block has seen it.
    """

    _plane = cython.declare(cython.const_float[:, :, ::1])
    _weights = cython.declare(cython.const_float[:, ::1])
    _block_weights = cython.declare(cython.const_float[:, :, ::1])
    _later_bits: cython.float
    _lookup: Lookup
    _bits = cython.declare(cython.const_float[::1])

    _blocks = cython.declare(Block[16])
    # The position after the last value worth a look
    _end = cython.declare(cython.short[16])
    # Costs count from the distortion of an all-zero block.
    _cost = cython.declare(cython.float[16])
    _best_cost = cython.declare(cython.float[16])
    _best_stop = cython.declare(cython.short[16])

    def __init__(
        self,
        values: NDArray[np.float32],
        weights: NDArray[np.float32],
        block_weights: NDArray[np.float32],
        later_bits: float,
    ) -> None:
        if values.shape != (*block_weights.shape[:2], 64) or weights.shape != (block_weights.shape[2], 64):
            raise ValueError("the weights do not fit the values")
        super().__init__(knows_values=False)
        self._plane, self._weights, self._block_weights = values, weights, block_weights
        self._later_bits = later_bits
        self._lookup, self._bits = shipped_lookup(), shipped_tables().bits.ravel()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def begin(self, front: cython.pointer[cython.const[Front]]) -> cython.void:
        lanes: LaneList = listed(front.inside)
        j: cython.Py_ssize_t
        term: cython.Py_ssize_t
        k: cython.int
        for j in range(lanes.count):
            lane: cython.Py_ssize_t = lanes.lane[j]
            block: cython.p_const_float = cython.address(self._plane[front.row[lane], front.col[lane], 0])
            end: cython.int = 0
            for k in range(64):
                self._blocks[lane].unrounded[k], self._blocks[lane].weight[k] = (
                    min(max(block[k], -32767), 32766),
                    0,
                )
                end = max(end, (k + 1) * (block[k] * block[k] > 0.25))
            for term in range(self._weights.shape[0]):
                share: cython.float = self._block_weights[front.row[lane], front.col[lane], term]
                for k in range(64):
                    self._blocks[lane].weight[k] += share * self._weights[term, k]
            self._end[lane], self._cost[lane], self._best_stop[lane] = end, 0, 64

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def code_stops(
        self, k: cython.int, odds: vec.Vector, asked: cython.uint, stops: cython.uint
    ) -> cython.uint:
        """It also stops blocks that were not asked. Their earlier stop will be taken."""
        tables = cython.declare(cython.short[16])
        vec.store(tables, vec.add(odds, vec.splat(self._lookup.first_stop_table)))
        lanes: LaneList = listed(asked)
        j: cython.Py_ssize_t
        for j in range(lanes.count):
            lane: cython.Py_ssize_t = lanes.lane[j]
            stopped: cython.float = self._cost[lane] + self._bits[SYMBOLS * tables[lane] + 1]
            if self._best_stop[lane] == 64 or stopped < self._best_cost[lane]:
                self._best_stop[lane], self._best_cost[lane] = k, stopped
            self._cost[lane] += self._bits[SYMBOLS * tables[lane] + (self._end[lane] <= k)]
        return vec.bits_of(vec.greater(vec.splat(k + 1), vec.load(self._end)))

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def code_values(
        self,
        k: cython.int,
        sites: cython.pointer[cython.const[Sites]],
        live: cython.uint,
        values: vec.Vectors,
    ) -> cython.void:
        lanes: LaneList = listed(live)
        # The two values around the unrounded one; and zero, if it is next.
        tried = cython.declare(Option[3])
        vec.store(tried[2].value, vec.splat(0))
        i: cython.Py_ssize_t
        j: cython.Py_ssize_t
        option: cython.Py_ssize_t
        lane: cython.Py_ssize_t
        for i in range(values.count):
            for lane in range(16):
                below: cython.int = cython.cast(cython.int, self._blocks[lane].unrounded[k + i])
                tried[0].value[lane] = below - (below > self._blocks[lane].unrounded[k + i])
            vec.store(tried[1].value, vec.add(vec.load(tried[0].value), vec.splat(1)))
            for option in range(3):
                rank: vec.Vector = rank_of(
                    vec.load(tried[option].value), vec.get(sites.centre, i), vec.get(sites.flip, i)
                )
                vec.store(tried[option].rank, rank)
            for j in range(lanes.count):
                lane = lanes.lane[j]
                log_sigma: cython.int = vec.lanes(sites.log_sigma, i)[lane]
                runs: cython.pointer[cython.const[Runs]] = self._lookup.runs[log_sigma]
                bits: cython.p_const_float = cython.address(
                    self._bits[table_start(self._lookup, log_sigma, vec.lanes(sites.variant, i)[lane])]
                )
                best: cython.int = 0
                least: cython.float = 0
                for option in range(3 if tried[0].value[lane] == 1 or tried[0].value[lane] == -2 else 2):
                    value: cython.int = tried[option].value[lane]
                    cost: cython.float = _rate(
                        runs, bits, cython.cast(cython.ushort, tried[option].rank[lane])
                    )
                    cost += self._later_bits * min(max(value, -value), 2 * (k + i > 0))
                    cost += (
                        self._blocks[lane].weight[k + i]
                        * value
                        * (value - 2 * self._blocks[lane].unrounded[k + i])
                    )
                    if option == 0 or cost < least:
                        best, least = value, cost
                vec.lanes(values, i)[lane] = best
                self._cost[lane] += least

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def finish(self, values: vec.Vectors) -> cython.void:
        ends = cython.declare(cython.short[16])
        i: cython.int
        for i in range(16):
            ends[i] = self._best_stop[i] if self._best_cost[i] < self._cost[i] else 64
        for i in range(64):
            vec.put(values, i, vec.both(vec.get(values, i), vec.greater(vec.load(ends), vec.splat(i))))


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _rate(
    runs: cython.pointer[cython.const[Runs]], bits: cython.p_const_float, rank: cython.int
) -> cython.float:
    symbol: cython.Py_ssize_t = vec.find(runs.first_rank, rank)
    return bits[symbol] + (2 * escape_length(runs, rank) if symbol == ESCAPE else 0)
