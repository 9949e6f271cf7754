"""Samples to and from the chunks of a file: `P`, the header, and `C`, the coefficients."""

import math

import numpy as np

from dctcodec import entropy
from dctcodec.container import Chunk, Container
from dctcodec.errors import LimitExceeded, Unsupported
from dctcodec.limits import check_pixels
from dctcodec.pixels.colour import Samples
from dctcodec.pixels.decoder import reconstruct
from dctcodec.pixels.encoder import Quantized, quantize_samples
from dctcodec.pixels.header import MAX_SIDE, PixelHeader, read_header, write_header
from dctcodec.pixels.settings import Settings
from dctcodec.pixels.targets import Trial, measure_psnr, search

KINDS = ("P", "C")

_SIZE_SLACK = 10 * math.log10(0.99)
_PSNR_SLACK = 0.05


def encode_samples(
    samples: Samples, settings: Settings, workers: int = 1, *, overhead: int = 0
) -> tuple[Chunk, ...]:
    """`overhead` is what the file holds outside these two payloads; a target size counts it.

    A target that no quality meets raises `Unsupported`, with the nearest value.
    """
    _check_samples(samples)
    if settings.target_size is not None:
        return _fit_size(samples, settings, workers, settings.target_size, overhead)
    if settings.target_psnr is not None:
        image = _fit_psnr(samples, settings, workers, settings.target_psnr)
    else:
        image = quantize_samples(samples, settings.tune, settings.quality, settings.subsampling, workers)
    return _write(image, settings.model, workers)


def decode_samples(container: Container, max_pixels: int, workers: int = 1) -> Samples:
    header = describe(container)
    check_pixels(header.width, header.height, max_pixels)
    planes = entropy.decode_coefficients(container.require("C"), header.layouts(), container.model, workers)
    return reconstruct(header, planes, workers)


def describe(container: Container) -> PixelHeader:
    return read_header(container.require("P"))


def _check_samples(samples: Samples) -> None:
    if samples.dtype not in (np.uint8, np.uint16) or samples.ndim != 3 or samples.shape[2] not in (1, 3, 4):
        raise ValueError(
            f"samples must be uint8 or uint16 [height, width, 1, 3 or 4], not {samples.dtype} {samples.shape}"
        )
    height, width, _ = samples.shape
    if not samples.size:
        raise ValueError("the image has no pixels")
    if max(width, height) > MAX_SIDE:
        raise LimitExceeded(f"the image has {width}x{height} pixels, and a side can have {MAX_SIDE:,}")


def _write(image: Quantized, model: str, workers: int) -> tuple[Chunk, ...]:
    return Chunk("P", write_header(image.header)), Chunk(
        "C", entropy.encode_coefficients(image.planes, model, workers)
    )


def _fit_size(
    samples: Samples, settings: Settings, workers: int, target: int, overhead: int
) -> tuple[Chunk, ...]:
    def size(chunks: tuple[Chunk, ...]) -> int:
        return overhead + sum(len(chunk.payload) for chunk in chunks)

    def attempt(quality: float) -> Trial[tuple[Chunk, ...]]:
        image = quantize_samples(samples, settings.tune, quality, settings.subsampling, workers)
        chunks = _write(image, settings.model, workers)
        return Trial(quality, 10 * math.log10(size(chunks) / target), chunks)

    chunks = search(attempt, _SIZE_SLACK, 0).result
    if size(chunks) > target:
        raise Unsupported(f"cannot reach a size of {target:,} bytes: the nearest is {size(chunks):,} bytes")
    return chunks


def _fit_psnr(samples: Samples, settings: Settings, workers: int, target: float) -> Quantized:
    def quantize(quality: float) -> Quantized:
        return quantize_samples(samples, settings.tune, quality, settings.subsampling, workers)

    # The trials keep no coefficients: quantizing once more costs less than holding several sets.
    best = search(
        lambda quality: Trial(quality, measure_psnr(samples, quantize(quality)) - target, None),
        0,
        _PSNR_SLACK,
    )
    if best.excess < 0:
        nearest = math.floor((target + best.excess) * 100) / 100
        raise Unsupported(f"cannot reach a PSNR of {target:g} dB: the nearest is {nearest:.2f} dB")
    return quantize(best.quality)
