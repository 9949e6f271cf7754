"""Halving and doubling chroma. A chroma sample sits at the centre of the pixels it covers, as in JPEG."""

import cython
import numpy as np
from numpy.typing import NDArray

Shrink = tuple[int, int]
"""The rows and the columns of pixels that one sample covers, each 1 or 2."""


def downsample(plane: NDArray[np.float32], shrink: Shrink, *, sharp: bool) -> NDArray[np.float32]:
    """Plain means, as in libjpeg, or the sharper samples that `upsample` brings closest to `plane`."""
    for axis in _halved_axes(shrink):
        rows = plane.swapaxes(0, axis)
        half = (rows[0::2] + rows[1::2]) / np.float32(2)
        if sharp:
            # The least-squares taps are 2/3, 0, -2/9, 0, 2/27 ... each way; these are the first three.
            padded = _pad(plane, axis, 2).swapaxes(0, axis)
            half += (2 * half - padded[0 : len(padded) - 4 : 2] - padded[5::2]) / np.float32(6)
        plane = half.swapaxes(0, axis)
    return np.ascontiguousarray(plane)


def average(plane: NDArray[np.int16], shrink: Shrink) -> NDArray[np.int16]:
    """Integer means, which never leave 16 bits."""
    if shrink[0] == 2:
        plane = (plane[0::2] >> 1) + (plane[1::2] >> 1)
    if shrink[1] == 1:
        return plane
    means = np.empty((plane.shape[0], plane.shape[1] // 2), np.int16)
    source = cython.declare(cython.const_short[:, ::1], np.ascontiguousarray(plane))
    out = cython.declare(cython.short[:, ::1], means)
    y: cython.Py_ssize_t
    x: cython.Py_ssize_t
    with cython.nogil:
        for y in range(out.shape[0]):
            for x in range(out.shape[1]):
                out[y, x] = (source[y, 2 * x] >> 1) + (source[y, 2 * x + 1] >> 1)
    return means


def upsample(plane: NDArray[np.int16], shrink: Shrink) -> NDArray[np.int16]:
    """Linear interpolation, along the rows first."""
    if shrink[1] == 2:
        plane = _widen(plane)
    return _heighten(plane) if shrink[0] == 2 else plane


def _widen(plane: NDArray[np.int16]) -> NDArray[np.int16]:
    wide = np.empty((plane.shape[0], 2 * plane.shape[1]), np.int16)
    source = cython.declare(cython.const_short[:, ::1], np.ascontiguousarray(plane))
    out = cython.declare(cython.short[:, ::1], wide)
    last: cython.Py_ssize_t = source.shape[1] - 1
    y: cython.Py_ssize_t
    x: cython.Py_ssize_t
    with cython.nogil:
        for y in range(source.shape[0]):
            out[y, 0], out[y, 2 * last + 1] = source[y, 0], source[y, last]
            for x in range(last):
                out[y, 2 * x + 1] = _between(source[y, x], source[y, x + 1])
                out[y, 2 * x + 2] = _between(source[y, x + 1], source[y, x])
    return wide


def _heighten(plane: NDArray[np.int16]) -> NDArray[np.int16]:
    tall = np.empty((2 * plane.shape[0], plane.shape[1]), np.int16)
    source = cython.declare(cython.const_short[:, ::1], np.ascontiguousarray(plane))
    out = cython.declare(cython.short[:, ::1], tall)
    y: cython.Py_ssize_t
    x: cython.Py_ssize_t
    with cython.nogil:
        for y in range(out.shape[0]):
            farther: cython.Py_ssize_t = min(max((y >> 1) + 2 * (y & 1) - 1, 0), source.shape[0] - 1)
            for x in range(out.shape[1]):
                out[y, x] = _between(source[y >> 1, x], source[farther, x])
    return tall


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _between(nearer: cython.short, farther: cython.short) -> cython.short:
    """Three quarters of one and a quarter of the other."""
    return nearer - (nearer >> 2) + (farther >> 2)


def _halved_axes(shrink: Shrink) -> list[int]:
    return [axis for axis in (0, 1) if shrink[axis] == 2]


def _pad(plane: NDArray[np.float32], axis: int, count: int) -> NDArray[np.float32]:
    return np.pad(plane, [(count, count) if axis == other else (0, 0) for other in (0, 1)], "edge")
