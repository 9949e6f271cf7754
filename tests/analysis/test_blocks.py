import numpy as np
import pytest
from PIL import Image
from scipy.fft import dct, dctn

from dctcodec.analysis import blocks

CHANNEL = np.random.default_rng(5).uniform(-128, 127, (16, 24))


def test_blocks_are_the_orthonormal_dct():
    square = blocks.as_square(blocks.to_blocks(CHANNEL))
    assert square[1, 2] == pytest.approx(dctn(CHANNEL[8:, 16:], norm="ortho"))


def test_edges_are_the_pixels_to_the_left_and_above():
    edges = blocks.Neighbourhood.of(blocks.to_blocks(CHANNEL)).edges
    left, above = CHANNEL[8:, 7], CHANNEL[7, 8:16]
    assert edges.reshape(2, 8) == pytest.approx(np.array([left, above]))
    assert blocks.edge_dcts(edges).reshape(2, 8) == pytest.approx(dct([left, above], norm="ortho"))


def test_the_colour_transform_is_jpegs(photo):
    ycbcr = np.asarray(Image.fromarray(photo).convert("YCbCr"), float) - 128
    assert (photo - 128.0) @ blocks.TO_YCBCR.T == pytest.approx(ycbcr, abs=1.1)


def test_a_mosaic_puts_each_tile_at_its_frequency():
    tiles = np.arange(64.0)[:, None, None] + np.zeros((2, 3))
    assert blocks.as_mosaic(tiles)[:4, :6].tolist() == [[0, 0, 0, 1, 1, 1]] * 2 + [[2, 2, 2, 4, 4, 4]] * 2
