"""The example quantization tables of ITU-T T.81 (K.1 and K.2), and libjpeg's quality scale."""

import numpy as np
from numpy.typing import NDArray

from dctcodec.coefficients import ZIGZAG

LUMA: NDArray[np.uint16] = np.array(
    [
        [16, 11, 10, 16, 24, 40, 51, 61],
        [12, 12, 14, 19, 26, 58, 60, 55],
        [14, 13, 16, 24, 40, 57, 69, 56],
        [14, 17, 22, 29, 51, 87, 80, 62],
        [18, 22, 37, 56, 68, 109, 103, 77],
        [24, 35, 55, 64, 81, 104, 113, 92],
        [49, 64, 78, 87, 103, 121, 120, 101],
        [72, 92, 95, 98, 112, 100, 103, 99],
    ],
    np.uint16,
).ravel()[ZIGZAG]
"""`uint16[64]`, zigzag, in 8-bit levels."""

CHROMA: NDArray[np.uint16] = np.array(
    [
        [17, 18, 24, 47, 99, 99, 99, 99],
        [18, 21, 26, 66, 99, 99, 99, 99],
        [24, 26, 56, 99, 99, 99, 99, 99],
        [47, 66, 99, 99, 99, 99, 99, 99],
        *[[99] * 8] * 4,
    ],
    np.uint16,
).ravel()[ZIGZAG]
"""`uint16[64]`, zigzag, in 8-bit levels."""


def scaled_table(base: NDArray[np.uint16], quality: int) -> NDArray[np.uint16]:
    """The table that libjpeg writes into a baseline file at `quality` 1 to 100: entries 1 to 255."""
    percent = 5000 // quality if quality < 50 else 200 - 2 * quality
    return np.clip((base.astype(np.int64) * percent + 50) // 100, 1, 255).astype(np.uint16)
