"""Encoding to a quality, a PSNR or a size. A target that no quality meets raises `Unsupported`."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import TypeVar

import numpy as np

from dctcodec.container import Chunk, file_size
from dctcodec.errors import Unsupported
from dctcodec.pixels.colour import Samples
from dctcodec.pixels.decoder import bands, reconstruct_band
from dctcodec.pixels.encoder import Quantized, quantize_samples
from dctcodec.pixels.search import HIGHEST, LOWEST, Trial, is_within, nearest, search
from dctcodec.pixels.settings import Settings
from dctcodec.pixels.used_range import tune_for

_SIZE_SLACK = 10 * math.log10(0.99)
_PSNR_SLACK = 0.05

_T = TypeVar("_T")


def quantize_as(samples: Samples, settings: Settings, workers: int) -> Quantized:
    """At the PSNR of the settings, or else their quality."""
    if settings.target_psnr is not None:
        return _fit_psnr(samples, settings, workers, settings.target_psnr)
    tune = tune_for(samples, settings.tune)
    return quantize_samples(samples, tune, settings.quality, settings.subsampling, workers)


def fit_size(
    samples: Samples, settings: Settings, workers: int, target: int, others: Sequence[Chunk]
) -> tuple[Chunk, ...]:
    """The `target` is for the whole file, which also has the `others`."""

    def size(chunks: tuple[Chunk, ...]) -> int:
        return file_size((*chunks, *others))

    def attempt(subsampling: str | None, quality: float) -> Trial[tuple[Chunk, ...]]:
        image = quantize_samples(samples, settings.tune, quality, subsampling, workers)
        chunks = image.chunks(settings.model, workers)
        return Trial(quality, 10 * (math.log10(size(chunks)) - math.log10(target)), chunks)

    chunks = _search(attempt, settings, _SIZE_SLACK).result
    if size(chunks) > target:
        raise Unsupported(f"cannot reach a size of {target:,} bytes: the nearest is {size(chunks):,} bytes")
    return chunks


def _fit_psnr(samples: Samples, settings: Settings, workers: int, target: float) -> Quantized:
    # The trials keep no coefficients: quantizing once more costs less than holding several sets.
    def attempt(subsampling: str | None, quality: float) -> Trial[str]:
        image = quantize_samples(samples, settings.tune, quality, subsampling, workers)
        return Trial(quality, measure_psnr(samples, image) - target, image.header.subsampling)

    best = _search(attempt, settings, _PSNR_SLACK)
    if best.excess < 0:
        reached = math.floor((target + best.excess) * 100) / 100
        raise Unsupported(f"cannot reach a PSNR of {target:g} dB: the nearest is {reached:.2f} dB")
    return quantize_samples(samples, settings.tune, best.quality, best.result, workers)


def _search(attempt: Callable[[str | None, float], Trial[_T]], settings: Settings, slack: float) -> Trial[_T]:
    best = search(partial(attempt, settings.subsampling), slack)
    if settings.subsampling or is_within(best, slack) or best.quality in (LOWEST, HIGHEST):
        return best
    # The target may lie in the jump where the encoder changes its subsampling.
    return nearest(best, search(partial(attempt, "444"), slack), slack)


def measure_psnr(samples: Samples, image: Quantized) -> float:
    """Over all samples, against full scale."""
    squares = 0.0
    for band in bands(image.header):
        decoded = reconstruct_band(image.header, image.planes, band)
        for original, row in zip(samples[band], decoded, strict=True):
            error = original.astype(np.int64).ravel() - row.ravel()
            squares += int(error @ error)
    peak = 2**image.header.depth - 1
    return 10 * math.log10(peak**2 * samples.size / squares) if squares else math.inf
