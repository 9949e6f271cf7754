# cython: boundscheck=False, wraparound=False, initializedcheck=False
"""The encoder's channel. rANS is a stack, so it notes the symbols and then codes them backwards."""

import constriction
import cython
import numpy as np

from dctcodec.binary import sized
from dctcodec.entropy.tables import ESCAPE, shipped_tables
from dctcodec.models.lanes import Diagonal, Lanes

ESCAPE_SYMBOL = cython.declare(cython.int, ESCAPE)

_MOST_SYMBOLS = 2 * 64
_MOST_FLUSHED_BYTES = 5 * 64
_BATCH = 4096


@cython.final
@cython.cclass
class Writer:
    """A `Channel` for the planes of one stripe."""

    # 16 * table + symbol
    _notes = cython.declare(cython.ushort[::1])
    _noted: cython.Py_ssize_t
    _flushed = cython.declare(cython.uchar[::1])
    _flushed_bytes: cython.Py_ssize_t
    _pending: cython.ulonglong
    _pending_bits: cython.int

    _place = cython.declare(cython.const_int[::1])
    _level = cython.declare(cython.const_int[::1])
    _values = cython.declare(cython.const_short[::1])
    _table = cython.declare(cython.const_int[::1])
    _centre = cython.declare(cython.const_int[::1])
    _direction = cython.declare(cython.const_int[::1])
    _symbol = cython.declare(cython.int[::1])
    # The position after a block's last nonzero value
    _end = cython.declare(cython.int[::1])

    _first_rank = cython.declare(cython.const_int[:, ::1])
    _flush_bits = cython.declare(cython.const_int[:, ::1])

    def __init__(self, blocks: int) -> None:
        # Room for the worst case. Pages that are never written take no memory.
        self._notes = np.empty(blocks * _MOST_SYMBOLS, np.uint16)
        self._flushed = np.empty(blocks * _MOST_FLUSHED_BYTES + 1, np.uint8)
        tables = shipped_tables()
        self._first_rank = tables.first_rank
        self._flush_bits = tables.flush_bits

    def attach(self, lanes: Lanes) -> None:
        self._place, self._level, self._symbol = lanes.place, lanes.level, lanes.symbol
        self._values = lanes.values.ravel()
        self._table, self._centre, self._direction = lanes.table, lanes.centre, lanes.direction
        self._end = np.zeros(lanes.size, np.int32)

    def begin(self, diagonal: Diagonal) -> None:
        lane: cython.Py_ssize_t
        k: cython.short
        for lane in range(diagonal.count):
            block: cython.p_const_short = cython.address(self._values[64 * lane])
            end: cython.short = 0
            for k in range(64):
                after: cython.short = (k + 1) * (block[k] != 0)
                end = max(end, after)
            self._end[lane] = end

    def code_stops(self, sites: cython.Py_ssize_t) -> None:
        site: cython.Py_ssize_t
        for site in range(sites):
            self._note(site, self._end[self._place[site] >> 6] <= self._place[site] & 63)

    def code_values(self, sites: cython.Py_ssize_t) -> None:
        site: cython.Py_ssize_t
        i: cython.Py_ssize_t
        for site in range(sites):
            residue: cython.int = (self._values[self._place[site]] - self._centre[site]) * self._direction[
                site
            ]
            rank: cython.int = 2 * max(residue, -residue) - (residue > 0)
            level: cython.Py_ssize_t = self._level[site]
            first_rank: cython.p_const_int = cython.address(self._first_rank[level, 0])
            symbol: cython.int = -1
            for i in range(16):
                symbol += rank >= first_rank[i]
            self._note(site, symbol)

            rest: cython.int = rank - first_rank[symbol]
            bits: cython.int = self._flush_bits[level, symbol]
            if symbol == ESCAPE_SYMBOL:
                # Each 1 skips a run and doubles the next. A 0 ends that.
                while rest >> bits:
                    self._flush(1, 1)
                    rest -= 1 << bits
                    bits += 1
                self._flush(0, 1)
            self._flush(rest, bits)

    def finish(self, diagonal: Diagonal) -> None:
        """Nothing is left to do."""

    def close(self) -> bytes:
        """The stripe: constriction's words behind their length, then the flushed bits."""
        coder = constriction.stream.stack.AnsCoder()
        family = constriction.stream.model.Categorical(perfect=False)
        rows, notes = shipped_tables().rows, np.asarray(self._notes)[: self._noted]
        for start in reversed(range(0, len(notes), _BATCH)):
            batch = notes[start : start + _BATCH].astype(np.int32)
            coder.encode_reverse(batch & 15, family, rows.take(batch >> 4, axis=0))
        self._flush(0, -self._pending_bits & 7)
        flushed = np.asarray(self._flushed)[: self._flushed_bytes]
        return sized(coder.get_compressed().astype("<u4").tobytes()) + flushed.tobytes()

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _note(self, site: cython.Py_ssize_t, symbol: cython.int) -> cython.void:
        self._symbol[site] = symbol
        self._notes[self._noted] = 16 * self._table[site] + symbol
        self._noted += 1

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _flush(self, value: cython.ulonglong, bits: cython.int) -> cython.void:
        """Bits fill each byte from its lowest."""
        self._pending |= value << self._pending_bits
        self._pending_bits += bits
        while self._pending_bits >= 8:
            self._flushed[self._flushed_bytes] = self._pending & 255
            self._flushed_bytes += 1
            self._pending >>= 8
            self._pending_bits -= 8
