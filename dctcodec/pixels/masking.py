"""How well each block shows an error: busy surroundings hide it, calm ones don't."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float32]

_HALF_HIDDEN = np.float32(50)
"""The variance, in 8-bit levels squared, at which an error shows half as much."""


def calmness(plane: Floats) -> Floats:
    """`float32[rows, cols, 2]` for a plane of whole blocks, 0 to 1: close up, and over some 24 samples.

    Each is a mean over a block's four quarters, so one flat quarter beside an edge keeps it protected.
    """
    means = _halve(_halve(plane))
    close = _halve(_halve(np.square(plane))) - np.square(means)
    wide = _blur(np.square(means)) - np.square(_blur(means))
    return np.stack([_halve(_HALF_HIDDEN / (variance + _HALF_HIDDEN)) for variance in (close, wide)], axis=2)


def _halve(values: Floats) -> Floats:
    rows = values[0::2] + values[1::2]
    return (rows[:, 0::2] + rows[:, 1::2]) * np.float32(0.25)


def _blur(values: Floats) -> Floats:
    values = np.pad(values, 3, "edge")
    for _ in range(3):
        values = values[:-2] + values[1:-1] + values[2:]
        values = values[:, :-2] + values[:, 1:-1] + values[:, 2:]
        values /= 9
    return values
