"""Seeded samples for the graphics tool, as `uint16[height, width, channels]`, and calls of it."""

import numpy as np

from dctcodec.lossless.graphics.tool import decode_graphics, encode_graphics
from dctcodec.lossless.region import Region


def noise(height, width, tops, seed=0):
    random = np.random.default_rng(seed)
    return random.integers(0, np.add(tops, 1), (height, width, len(tops))).astype(np.uint16)


def page(height, width, tops, seed=0):
    """Lines of a few blended glyphs, on paper that is flat on the left and shaded on the right."""
    random = np.random.default_rng(seed)
    glyphs = np.zeros((7, 12, 8))
    glyphs[2:, 2:9, 1:6] = random.choice([0, 0, 0.3, 0.55, 1, 1], (5, 7, 5))
    text = glyphs[random.integers(0, len(glyphs), (height // 12 + 1, width // 8 + 1))]
    cover = text.transpose(0, 2, 1, 3).reshape(12 * len(text), -1)[:height, :width, None]
    y, x = np.indices((height, width))[..., None]
    paper = random.uniform(0.7, 1, len(tops)) - 0.2 * (x > 0.7 * width) * (x + y) / (height + width)
    ink = random.uniform(0, 0.4, len(tops))
    return np.round((cover * ink + (1 - cover) * paper) * tops).astype(np.uint16)


def some_tiles(samples, seed=0):
    height, width, _ = samples.shape
    return np.random.default_rng(seed).random((-(-height // 16), -(-width // 16))) < 0.3


def without(samples, tiles):
    """With zeros in the tiles."""
    height, width, _ = samples.shape
    return samples * ~tiles.repeat(16, 0).repeat(16, 1)[:height, :width, None]


def encoded(samples, tops, skipped=None):
    return encode_graphics(*_arguments(samples, tops, skipped))


def decode_into(data, samples, tops, skipped=None):
    decode_graphics(data, *_arguments(samples, tops, skipped))


def _arguments(samples, tops, skipped):
    region = Region(samples, tops)
    return region, np.zeros(region.tile_shape, bool) if skipped is None else skipped
