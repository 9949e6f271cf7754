"""The encoder's channel. rANS is a stack, so it notes the symbols, and codes them backwards at the end."""

import cython
import numpy as np
from cython.cimports.dctcodec import vectors as vec
from cython.cimports.dctcodec.entropy.channel import Channel, LaneList, LaneTables, listed
from cython.cimports.dctcodec.entropy.lookup import (
    ESCAPE,
    SYMBOLS,
    Lookup,
    Runs,
    Sites,
    escape_length,
    frequency_at,
    rank_of,
    shipped_lookup,
    table_start,
)
from cython.cimports.dctcodec.models.memory import Memory
from cython.cimports.libc.string import memcpy

from dctcodec.entropy.streams import Streams
from dctcodec.entropy.words import new_stack

_MOST_SYMBOLS = 3
"""For a value: a flag, a comb's symbol and its own."""
_MOST_FLUSHED_BYTES = 5
_BATCH = 2200
"""Of each stream. Not a power of two, or the streams would share their places in the cache."""
MADE_ON_THE_SPOT = cython.declare(cython.int, 0xFFFF)

Interval = cython.struct(below=cython.int, frequency=cython.int)


@cython.final
@cython.cclass
class WordWriter(Channel):
    """For one stripe, which has up to so many `values`."""

    _memory: Memory
    _lookup: Lookup
    # An index into `Lookup.bounds` for each symbol; or MADE_ON_THE_SPOT, with an entry in `_intervals`.
    _notes: cython.p_ushort
    _note_lanes: cython.p_uchar
    _streams: cython.int
    _noted: cython.Py_ssize_t
    _intervals: cython.pointer[Interval]
    _interval_count: cython.Py_ssize_t
    _flushed: cython.p_uchar
    _flushed_bytes: cython.Py_ssize_t
    _pending: cython.ulonglong
    _pending_bits: cython.int
    _ranks: vec.Vectors

    def __init__(self, values: int, streams: int) -> None:
        super().__init__()
        self._memory = memory = Memory()
        self._lookup, self._streams = shipped_lookup(), streams
        # Room for the worst case. Pages that are never written take no memory.
        self._notes = cython.cast(
            cython.p_ushort, memory.hold(np.empty(values * _MOST_SYMBOLS + 1, np.uint16))
        )
        self._note_lanes = cython.cast(
            cython.p_uchar, memory.hold(np.empty(values * _MOST_SYMBOLS + 16, np.uint8))
        )
        self._intervals = cython.cast(
            cython.pointer[Interval], memory.hold(np.empty((values + 1, 2), np.int32))
        )
        self._flushed = cython.cast(
            cython.p_uchar, memory.hold(np.empty(values * _MOST_FLUSHED_BYTES + 8, np.uint8))
        )
        self._ranks = memory.take(64)

    def close(self) -> Streams:
        stacks = [new_stack() for _ in range(self._streams)]
        intervals = np.empty((self._streams, _BATCH, 2), np.int32)
        while self._noted:
            for stack, own, first in zip(stacks, intervals, self._deal(intervals), strict=True):
                if first < _BATCH:
                    stack.push(own[first:])
        self._flush(0, -self._pending_bits & 7)
        flushed: bytes = self._flushed[: self._flushed_bytes]
        return Streams(tuple([stack.words() for stack in stacks]), flushed)

    @cython.cfunc
    def _deal(self, interval_array: object) -> list[int]:
        """Take the last notes, until a stream fills its array from the end. Returns where each got to."""
        intervals = cython.declare(cython.int[:, :, ::1], interval_array)
        size: cython.Py_ssize_t = intervals.shape[1]
        firsts = cython.declare(cython.Py_ssize_t[16], [size] * 16)
        interval = cython.declare(Interval)
        noted: cython.Py_ssize_t = self._noted
        last_stream: cython.int = self._streams - 1
        first: cython.Py_ssize_t = size
        with cython.nogil:
            while noted and first:
                noted -= 1
                note: cython.int = self._notes[noted]
                if note == MADE_ON_THE_SPOT:
                    self._interval_count -= 1
                    interval = self._intervals[self._interval_count]
                else:
                    interval = Interval(self._lookup.bounds[note], frequency_at(self._lookup.bounds + note))
                stream: cython.Py_ssize_t = self._note_lanes[noted] & last_stream
                firsts[stream] = first = firsts[stream] - 1
                intervals[stream, first, 0], intervals[stream, first, 1] = interval.below, interval.frequency
        self._noted = noted
        return [firsts[stream] for stream in range(self._streams)]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def code_stops(
        self, k: cython.int, odds: vec.Vector, asked: cython.uint, stops: cython.uint
    ) -> cython.uint:
        tables = cython.declare(cython.short[16])
        vec.store(tables, vec.add(odds, vec.splat(self._lookup.first_stop_table)))
        while asked:
            lane: cython.int = vec.lowest_bit(asked)
            self._notes[self._noted] = SYMBOLS * tables[lane] + (stops >> lane & 1)
            self._note_lanes[self._noted] = lane
            self._noted += 1
            asked &= asked - 1
        return stops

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
        ranks: vec.Vectors = self._ranks
        i: cython.Py_ssize_t
        j: cython.Py_ssize_t
        for i in range(values.count):
            vec.put(ranks, i, rank_of(vec.get(values, i), vec.get(sites.centre, i), vec.get(sites.flip, i)))
            symbols: cython.p_short = vec.lanes(ranks, i)
            log_sigma: cython.p_short = vec.lanes(sites.log_sigma, i)
            variant: cython.p_short = vec.lanes(sites.variant, i)
            flushing: cython.uint = (
                self._lookup.may_flush(vec.get(sites.log_sigma, i), vec.get(ranks, i)) & live
            )
            self._write_flushed(flushing, log_sigma, symbols)
            notes: cython.p_ushort = self._reserve(cython.address(lanes))
            for j in range(lanes.count):
                lane: cython.Py_ssize_t = lanes.lane[j]
                notes[j] = table_start(self._lookup, log_sigma[lane], variant[lane]) + symbols[lane]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def code_symbols(
        self, tables: cython.pointer[cython.const[LaneTables]], live: cython.uint, symbols: vec.Vector
    ) -> vec.Vector:
        given = cython.declare(cython.short[16])
        vec.store(given, symbols)
        lanes: LaneList = listed(live)
        notes: cython.p_ushort = self._reserve(cython.address(lanes))
        j: cython.Py_ssize_t
        for j in range(lanes.count):
            bound: cython.p_const_int = tables.bounds + SYMBOLS * lanes.lane[j] + given[lanes.lane[j]]
            self._intervals[self._interval_count + j] = Interval(bound[0], frequency_at(bound))
            notes[j] = MADE_ON_THE_SPOT
        self._interval_count += lanes.count
        return symbols

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _reserve(self, lanes: cython.pointer[LaneList]) -> cython.p_ushort:
        """A note for each of the lanes."""
        memcpy(self._note_lanes + self._noted, lanes.lane, 16)
        self._noted += lanes.count
        return self._notes + self._noted - lanes.count

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _write_flushed(
        self, lanes: cython.uint, log_sigma: cython.p_short, ranks: cython.p_short
    ) -> cython.void:
        """Turn the `ranks` into symbols."""
        while lanes:
            lane: cython.Py_ssize_t = vec.lowest_bit(lanes)
            lanes &= lanes - 1
            runs: cython.pointer[cython.const[Runs]] = self._lookup.runs[log_sigma[lane]]
            rank: cython.int = cython.cast(cython.ushort, ranks[lane])
            symbol: cython.Py_ssize_t = vec.find(runs.first_rank, rank)
            rest: cython.ulonglong = rank - runs.first_rank[symbol]
            bits: cython.int = runs.flush_bits[symbol]
            if symbol == ESCAPE:
                ones: cython.int = escape_length(runs, rank)
                rest = (rest - (((1 << ones) - 1) << bits)) << ones + 1 | (1 << ones) - 1
                bits += 2 * ones + 1
            self._flush(rest, bits)
            ranks[lane] = symbol

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _flush(self, value: cython.ulonglong, bits: cython.int) -> cython.void:
        """Bits fill each byte from its lowest. Writing eight bytes each time saves a branch."""
        pending: cython.ulonglong = self._pending | value << self._pending_bits
        total: cython.int = self._pending_bits + bits
        target: cython.p_uchar = self._flushed + self._flushed_bytes
        self._flushed_bytes += total >> 3
        self._pending, self._pending_bits = pending >> (total & ~7), total & 7
        i: cython.int
        for i in range(8):
            target[i] = pending >> 8 * i
