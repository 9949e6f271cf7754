# cython: boundscheck=False, wraparound=False
"""Halving and doubling chroma. A chroma sample sits at the centre of the pixels it covers, as in JPEG."""

import cython
import numpy as np
from numpy.typing import NDArray


def downsample(plane: NDArray[np.float32], down: int, across: int) -> NDArray[np.float32]:
    """The means of cells of `down` by `across` samples, each 1 or 2."""
    if down == 2:
        plane = (plane[0::2] + plane[1::2]) / np.float32(2)
    if across == 2:
        plane = (plane[:, 0::2] + plane[:, 1::2]) / np.float32(2)
    return plane


def upsample(plane: NDArray[np.int16], down: int, across: int) -> NDArray[np.int16]:
    """Catmull-Rom interpolation, first of the rows and then of the columns."""
    if down == 2:
        plane = _double_rows(np.pad(plane, ((2, 2), (0, 0)), "edge"))
    if across == 2:
        plane = _double_columns(np.pad(plane, ((0, 0), (2, 2)), "edge"))
    return plane


def _double_rows(padded: NDArray[np.int16]) -> NDArray[np.int16]:
    doubled = np.empty((2 * (padded.shape[0] - 4), padded.shape[1]), np.int16)
    rows = cython.declare(cython.const_short[:, ::1], padded)
    out = cython.declare(cython.short[:, ::1], doubled)
    y: cython.Py_ssize_t
    x: cython.Py_ssize_t
    with cython.nogil:
        for y in range(rows.shape[0] - 4):
            for x in range(rows.shape[1]):
                out[2 * y, x] = _between(rows[y + 3, x], rows[y + 2, x], rows[y + 1, x], rows[y, x])
            for x in range(rows.shape[1]):
                out[2 * y + 1, x] = _between(rows[y + 1, x], rows[y + 2, x], rows[y + 3, x], rows[y + 4, x])
    return doubled


def _double_columns(padded: NDArray[np.int16]) -> NDArray[np.int16]:
    doubled = np.empty((padded.shape[0], 2 * (padded.shape[1] - 4)), np.int16)
    rows = cython.declare(cython.const_short[:, ::1], padded)
    out = cython.declare(cython.short[:, ::1], doubled)
    y: cython.Py_ssize_t
    x: cython.Py_ssize_t
    with cython.nogil:
        for y in range(rows.shape[0]):
            for x in range(rows.shape[1] - 4):
                out[y, 2 * x] = _between(rows[y, x + 3], rows[y, x + 2], rows[y, x + 1], rows[y, x])
                out[y, 2 * x + 1] = _between(rows[y, x + 1], rows[y, x + 2], rows[y, x + 3], rows[y, x + 4])
    return doubled


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _between(behind: cython.int, near: cython.int, far: cython.int, beyond: cython.int) -> cython.int:
    """The value a quarter of the way from `near` to `far`."""
    value: cython.int = (111 * near + 29 * far - 9 * behind - 3 * beyond + 64) >> 7
    return min(max(value, -32767), 32767)
