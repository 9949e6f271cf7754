"""Between interleaved samples and planes of luma and chroma.

The header's `colour` mixes red, green and blue from luma and two chroma planes.
Cyan, magenta and yellow are treated alike. Grey and black are planes of their own.
"""

from collections.abc import Sequence
from typing import Any

import cython
import numpy as np
from numpy.typing import NDArray

Samples = NDArray[np.uint8] | NDArray[np.uint16]
"""`[height, width, channels]`, full range: grey, RGB or CMYK."""

YCBCR = (64, 0, 90, 64, -22, -46, 64, 113, 0)
"""JPEG's colour space, to the nearest sixty-fourth."""


def synthesis_matrix(colour: Sequence[int], channels: int) -> NDArray[np.int32]:
    """`int32[channel, plane]`, in sixty-fourths."""
    matrix = 64 * np.eye(channels, dtype=np.int32)
    if colour:
        matrix[:3, :3] = np.reshape(colour, (3, 3))
    return matrix


def _analysis_matrix(colour: Sequence[int], channels: int) -> NDArray[np.float32]:
    """The inverse, `[plane, channel]`, by cofactors so that it is the same with every LAPACK."""
    matrix = np.eye(channels, dtype=np.float32)
    if colour:
        columns = synthesis_matrix(colour, 3).T
        cofactors = np.cross(np.roll(columns, -1, 0), np.roll(columns, -2, 0))
        matrix[:3, :3] = 64 * cofactors / (cofactors[0] @ columns[0])
    return matrix


def split_planes(samples: Samples, colour: Sequence[int]) -> NDArray[np.float32]:
    """`float32[plane, height, width]`, in 8-bit levels, centred on zero."""
    height: cython.Py_ssize_t = samples.shape[0]
    width: cython.Py_ssize_t = samples.shape[1]
    channels: cython.Py_ssize_t = samples.shape[2]
    level: cython.float = 255 / np.iinfo(samples.dtype).max
    planes = np.zeros((channels, height, width), np.float32)
    source = cython.declare(cython.const_ushort[:, :, ::1], np.ascontiguousarray(samples, np.uint16))
    matrix = cython.declare(cython.float[:, ::1], _analysis_matrix(colour, channels))
    out = cython.declare(cython.float[:, :, ::1], planes)
    row = cython.declare(cython.float[::1], np.empty(width, np.float32))
    y: cython.Py_ssize_t
    x: cython.Py_ssize_t
    channel: cython.Py_ssize_t
    plane: cython.Py_ssize_t
    centre: cython.float = 128
    with cython.nogil:
        for y in range(height):
            for channel in range(channels):
                for x in range(width):
                    row[x] = source[y, x, channel] * level - centre
                for plane in range(channels):
                    weight: cython.float = matrix[plane, channel]
                    for x in range(width):
                        out[plane, y, x] += weight * row[x]
    return planes


def merge_planes(planes: Sequence[NDArray[np.int16]], colour: Sequence[int], depth: int) -> NDArray[Any]:
    """From planes `int16[height, width]` with contiguous rows, and 64 to an 8-bit level."""
    if len(planes) == 3 and depth == 8:
        return _merge_rgb(planes, colour)
    channels: cython.Py_ssize_t = len(planes)
    height: cython.Py_ssize_t = planes[0].shape[0]
    width: cython.Py_ssize_t = planes[0].shape[1]
    gain: cython.int = (2**depth - 1) // 255
    samples = np.empty((height, width, channels), np.uint16)
    source = cython.declare(cython.const_short[:, :, ::1], np.array(planes))
    matrix = cython.declare(cython.int[:, ::1], synthesis_matrix(colour, channels))
    out = cython.declare(cython.ushort[:, :, ::1], samples)
    row = cython.declare(cython.int[::1], np.empty(width, np.int32))  # 4096 to a level
    y: cython.Py_ssize_t
    x: cython.Py_ssize_t
    channel: cython.Py_ssize_t
    plane: cython.Py_ssize_t
    with cython.nogil:
        for y in range(height):
            for channel in range(channels):
                for x in range(width):
                    row[x] = 0
                for plane in range(channels):
                    weight: cython.int = matrix[channel, plane]
                    for x in range(width):
                        row[x] += weight * source[plane, y, x]
                for x in range(width):
                    row[x] = _sample(row[x], gain)
                for x in range(width):
                    out[y, x, channel] = row[x]
    return samples.astype(f"u{depth // 8}", copy=False)


def _merge_rgb(planes: Sequence[NDArray[np.int16]], colour: Sequence[int]) -> NDArray[np.uint8]:
    """The commonest case, in one pass."""
    samples = np.empty((*planes[0].shape, 3), np.uint8)
    lumas = cython.declare(cython.const_short[:, :], planes[0])
    blues = cython.declare(cython.const_short[:, :], planes[1])
    reds = cython.declare(cython.const_short[:, :], planes[2])
    out = cython.declare(cython.uchar[:, :, ::1], samples)
    matrix = cython.declare(cython.short[9], list(colour))
    width: cython.Py_ssize_t = out.shape[1]
    y: cython.Py_ssize_t
    x: cython.Py_ssize_t
    i: cython.Py_ssize_t
    with cython.nogil:
        for y in range(out.shape[0]):
            luma: cython.p_const_short = cython.address(lumas[y, 0])
            blue: cython.p_const_short = cython.address(blues[y, 0])
            red: cython.p_const_short = cython.address(reds[y, 0])
            row: cython.p_uchar = cython.address(out[y, 0, 0])
            for x in range(width):
                own: cython.short = luma[x]
                first: cython.short = blue[x]
                second: cython.short = red[x]
                for i in range(3):
                    row[3 * x + i] = _sample(
                        matrix[3 * i] * own + matrix[3 * i + 1] * first + matrix[3 * i + 2] * second, 1
                    )
    return samples


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _sample(mixed: cython.int, gain: cython.int) -> cython.int:
    """`mixed` is centred on zero, with 4096 to a level. `gain` is 1 for 8 bits and 257 for 16."""
    black: cython.int = 0
    white: cython.int = 255 << 12
    return (min(max(mixed + (128 << 12), black), white) * gain + 2048) >> 12
