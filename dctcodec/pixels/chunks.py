"""The chunks `P`, the header, and `C`, the coefficients: which samples fit them, and decoding them."""

import numpy as np

from dctcodec import entropy
from dctcodec.container import Container
from dctcodec.errors import LimitExceeded
from dctcodec.pixels.colour import Samples
from dctcodec.pixels.decoder import reconstruct
from dctcodec.pixels.header import COEFFICIENTS_KIND, HEADER_KIND, MAX_SIDE, PixelHeader, read_header

KINDS = frozenset({HEADER_KIND, COEFFICIENTS_KIND})


def decode_samples(container: Container, header: PixelHeader, workers: int = 1) -> Samples:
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
