"""From strings of bits to a scan's bytes, in which a zero follows each 0xFF (T.81 B.1.1.5)."""

import cython
import numpy as np


@cython.final
@cython.cclass
class Stuffer:
    """Joins the pieces of a restart interval, which may end in the middle of a byte."""

    # The highest `_count` bits of the byte `_pending` wait for more.
    _pending: cython.uint
    _count: cython.uint

    def add(self, data: bytes, bits: cython.Py_ssize_t) -> bytes:
        """The bytes that the first `bits` of `data` complete. Its other bits must be zero."""
        size: cython.Py_ssize_t = len(data)
        if (bits + 7) // 8 != size:
            raise ValueError("the count of bits does not fit the data")
        source: cython.p_const_uchar = data
        out = cython.declare(cython.uchar[::1], np.empty(2 * size + 1, np.uint8))
        target: cython.p_uchar = cython.address(out[0])
        shift: cython.uint = self._count
        pending: cython.uint = self._pending
        whole: cython.Py_ssize_t = (bits + shift) >> 3
        i: cython.Py_ssize_t
        with cython.nogil:
            for i in range(whole):
                byte: cython.uchar = pending | source[i] >> shift
                pending = source[i] << 8 >> shift & 0xFF
                target[0] = byte
                target += 1
                if byte == 0xFF:
                    target[0] = 0
                    target += 1
        self._pending = pending | source[whole] >> shift if whole < size else pending
        self._count = (bits + shift) & 7
        stuffed: bytes = cython.address(out[0])[: target - cython.address(out[0])]
        return stuffed

    def pad(self, pad_bits: int) -> bytes:
        """End the interval, filling its last byte with the lowest of `pad_bits`."""
        spare = -int(self._count) % 8
        return self.add(bytes([pad_bits << 8 - spare & 0xFF]), spare) if spare else b""
