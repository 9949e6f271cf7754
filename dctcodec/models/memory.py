"""Owns what the compiled parts point into."""

from typing import Any

import cython
import numpy as np
from cython.cimports.dctcodec import vectors as vec
from numpy.typing import NDArray

from dctcodec import aligned

_LEAST_VECTORS = 512
"""Taken from numpy at a time, since a plane sets up dozens of small buffers."""


class Memory:
    """Pointers that it hands out are good for as long as it lives."""

    def __init__(self) -> None:
        self._arrays: list[NDArray[Any]] = []
        self._spare = vec.span(cython.NULL, 0)

    def take(self, count: cython.Py_ssize_t) -> vec.Vectors:
        """New vectors, all zero."""
        if count > self._spare.count:
            size: cython.Py_ssize_t = max(count, _LEAST_VECTORS)
            self._spare = vec.span(self.hold(aligned.zeros((size, 16), np.int16)), size)
        taken: vec.Vectors = vec.part(self._spare, 0, count)
        self._spare = vec.part(self._spare, count, self._spare.count - count)
        return taken

    def zeros(self, size: cython.Py_ssize_t) -> cython.p_void:
        """So many new bytes, aligned like a vector."""
        return self.take(size // cython.sizeof(vec.Vector) + 1).at

    def hold(self, array: Any) -> cython.p_void:
        """The address of a contiguous array."""
        if not array.flags.c_contiguous:
            raise ValueError("the array must be contiguous")
        self._arrays.append(array)
        address: cython.size_t = array.__array_interface__["data"][0]
        return cython.cast(cython.p_void, address)
