"""Quantized coefficients to samples, a band of rows at a time."""

from functools import cache, partial

import numpy as np
from numpy.typing import NDArray

from dctcodec.coefficients import Coefficients
from dctcodec.parallel import map_ordered
from dctcodec.pixels.colour import Samples, merge_planes
from dctcodec.pixels.header import CHROMA_PLANES, PixelHeader
from dctcodec.pixels.resample import average, upsample
from dctcodec.pixels.restoration import restore
from dctcodec.pixels.transform import inverse_dct

BAND_ROWS = 512
_BANDS_A_THREAD = 3
"""Only a part of the image is under way at a time, however many workers there are."""


def reconstruct(header: PixelHeader, planes: Coefficients, workers: int = 1) -> Samples:
    if len(bands(header)) == 1:
        return reconstruct_band(header, planes, bands(header)[0])
    samples = np.empty((header.height, header.width, header.channels), f"u{header.depth // 8}")

    def fill(band: slice) -> None:
        samples[band] = reconstruct_band(header, planes, band)

    list(map_ordered(fill, bands(header), min(workers, len(bands(header)) // _BANDS_A_THREAD)))
    return samples


def bands(header: PixelHeader) -> list[slice]:
    return [slice(top, min(top + BAND_ROWS, header.height)) for top in range(0, header.height, BAND_ROWS)]


def reconstruct_band(header: PixelHeader, planes: Coefficients, band: slice) -> Samples:
    # No pixel depends on more than the next row of chroma blocks, so with that margin there are no seams.
    margin = 8 * header.shrink(CHROMA_PLANES[0])[0]
    top = max(band.start - margin, 0)
    decoded = decode_planes(header, planes, slice(top, band.start + BAND_ROWS + margin))
    full, luma = [], cache(partial(average, decoded[0]))
    for index, plane in enumerate(decoded):
        shrink = header.shrink(index)
        if restoration := header.planes[index].restoration:
            guide = luma(shrink) if index in CHROMA_PLANES else None
            plane = restore(plane, guide, restoration, shrink)
        full.append(upsample(plane, shrink)[band.start - top : band.stop - top, : header.width])
    return merge_planes(full, header.colour, header.depth)


def decode_planes(header: PixelHeader, planes: Coefficients, rows: slice) -> list[NDArray[np.int16]]:
    """The blocks of each plane that lie in some rows of pixels, before restoration."""
    decoded = []
    for index, plane in enumerate(planes):
        height = 8 * header.shrink(index)[0]
        blocks = slice(rows.start // height, rows.stop // height)
        decoded.append(inverse_dct(plane, blocks, header.planes[index].points))
    return decoded
