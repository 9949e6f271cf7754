"""An endless, seeded supply of pixels like those that people keep exactly, as a photo network sees them."""

import io
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from PIL import Image
from scipy import ndimage

from dctcodec.lossless.photo.architecture import FEATURES_SIZE, KNOWN_SIZE
from dctcodec.lossless.photo.fit import USUAL_TAPS, Fit, fit_channels
from dctcodec.lossless.photo.tool import PASSES
from dctcodec.lossless.region import Region
from dctcodec.training.corpus import Corpus
from dctcodec.training.photo_recorder import record_sheets
from dctcodec.training.records import Records

STAGE_FIELDS = ("activity", "log_activity", "fitted", "lowest", "highest", "surprise", "gentle")
"""Of a `Stage` in `context.pxd`."""
RECORD_PARTS = (KNOWN_SIZE, FEATURES_SIZE, 3 * len(STAGE_FIELDS), 1, 1)
"""A `Sheet`, then log2 of a step in fine units, and the number of channels."""

_INTERVAL = 5
# Shares, each of what is left where it is used.
_ALTERED = 0.35
_ONCE_A_JPEG = 0.06
_DEEP = 0.11
_SMOOTH = 0.3
_TONED = 0.3
_GREY = 0.07
_NO_TAPS = 0.04


def photo_records(corpus: Corpus, seed: int) -> Iterator[Records]:
    random = np.random.default_rng(seed)
    while True:
        region = example_region(corpus, random)
        fit = fit_channels(region, PASSES[len(region.tops)][0], np.ones(region.tile_shape, bool))
        yield region_records(
            region, replace(fit, taps=USUAL_TAPS) if random.random() < _NO_TAPS else fit, _INTERVAL
        )


def region_records(region: Region, fit: Fit, interval: int) -> Records:
    """Of the first pass, in every `interval`-th front."""
    channels = PASSES[len(region.tops)][0]
    sheets = record_sheets(region, channels, fit, interval)
    return np.hstack([sheets, np.full((len(sheets), 2), [fit.fine - fit.coarse, len(channels)], np.int16)])


def example_region(corpus: Corpus, random: np.random.Generator) -> Region:
    picture = corpus.picture() if random.random() < _ALTERED else corpus.clean_photo()
    if random.random() < _ONCE_A_JPEG:
        file = io.BytesIO()
        picture.save(file, "JPEG", quality=int(random.integers(70, 101)), subsampling=int(random.integers(3)))
        picture = Image.open(file)
    if random.random() < _GREY:
        picture = picture.convert("L")
    samples = np.atleast_3d(np.asarray(picture))
    if random.random() < _DEEP:
        samples = _deepened(picture, (1 << int(random.choice([10, 12, 14, 16, 16, 16]))) - 1, random)
    elif random.random() < _TONED:
        samples = _toned(picture, random)
    # As a value map leaves them.
    ranks = np.ascontiguousarray(samples - samples.min(axis=(0, 1)), np.uint16)
    return Region(ranks, tuple(ranks.max(axis=(0, 1)).tolist()))


def _shrunk(picture: Image.Image, zoom: float) -> NDArray[np.float32]:
    """From 0 to 1, and not rounded."""
    size = (round(picture.width * zoom), round(picture.height * zoom))
    bands = [np.asarray(band.convert("F").resize(size, Image.Resampling.LANCZOS)) for band in picture.split()]
    return np.asarray(np.dstack(bands).clip(0, 255) / 255, np.float32)


def _deepened(picture: Image.Image, top: int, random: np.random.Generator) -> NDArray[np.float32]:
    values = _shrunk(picture, random.uniform(0.5, 0.9)) ** random.choice([1, 1, 2.2])
    grain = 2 ** random.uniform(-14, -8)
    if random.random() < _SMOOTH:
        # Like a rendering or a map of depths: slopes that are far steeper than the grain.
        values = ndimage.gaussian_filter(values, 2 ** random.uniform(0, 3.5), axes=(0, 1))
        grain = 2 ** random.uniform(-19, -13)
    noise = grain * random.standard_normal(values.shape, np.float32)
    return np.asarray(np.rint((values + noise).clip(0, 1) * top), np.float32)


def _toned(picture: Image.Image, random: np.random.Generator) -> NDArray[np.float32]:
    """Darker, hazier or harder, with clipped ends. Smooth photos are rarer in collections than in life."""
    values = _shrunk(picture, random.uniform(0.6, 1)) ** 2 ** random.uniform(-0.7, 1.2)
    contrast = 2 ** random.uniform(-2, 0.4)
    values = values * contrast + random.uniform(-0.1, 1.1) * (1 - contrast)
    return np.asarray(np.rint(values.clip(0, 1) * 255), np.float32)
