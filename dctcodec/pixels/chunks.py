"""Samples to and from the chunks of a file: `P`, the header, and `C`, the coefficients."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from dctcodec import entropy
from dctcodec.container import Chunk, Container
from dctcodec.errors import LimitExceeded
from dctcodec.limits import check_pixels
from dctcodec.pixels.colour import Samples
from dctcodec.pixels.decoder import reconstruct
from dctcodec.pixels.header import COEFFICIENTS_KIND, HEADER_KIND, MAX_SIDE, PixelHeader, read_header
from dctcodec.pixels.settings import Settings

if TYPE_CHECKING:
    from dctcodec.pixels.encoder import Quantized

KINDS = frozenset({HEADER_KIND, COEFFICIENTS_KIND})


def encode_samples(
    samples: Samples, settings: Settings, workers: int = 1, others: Sequence[Chunk] = ()
) -> tuple[Chunk, ...]:
    """A target size counts the file's `others` too.

    A target that no quality meets raises `Unsupported`, with the nearest value.
    """
    check_samples(samples)
    if settings.target_size is None:
        return quantize_as(samples, settings, workers).chunks(settings.model, workers)
    # Imported here so that decoding starts sooner.
    from dctcodec.pixels.targets import fit_size

    return fit_size(samples, settings, workers, settings.target_size, others)


def quantize_as(samples: Samples, settings: Settings, workers: int = 1) -> "Quantized":
    """At a quality or a PSNR."""
    from dctcodec.pixels.encoder import quantize_samples
    from dctcodec.pixels.targets import fit_psnr
    from dctcodec.pixels.used_range import tune_for

    if settings.target_psnr is not None:
        return fit_psnr(samples, settings, workers, settings.target_psnr)
    tune = tune_for(samples, settings.tune)
    return quantize_samples(samples, tune, settings.quality, settings.subsampling, workers)


def decode_samples(container: Container, max_pixels: int, workers: int = 1) -> Samples:
    header = describe(container)
    check_pixels(header.width, header.height, max_pixels)
    planes = entropy.decode_coefficients(
        container.require(COEFFICIENTS_KIND), header.layouts(), container.model, workers
    )
    return reconstruct(header, planes, workers)


def describe(container: Container) -> PixelHeader:
    return read_header(container.require(HEADER_KIND))


def check_samples(samples: Samples) -> None:
    if samples.dtype not in (np.uint8, np.uint16) or samples.ndim != 3 or samples.shape[2] not in (1, 3, 4):
        raise ValueError(
            f"samples must be uint8 or uint16 [height, width, 1, 3 or 4], not {samples.dtype} {samples.shape}"
        )
    height, width, _ = samples.shape
    if not samples.size:
        raise ValueError("the image has no pixels")
    if max(width, height) > MAX_SIDE:
        raise LimitExceeded(f"the image has {width}x{height} pixels, and a side can have {MAX_SIDE:,}")
