"""Arrays that start on a cache line. numpy's need not, and vector loads that straddle two are slower."""

import math
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

_LINE = 64


def zeros(shape: tuple[int, ...], dtype: DTypeLike) -> NDArray[Any]:
    size = math.prod(shape) * np.dtype(dtype).itemsize
    spare = np.zeros(size + _LINE, np.uint8)
    return spare[-spare.__array_interface__["data"][0] % _LINE :][:size].view(dtype).reshape(shape)


def copy(array: NDArray[Any]) -> NDArray[Any]:
    """Also in this machine's byte order."""
    result = zeros(array.shape, array.dtype.newbyteorder("="))
    result[...] = array
    return result
