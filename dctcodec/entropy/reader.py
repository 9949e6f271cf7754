"""The decoder's channel, with the rANS step inline. Its input is untrusted.

constriction's decoder takes a row of floats for each symbol, and longer than all else that `fast` does.
This reads the same words: tests hold the two against each other.
"""

from collections.abc import Sequence

import cython
import numpy as np
from cython.cimports.dctcodec import vectors as vec
from cython.cimports.dctcodec.entropy.channel import Channel, LaneTables
from cython.cimports.dctcodec.entropy.lookup import (
    ESCAPE,
    SYMBOLS,
    Lookup,
    Runs,
    Sites,
    shipped_lookup,
    value_of,
)
from cython.cimports.dctcodec.models.memory import Memory

from dctcodec.entropy.streams import Streams
from dctcodec.errors import Damaged

BROKEN = "the coded data is damaged"
# The position is checked after 16 values, of under 5 flushed bytes each.
_PADDING = 16 * 5 + 8
ZEROS = cython.declare(cython.short[16], [0] * 16)
EACH_LANE = cython.declare(cython.short[16], list(range(16)))


def start_streams(rans: cython.pointer[vec.Rans], streams: Sequence[bytes], memory: Memory) -> object:
    """Point a zeroed `rans` at copies of the streams' words, which `memory` owns."""
    stream: cython.int
    for stream, words in enumerate(streams):
        # A coder's state has no leading zero word.
        if len(words) % 4 or words.endswith(bytes(4)):
            raise Damaged(BROKEN)
        padded = np.zeros(len(words) // 4 + 2, np.uint32)
        padded[1 : len(padded) - 1] = np.frombuffer(words, "<u4")
        before: cython.p_uint = cython.cast(cython.p_uint, memory.hold(padded))
        rans.first[stream], rans.next[stream] = before + 1, before + len(words) // 4
        vec.rans_refill(rans, stream, 0)
        vec.rans_refill(rans, stream, rans.state[stream])
    return None


def is_empty(rans: cython.pointer[vec.Rans], stream: cython.int) -> cython.bint:
    return rans.state[stream] == 0 and rans.next[stream] < rans.first[stream]


@cython.final
@cython.cclass
class WordReader(Channel):
    """For the planes of one stripe."""

    _memory: Memory
    _lookup: Lookup
    _rans: vec.Rans
    _streams: cython.int
    _flushed: cython.p_const_uchar
    # In bits.
    _position: cython.size_t
    _end: cython.size_t
    _ranks: vec.Vectors

    def __init__(self, streams: Streams) -> None:
        if len(streams.words) not in (4, 16):
            raise ValueError("there must be 4 or 16 streams")
        super().__init__(knows_values=False)
        self._memory, self._lookup = Memory(), shipped_lookup()
        self._streams = len(streams.words)
        start_streams(cython.address(self._rans), streams.words, self._memory)
        padded = np.frombuffer(streams.flushed + bytes(_PADDING), np.uint8)
        self._flushed = cython.cast(cython.p_uchar, self._memory.hold(padded))
        self._end = 8 * len(streams.flushed)
        self._ranks = self._memory.take(64)

    def close(self) -> None:
        """rANS decodes on from an empty stream, so all that shows damage is what is left over."""
        stream: cython.int
        for stream in range(self._streams):
            self.broken |= not is_empty(cython.address(self._rans), stream)
        if self.broken or self._end - self._position >= 8 or self._peek(self._position):
            raise Damaged(BROKEN)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def code_stops(
        self, k: cython.int, odds: vec.Vector, asked: cython.uint, stops: cython.uint
    ) -> cython.uint:
        tables = cython.declare(cython.short[16])
        vec.store(tables, odds)
        flags: vec.Vector = self._read(
            self._lookup.bounds + SYMBOLS * self._lookup.first_stop_table, tables, asked
        )
        self.broken |= vec.bits_of(vec.greater(flags, vec.splat(1))) & asked
        return vec.bits_of(vec.equal(flags, vec.splat(1))) & asked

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
        ranks: vec.Vectors = self._ranks
        i: cython.Py_ssize_t
        for i in range(values.count):
            vec.rans_lanes(
                cython.address(self._rans),
                self._streams,
                self._lookup.first_bounds,
                vec.lanes(sites.log_sigma, i),
                vec.lanes(sites.variant, i),
                live,
                vec.lanes(ranks, i),
            )
        for i in range(values.count):
            vec.put(ranks, i, vec.rans_symbols(vec.lanes(ranks, i)))
            flushing: cython.uint = (
                self._lookup.may_flush(vec.get(sites.log_sigma, i), vec.get(ranks, i)) & live
            )
            if flushing:
                self._read_flushed(flushing, vec.lanes(sites.log_sigma, i), vec.lanes(ranks, i))
        mask: vec.Vector = vec.mask_of(live)
        for i in range(values.count):
            value: vec.Vector = value_of(vec.get(ranks, i), vec.get(sites.centre, i), vec.get(sites.flip, i))
            vec.put(values, i, vec.select(mask, value, vec.get(values, i)))

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def code_symbols(
        self, tables: cython.pointer[cython.const[LaneTables]], live: cython.uint, symbols: vec.Vector
    ) -> vec.Vector:
        return vec.select(vec.mask_of(live), self._read(tables.bounds, EACH_LANE, live), symbols)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _read(self, bounds: cython.p_const_int, tables: cython.p_short, live: cython.uint) -> vec.Vector:
        """A symbol in each live lane, from these `tables` of `bounds`."""
        found = cython.declare(cython.short[16])
        vec.store(found, vec.splat(0))
        vec.rans_lanes(
            cython.address(self._rans), self._streams, cython.address(bounds), ZEROS, tables, live, found
        )
        return vec.rans_symbols(found)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _read_flushed(
        self, lanes: cython.uint, log_sigma: cython.p_short, ranks: cython.p_short
    ) -> cython.void:
        """Turn the symbols in `ranks` into ranks."""
        position: cython.size_t = self._position
        while lanes:
            lane: cython.Py_ssize_t = vec.lowest_bit(lanes)
            lanes &= lanes - 1
            runs: cython.pointer[cython.const[Runs]] = self._lookup.runs[log_sigma[lane]]
            symbol: cython.Py_ssize_t = ranks[lane]
            rank: cython.int = runs.first_rank[symbol]
            bits: cython.uint = runs.flush_bits[symbol]
            window: cython.ulonglong = self._peek(position)
            if symbol == ESCAPE:
                ones: cython.int = vec.lowest_bit(~window | 1 << (16 - bits))
                self.broken |= window >> ones & 1
                rank += ((1 << ones) - 1) << bits
                bits += ones
                position += ones + 1
                window >>= ones + 1
                self.broken |= rank + (window & ((1 << bits) - 1)) > 0xFFFF
            ranks[lane] = rank + (window & ((1 << bits) - 1))
            position += bits
        self.broken |= position > self._end
        self._position = min(position, self._end)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _peek(self, position: cython.size_t) -> cython.ulonglong:
        """At least 57 flushed bits, the first lowest."""
        return vec.little_endian(self._flushed + (position >> 3)) >> (position & 7)
