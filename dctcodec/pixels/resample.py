"""Halving and doubling chroma. A chroma sample sits at the centre of the pixels it covers, as in JPEG."""

from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

_Sample = TypeVar("_Sample", np.float32, np.int16)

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
            half += (2 * half - padded[0:-4:2] - padded[5::2]) / np.float32(6)
        plane = half.swapaxes(0, axis)
    return np.ascontiguousarray(plane)


def average(plane: NDArray[np.int16], shrink: Shrink) -> NDArray[np.int16]:
    """Integer means, which never leave 16 bits."""
    for axis in _halved_axes(shrink):
        halves = (plane >> 1).swapaxes(0, axis)
        plane = (halves[0::2] + halves[1::2]).swapaxes(0, axis)
    return plane


def upsample(plane: NDArray[np.int16], shrink: Shrink) -> NDArray[np.int16]:
    """Linear interpolation: three quarters of the nearer sample and one of the farther."""
    for axis in reversed(_halved_axes(shrink)):
        quarters = (_pad(plane, axis, 1) >> 2).swapaxes(0, axis)
        nearer = plane.swapaxes(0, axis) - quarters[1:-1]
        plane = np.empty(np.multiply(plane.shape, (2, 1) if axis == 0 else (1, 2)), np.int16)
        np.add(nearer, quarters[:-2], out=plane.swapaxes(0, axis)[0::2])
        np.add(nearer, quarters[2:], out=plane.swapaxes(0, axis)[1::2])
    return plane


def _halved_axes(shrink: Shrink) -> list[int]:
    return [axis for axis in (0, 1) if shrink[axis] == 2]


def _pad(plane: NDArray[_Sample], axis: int, count: int) -> NDArray[_Sample]:
    return np.pad(plane, [(count, count) if axis == other else (0, 0) for other in (0, 1)], "edge")
