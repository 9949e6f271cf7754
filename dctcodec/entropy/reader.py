# cython: boundscheck=False, wraparound=False, initializedcheck=False
"""The decoder's channel. Its input is untrusted: every symbol and every flushed bit is checked."""

import constriction
import cython
import numpy as np
from cython.cimports.cpython.buffer import PyBUF_SIMPLE, PyBuffer_Release, PyObject_GetBuffer
from cython.cimports.libc.string import memcpy
from numpy.typing import NDArray

from dctcodec import aligned, binary
from dctcodec.entropy.tables import ESCAPE, SYMBOLS, shipped_tables
from dctcodec.errors import Damaged
from dctcodec.models.lanes import Diagonal, Lanes

ESCAPE_SYMBOL = cython.declare(cython.int, ESCAPE)
# No two int16 values are further apart.
MOST_FLUSH_BITS = cython.declare(cython.int, 17)

_BROKEN = "the coefficients are damaged"


@cython.final
@cython.cclass
class Reader:
    """A `Channel` for the planes of one stripe."""

    _coder = cython.declare(object)
    _decode = cython.declare(object)
    _family = cython.declare(object)
    _flushed = cython.declare(cython.const_uchar[::1])
    _flushed_position: cython.Py_ssize_t
    _flushed_end: cython.Py_ssize_t

    _rows = cython.declare(cython.const_float[:, ::1])
    _batch = cython.declare(cython.float[:, ::1])
    # The first 0, 1, 2, ... rows of `_batch`, since slicing anew would cost more than a step's symbols.
    _batches: list[NDArray[np.float32]]

    _place = cython.declare(cython.const_int[::1])
    _level = cython.declare(cython.const_int[::1])
    _values = cython.declare(cython.short[::1])
    _table = cython.declare(cython.const_int[::1])
    _centre = cython.declare(cython.const_int[::1])
    _direction = cython.declare(cython.const_int[::1])
    _symbol = cython.declare(cython.int[::1])

    _first_rank = cython.declare(cython.const_int[:, ::1])
    _flush_bits = cython.declare(cython.const_int[:, ::1])

    def __init__(self, stripe: bytes) -> None:
        parts = binary.Reader(stripe, "a stripe")
        words, flushed = parts.sized(), parts.rest()
        # A coder's state has no leading zero word.
        if len(words) % 4 or words.endswith(bytes(4)):
            raise Damaged(_BROKEN)
        self._coder = constriction.stream.stack.AnsCoder(np.frombuffer(words, "<u4").astype(np.uint32))
        self._decode = self._coder.decode
        self._family = constriction.stream.model.Categorical(perfect=False)
        # The padding lets `_take` read three bytes from anywhere up to the end.
        self._flushed = flushed + bytes(3)
        self._flushed_end = 8 * len(flushed)
        tables = shipped_tables()
        self._rows, self._flush_bits = tables.rows, tables.flush_bits
        self._first_rank = tables.first_rank

    def attach(self, lanes: Lanes) -> None:
        self._place, self._level, self._symbol = lanes.place, lanes.level, lanes.symbol
        self._values = lanes.values.ravel()
        self._table, self._centre, self._direction = lanes.table, lanes.centre, lanes.direction
        self._batch = batch = aligned.zeros((lanes.sites, SYMBOLS), np.float32)
        self._batches = [batch[:count] for count in range(lanes.sites + 1)]

    def begin(self, diagonal: Diagonal) -> None:
        """Nothing is known in advance."""

    def code_stops(self, sites: cython.Py_ssize_t) -> None:
        self._decode_symbols(sites, 1)

    def code_values(self, sites: cython.Py_ssize_t) -> None:
        self._decode_symbols(sites, ESCAPE_SYMBOL)
        site: cython.Py_ssize_t
        for site in range(sites):
            level: cython.Py_ssize_t = self._level[site]
            symbol: cython.int = self._symbol[site]
            rank: cython.int = self._first_rank[level, symbol]
            bits: cython.int = self._flush_bits[level, symbol]
            if symbol == ESCAPE_SYMBOL:
                while self._take(1):
                    rank += 1 << bits
                    bits += 1
                    if bits > MOST_FLUSH_BITS:
                        raise Damaged(_BROKEN)
            rank += self._take(bits)
            residue: cython.int = ((rank + 1) >> 1) * (2 * (rank & 1) - 1)
            value: cython.int = self._centre[site] + self._direction[site] * residue
            if not -32768 <= value <= 32767:
                raise Damaged(_BROKEN)
            self._values[self._place[site]] = value

    def finish(self, diagonal: Diagonal) -> None:
        """Nothing is left to do."""

    def close(self) -> None:
        """constriction decodes on from an empty coder, so all that shows damage is what is left over."""
        spare = self._flushed_end - self._flushed_position
        if not self._coder.is_empty() or spare >= 8 or self._take(spare):
            raise Damaged(_BROKEN)

    @cython.cfunc
    @cython.exceptval(-1)
    def _decode_symbols(self, sites: cython.Py_ssize_t, last_symbol: cython.uint) -> cython.int:
        site: cython.Py_ssize_t
        for site in range(sites):
            row: cython.p_const_float = cython.address(self._rows[self._table[site], 0])
            memcpy(cython.address(self._batch[site, 0]), row, 16 * cython.sizeof(cython.float))
        # A memoryview would take as long to set up as ten symbols take to decode.
        decoded = cython.declare(cython.Py_buffer)
        PyObject_GetBuffer(
            self._decode(self._family, self._batches[sites]), cython.address(decoded), PyBUF_SIMPLE
        )
        valid: cython.bint = decoded.len == 4 * sites
        symbols: cython.p_uint = cython.cast(cython.p_uint, decoded.buf)
        for site in range(sites if valid else 0):
            valid &= symbols[site] <= last_symbol
            self._symbol[site] = symbols[site]
        PyBuffer_Release(cython.address(decoded))
        if not valid:
            raise Damaged(_BROKEN)
        return 0

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1)
    def _take(self, bits: cython.int) -> cython.int:
        position: cython.Py_ssize_t = self._flushed_position
        if position + bits > self._flushed_end:
            raise Damaged(_BROKEN)
        self._flushed_position = position + bits
        data: cython.p_const_uchar = cython.address(self._flushed[position >> 3])
        window: cython.uint = data[0] | data[1] << 8 | data[2] << 16
        return (window >> (position & 7)) & ((1 << bits) - 1)
