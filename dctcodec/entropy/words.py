"""Writes the words of one rANS stream: with constriction, or without where it cannot be installed."""

from importlib.util import find_spec

import cython
import numpy as np
from cython.cimports.dctcodec.entropy.lookup import PRECISION
from numpy.typing import NDArray

HAS_CONSTRICTION = find_spec("constriction") is not None


def new_stack() -> "ConstrictionStack | OwnStack":
    return ConstrictionStack() if HAS_CONSTRICTION else OwnStack()


class ConstrictionStack:
    """rANS is a stack: the symbols that are pushed last are decoded first."""

    def __init__(self) -> None:
        import constriction

        self._coder = constriction.stream.stack.AnsCoder()
        # `perfect=False` turns weights that sum to 2²⁴ less their count into frequencies of weight + 1.
        self._family = constriction.stream.model.Categorical(perfect=False)

    def push(self, intervals: NDArray[np.int32]) -> None:
        """`[n, 2]`, in the order of decoding: the frequencies below each symbol, summed, and its own.

        They are out of 2²⁴, and a symbol leaves at least 2 to the others.
        """
        symbols, rows = np.empty(len(intervals), np.int32), np.empty((len(intervals), 3), np.float32)
        _describe(intervals, symbols, rows)
        self._coder.encode_reverse(symbols, self._family, rows)

    def words(self) -> bytes:
        """Little-endian."""
        words: bytes = self._coder.get_compressed().astype("<u4").tobytes()
        return words


@cython.cfunc
def _describe(interval_array: object, symbol_array: object, row_array: object) -> object:
    """A symbol becomes one of three: all below it, itself, and all above. That gives the same words as its
    whole table would, in less time. The first and the last symbol lack one side, and split the other."""
    intervals = cython.declare(cython.int[:, ::1], interval_array)
    symbols = cython.declare(cython.int[::1], symbol_array)
    rows = cython.declare(cython.float[:, ::1], row_array)
    i: cython.Py_ssize_t
    for i in range(intervals.shape[0]):
        below: cython.int = intervals[i, 0]
        frequency: cython.int = intervals[i, 1]
        # The two cuts between the three. Whether a symbol is the first cannot be predicted.
        is_first: cython.int = (below - 1) >> 31
        low: cython.int = below | frequency & is_first
        high: cython.int = below + frequency - is_first
        is_last: cython.int = high >> PRECISION
        high = low if is_last else high
        low -= is_last
        symbols[i] = 1 + is_first + is_last
        rows[i, 0], rows[i, 1], rows[i, 2] = low - 1, high - low - 1, (1 << PRECISION) - high - 1
    return None


class OwnStack:
    """The same words as `ConstrictionStack`."""

    def __init__(self) -> None:
        self._state = 0
        self._parts: list[bytes] = []

    def push(self, intervals: NDArray[np.int32]) -> None:
        given = cython.declare(cython.int[:, ::1], intervals)
        word_array = np.empty(len(intervals), np.uint32)
        words = cython.declare(cython.uint[::1], word_array)
        state: cython.ulonglong = self._state
        count: cython.Py_ssize_t = 0
        i: cython.Py_ssize_t
        for i in range(given.shape[0] - 1, -1, -1):
            frequency: cython.ulonglong = given[i, 1]
            if state >> 64 - PRECISION >= frequency:
                words[count] = cython.cast(cython.uint, state)
                count += 1
                state >>= 32
            state = (state // frequency << PRECISION) + state % frequency + given[i, 0]
        self._state = state
        self._parts.append(word_array[:count].astype("<u4").tobytes())

    def words(self) -> bytes:
        state = self._state.to_bytes(4 * ((self._state.bit_length() + 31) // 32), "little")
        return b"".join([*self._parts, state])
