"""Symbols and flushed bits. The input is untrusted: every symbol and every flushed bit is checked."""

import cython

from dctcodec import binary
from dctcodec.entropy.reader import BROKEN, SymbolReader
from dctcodec.entropy.tables import ESCAPE, shipped_tables
from dctcodec.errors import Damaged
from dctcodec.legacy.lanes import Lanes

ESCAPE_SYMBOL = cython.declare(cython.int, ESCAPE)
# No two int16 values are further apart.
MOST_FLUSH_BITS = cython.declare(cython.int, 17)


@cython.final
@cython.cclass
class Reader:
    """For the planes of one stripe."""

    _words: SymbolReader
    _flushed = cython.declare(cython.const_uchar[::1])
    _flushed_position: cython.Py_ssize_t
    _flushed_end: cython.Py_ssize_t

    _place = cython.declare(cython.const_int[::1])
    _level = cython.declare(cython.const_int[::1])
    _values = cython.declare(cython.short[::1])
    _centre = cython.declare(cython.const_int[::1])
    _direction = cython.declare(cython.const_int[::1])
    _symbol = cython.declare(cython.int[::1])

    _first_rank = cython.declare(cython.const_int[:, ::1])
    _flush_bits = cython.declare(cython.const_int[:, ::1])

    def __init__(self, stripe: bytes) -> None:
        parts = binary.Reader(stripe, "a stripe")
        words, flushed = parts.sized(), parts.rest()
        self._words = SymbolReader(words)
        # The padding lets `_take` read three bytes from anywhere up to the end.
        self._flushed = flushed + bytes(3)
        self._flushed_end = 8 * len(flushed)
        tables = shipped_tables()
        self._flush_bits = tables.flush_bits
        self._first_rank = tables.first_rank

    def attach(self, lanes: Lanes) -> None:
        self._place, self._level, self._symbol = lanes.place, lanes.level, lanes.symbol
        self._values = lanes.values.ravel()
        self._centre, self._direction = lanes.centre, lanes.direction
        self._words.bind(lanes.table, lanes.symbol)

    def code_stops(self, sites: cython.Py_ssize_t) -> None:
        self._words.read(sites)
        site: cython.Py_ssize_t
        for site in range(sites):
            if self._symbol[site] > 1:
                raise Damaged(BROKEN)

    def code_values(self, sites: cython.Py_ssize_t) -> None:
        self._words.read(sites)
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
                        raise Damaged(BROKEN)
            rank += self._take(bits)
            residue: cython.int = ((rank + 1) >> 1) * (2 * (rank & 1) - 1)
            value: cython.int = self._centre[site] + self._direction[site] * residue
            if not -32768 <= value <= 32767:
                raise Damaged(BROKEN)
            self._values[self._place[site]] = value

    def close(self) -> None:
        """rANS decodes on from an empty stream, so all that shows damage is what is left over."""
        spare = self._flushed_end - self._flushed_position
        if not self._words.is_empty() or spare >= 8 or self._take(spare):
            raise Damaged(BROKEN)

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1)
    def _take(self, bits: cython.int) -> cython.int:
        position: cython.Py_ssize_t = self._flushed_position
        if position + bits > self._flushed_end:
            raise Damaged(BROKEN)
        self._flushed_position = position + bits
        data: cython.p_const_uchar = cython.address(self._flushed[position >> 3])
        window: cython.uint = data[0] | data[1] << 8 | data[2] << 16
        return (window >> (position & 7)) & ((1 << bits) - 1)
