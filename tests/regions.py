"""Samples for the tests of exact pixels."""

import numpy as np

from dctcodec.lossless.region import Region


def wavy(height, width, channels, top, seed=0, noise=0.01):
    """Like a photo: smooth, with grain, and clipped at both ends in places."""
    random = np.random.default_rng([seed, height, width])
    y, x = np.mgrid[:height, :width]
    light = np.sin(x / 9 + y / 23) * np.cos(y / 7 - x / 31) + 0.4 * (x % 29 > 20)
    values = (
        0.5
        + light[..., None] * random.uniform(0.4, 0.7, channels)
        + random.normal(0, noise, (height, width, channels))
    )
    return np.rint(values.clip(0, 1) * top).astype(np.uint8 if top < 256 else np.uint16)


def drawn(height, width, channels=3, seed=0):
    """Like a screenshot: a few flat colours, and a small pattern that repeats."""
    random = np.random.default_rng(seed)
    colours = random.integers(0, 256, (5, channels), np.uint8)
    glyph = np.tile(random.integers(0, 3, (7, 5)), (height // 7 + 1, width // 5 + 1))[:height, :width]
    y, x = np.mgrid[:height, :width]
    return colours[np.where(y // 14 % 2, glyph, 3 + (x > width // 3))]


def region_of(samples, top=None):
    top = np.iinfo(samples.dtype).max if top is None else top
    return Region(np.ascontiguousarray(samples, np.uint16), (top,) * samples.shape[2])


def random_region(random, largest=80):
    height, width = (largest ** random.random(2)).astype(int).tolist()
    tops = [
        int(random.choice([0, 1, 2, 255, 255, 255, 1000, 4095, 40000, 65535, 65535]))
        for _ in range(random.choice([1, 3, 4]))
    ]
    noise = random.choice([0, 0.001, 0.02, 0.3, 30])
    planes = [wavy(height, width, 1, top, random.integers(2**32), noise) for top in tops]
    return Region(np.ascontiguousarray(np.dstack(planes), np.uint16), tuple(tops))


def random_tiles(random, region):
    return random.random(region.tile_shape) < random.choice([0.5, 0.8, 1])
