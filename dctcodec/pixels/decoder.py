"""Quantized coefficients to samples, a band of rows at a time."""

from collections.abc import Iterator

import numpy as np

from dctcodec.coefficients import Coefficients
from dctcodec.pixels.colour import Samples, merge_planes
from dctcodec.pixels.header import PixelHeader
from dctcodec.pixels.resample import upsample
from dctcodec.pixels.transform import inverse_dct

BAND_ROWS = 512
_MARGIN = 16
"""No pixel depends on a block that is more rows away than this, so the bands leave no seams."""


def reconstruct(header: PixelHeader, planes: Coefficients) -> Samples:
    samples = np.empty((header.height, header.width, header.channels), f"u{header.depth // 8}")
    for band in bands(header):
        samples[band] = reconstruct_band(header, planes, band)
    return samples


def bands(header: PixelHeader) -> Iterator[slice]:
    for top in range(0, header.height, BAND_ROWS):
        yield slice(top, min(top + BAND_ROWS, header.height))


def reconstruct_band(header: PixelHeader, planes: Coefficients, band: slice) -> Samples:
    top, bottom = max(band.start - _MARGIN, 0), band.start + BAND_ROWS + _MARGIN
    full = np.empty((header.channels, band.stop - band.start, header.width), np.int16)
    for index, plane in enumerate(planes):
        down, across = header.shrink(index)
        decoded = inverse_dct(
            plane, slice(top // (8 * down), bottom // (8 * down)), header.planes[index].points
        )
        full[index] = upsample(decoded, down, across)[band.start - top : band.stop - top, : header.width]
    return merge_planes(full, header.colour, header.depth)
