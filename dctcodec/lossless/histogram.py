"""Counts values. numpy's `bincount` widens each to 64 bits first, and is several times slower."""

from typing import Any

import cython
import numpy as np
from numpy.typing import NDArray


def count_values(plane: NDArray[Any]) -> NDArray[np.int64]:
    """Of `uint8` or `uint16` `[rows, cols]`, in any memory layout: a count for each possible value."""
    if plane.ndim != 2 or plane.dtype not in (np.uint8, np.uint16):
        raise ValueError("a plane must be uint8 or uint16 [rows, cols]")
    if abs(plane.strides[0]) < abs(plane.strides[1]):
        plane = plane.T
    # Four tallies, so that a run of one value does not wait for each count in turn.
    tally_array = np.zeros((1 << 8 * plane.itemsize, 4), np.int64)
    tallies = cython.declare(cython.longlong[:, ::1], tally_array)
    address: cython.size_t = plane.__array_interface__["data"][0]
    down: cython.Py_ssize_t = plane.strides[0]
    across: cython.Py_ssize_t = plane.strides[1]
    rows: cython.Py_ssize_t = plane.shape[0]
    cols: cython.Py_ssize_t = plane.shape[1]
    wide: cython.bint = plane.itemsize == 2
    y: cython.Py_ssize_t
    x: cython.Py_ssize_t
    with cython.nogil:
        for y in range(rows):
            row: cython.p_uchar = cython.cast(cython.p_uchar, address) + y * down
            for x in range(cols):
                at: cython.p_uchar = row + x * across
                tallies[cython.cast(cython.p_ushort, at)[0] if wide else at[0], x & 3] += 1
    return np.asarray(tally_array.sum(axis=1))
