"""The type in the middle: quantized DCT coefficients, wherever they came from."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

STEP_ONE = 16
"""Steps count sixteenths of an 8-bit level, so 1/4096 of full scale at any bit depth."""

MAX_PLANES = 4


def _zigzag() -> NDArray[np.intp]:
    row, col = np.divmod(np.arange(64), 8)
    diagonal = row + col
    return np.lexsort((np.where(diagonal % 2, row, col), diagonal))


ZIGZAG = _zigzag()
"""`ZIGZAG[k]` is `8 * row + col` of zigzag position k; the row is the vertical frequency."""

UNZIGZAG = np.argsort(ZIGZAG)
"""`UNZIGZAG[8 * row + col]` is the zigzag position."""


def dct_matrix() -> NDArray[np.float64]:
    """The orthonormal 8-point DCT-II, `float64[frequency, sample]`."""
    frequency, sample = np.ogrid[:8, :8]
    matrix: NDArray[np.float64] = np.cos((2 * sample + 1) * frequency * np.pi / 16) / 2
    matrix[0] /= np.sqrt(2)
    return matrix


@dataclass(frozen=True, eq=False)
class Layout:
    """What a decoder must know about a plane before it reads the coefficients."""

    rows: int
    cols: int
    steps: NDArray[np.uint16]
    """`uint16[64]`, zigzag, each at least 1: the quantization steps, `STEP_ONE` to an 8-bit level."""
    horizontal: int = 1
    vertical: int = 1
    """Sampling factors as in JPEG, 1 to 4: luma has 2 and 2 in a 4:2:0 image."""


@dataclass(frozen=True, eq=False)
class Plane:
    """One component's blocks."""

    layout: Layout
    values: NDArray[np.int16]
    """`int16[rows, cols, 64]`, zigzag: the orthonormal DCT of samples centred on zero, over the steps.

    DC is absolute, not a difference. Every int16 value is allowed.
    """


Coefficients = tuple[Plane, ...]
"""One to `MAX_PLANES` planes, luma first. Later planes are predicted from earlier ones."""


def block_count(planes: Sequence[Plane]) -> int:
    return sum(plane.layout.rows * plane.layout.cols for plane in planes)


def blank_planes(layouts: Sequence[Layout]) -> Coefficients:
    return tuple(Plane(layout, np.zeros((layout.rows, layout.cols, 64), np.int16)) for layout in layouts)
