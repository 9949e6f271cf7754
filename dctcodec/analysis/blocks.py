"""Images as unquantized 8x8 DCT blocks. Samples are 8-bit levels centred on zero; order is zigzag."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from dctcodec.bench.metrics import Pixels
from dctcodec.coefficients import UNZIGZAG, ZIGZAG, dct_matrix
from dctcodec.distributions.epd import Floats

Mask = NDArray[np.bool_]

DCT = dct_matrix()

BASIS: Floats = np.einsum("vr,uc->vurc", DCT, DCT).reshape(64, 8, 8)[ZIGZAG]
"""`[k, row, col]`: the samples of the block whose coefficient k is 1."""

RIGHT_COLUMN = BASIS[:, :, -1]
BOTTOM_ROW = BASIS[:, -1, :]
"""`[64, 8]`: coefficients times these give a block's edge samples."""

EARLIER: Mask = np.triu(np.ones((64, 64), np.bool_), 1)
"""`EARLIER[j, k]`: coefficient j is decoded before coefficient k."""

TO_YCBCR = np.array([[0.299, 0.587, 0.114], [-0.168736, -0.331264, 0.5], [0.5, -0.418688, -0.081312]])
"""JPEG's colour transform."""


def to_blocks(channel: Floats) -> Floats:
    """`[height, width]`, both multiples of 8, to coefficients `[rows, cols, 64]`."""
    rows, cols = channel.shape[0] // 8, channel.shape[1] // 8
    samples = channel.reshape(rows, 8, cols, 8).swapaxes(1, 2).reshape(-1, 64)
    return (samples @ BASIS.reshape(64, 64).T).reshape(rows, cols, 64)


def grey_blocks(image: Pixels) -> Floats:
    """The blocks of the 8-bit grey version, which is what most of the paper works on."""
    return to_blocks(np.asarray(Image.fromarray(image).convert("L"), np.float64) - 128)


def colour_blocks(image: Pixels, *, ycbcr: bool = True) -> Floats:
    """`[3, rows, cols, 64]` from an RGB image, without subsampling."""
    centred = image.astype(np.float64) - 128
    channels = centred @ TO_YCBCR.T if ycbcr else centred
    return np.stack([to_blocks(channels[..., index]) for index in range(3)])


def as_square(values: Floats) -> Floats:
    """`[..., 64]` in zigzag order to `[..., 8, 8]` by vertical and horizontal frequency."""
    return values[..., UNZIGZAG].reshape(*values.shape[:-1], 8, 8)


def as_mosaic(tiles: Floats) -> Floats:
    """`[64, h, w]`, a tile for each zigzag position, to `[8h, 8w]` with each tile at its frequency."""
    _, height, width = tiles.shape
    return tiles[UNZIGZAG].reshape(8, 8, height, width).swapaxes(1, 2).reshape(8 * height, 8 * width)


def position_name(k: int) -> str:
    """As the paper counts, from 1: DCT11 is DC and DCT12 is to its right."""
    row, col = divmod(int(ZIGZAG[k]), 8)
    return f"DCT{row + 1}{col + 1}"


@dataclass(frozen=True)
class Neighbourhood:
    """The blocks that have all four decoded neighbours, and those neighbours. Each is `[n, 64]`."""

    block: Floats
    left: Floats
    up: Floats
    up_left: Floats
    up_right: Floats

    @classmethod
    def of(cls, blocks: Floats) -> "Neighbourhood":
        views = blocks[1:, 1:-1], blocks[1:, :-2], blocks[:-1, 1:-1], blocks[:-1, :-2], blocks[:-1, 2:]
        return cls(*(view.reshape(-1, 64) for view in views))

    @property
    def edges(self) -> Floats:
        """`[n, 16]`: the column of pixels to the left, then the row above."""
        return np.hstack([self.left @ RIGHT_COLUMN, self.up @ BOTTOM_ROW])


def edge_dcts(edges: Floats) -> Floats:
    """The 1D DCTs of both halves of `[..., 16]`: the paper's dct← and dct↑."""
    return (edges.reshape(-1, 8) @ DCT.T).reshape(edges.shape)
