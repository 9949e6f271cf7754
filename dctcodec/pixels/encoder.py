"""Samples to a header and quantized coefficients, a stripe at a time."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from dctcodec.coefficients import STEP_ONE, Coefficients, Layout, blank_planes, block_count
from dctcodec.container import Chunk
from dctcodec.entropy.coder import encode_coefficients
from dctcodec.entropy.stripes import stripe_rows
from dctcodec.parallel import map_ordered
from dctcodec.pixels.colour import YCBCR, Samples, split_planes
from dctcodec.pixels.header import (
    CHROMA_PLANES,
    COEFFICIENTS_KIND,
    HEADER_KIND,
    POINT_ONE,
    PixelHeader,
    PlaneHeader,
    write_header,
)
from dctcodec.pixels.masking import Floats, calmness
from dctcodec.pixels.quantize import Unquantized, choose_values
from dctcodec.pixels.resample import downsample
from dctcodec.pixels.settings import SUBSAMPLINGS
from dctcodec.pixels.subsampling import choose_subsampling
from dctcodec.pixels.tables import QUALITY_ONE, JpegTable
from dctcodec.pixels.transform import forward_dct
from dctcodec.pixels.tunes import FITTED, PlaneQuantizer, Tune, plane_quantizer
from dctcodec.registry import MODEL_BY_NAME

_LATER_BITS = 1.2
"""See `Unquantized.later_bits`."""
_PRIOR_COUNT = 64
"""So many imagined coefficients lie on their value, which keeps a few real ones from moving it far."""


@dataclass(frozen=True)
class Quantized:
    """An image as a file holds it, before entropy coding."""

    header: PixelHeader
    planes: Coefficients

    def chunks(self, model: str, workers: int) -> tuple[Chunk, ...]:
        coded = encode_coefficients(self.planes, MODEL_BY_NAME[model], workers)
        return Chunk(HEADER_KIND, write_header(self.header)), Chunk(COEFFICIENTS_KIND, coded)

    def rough_size(self) -> int:
        """Of the chunks, in bytes, without coding them. It errs on the high side."""
        values = sum(np.count_nonzero(plane.values) for plane in self.planes)
        return int(5 * values + block_count(self.planes)) // 8 + len(write_header(self.header))


@dataclass(frozen=True, eq=False)
class _Stripe:
    values: list[NDArray[np.int16]]
    tails: NDArray[np.float64]
    """`[plane, 2, 2]`: what `_measure_tails` gives for each."""


def quantize_samples(
    samples: Samples, tune: str | Tune, quality: float, subsampling: str | None = None, workers: int = 1
) -> Quantized:
    """`quality` runs from 1 to 100, and need not be whole."""
    height, width, channels = samples.shape
    depth = 8 * samples.itemsize
    fitted = tune if isinstance(tune, Tune) else FITTED.get(tune)
    if channels == 1:
        subsampling = "444"
    elif subsampling is None:
        subsampling = choose_subsampling(samples, fitted, quality) if fitted else "420"
    quantizers = [_quantizer(fitted, plane, quality, depth, subsampling) for plane in range(channels)]
    header = PixelHeader(
        width,
        height,
        depth,
        subsampling,
        tune=fitted.name if fitted else "jpeg",
        quality=round(quality),
        colour=() if channels == 1 else fitted.colour if fitted else YCBCR,
        planes=tuple(quantizer.header for quantizer in quantizers),
    )
    planes = blank_planes(header.layouts())
    cuts = stripe_rows(header.layouts())
    parts = [samples[8 * rows[0].start : 8 * rows[0].stop] for rows in cuts]
    tails = np.zeros((channels, 2, 2))
    stripes = map_ordered(partial(_quantize_stripe, header, quantizers), parts, workers)
    for rows, stripe in zip(cuts, stripes, strict=True):
        tails += stripe.tails
        for plane, part, values in zip(planes, rows, stripe.values, strict=True):
            plane.values[part] = values
    headers = (
        replace(plane, points=_centroids(own)) for plane, own in zip(header.planes, tails, strict=True)
    )
    return Quantized(replace(header, planes=tuple(headers)), planes)


def _quantizer(tune: Tune | None, plane: int, quality: float, depth: int, subsampling: str) -> PlaneQuantizer:
    chroma = plane in CHROMA_PLANES
    if tune is None:
        return PlaneQuantizer(PlaneHeader(JpegTable(chroma, round(quality * QUALITY_ONE))))
    return plane_quantizer(tune, plane, quality, depth, math.prod(SUBSAMPLINGS[subsampling]) if chroma else 1)


def _quantize_stripe(header: PixelHeader, quantizers: Sequence[PlaneQuantizer], samples: Samples) -> _Stripe:
    layouts = replace(header, height=len(samples)).layouts()
    transformed, costed = [], []
    for index, full in enumerate(split_planes(samples, header.colour)):
        down, across = shrink = header.shrink(index)
        padding = ((0, -full.shape[0] % (8 * down)), (0, -full.shape[1] % (8 * across)))
        plane = downsample(np.pad(full, padding, "edge"), shrink, sharp=header.tune != "jpeg")
        unrounded = forward_dct(plane)
        unrounded *= np.float32(STEP_ONE) / layouts[index].steps
        transformed.append(unrounded)
        if (weights := quantizers[index].weights) is not None:
            costed.append(_with_costs(layouts[index], plane, unrounded, weights))
    if costed:
        values = [plane.values for plane in choose_values(costed)]
    else:
        values = [np.rint(unrounded).astype(np.int16) for unrounded in transformed]
    return _Stripe(
        values, np.array([_measure_tails(*pair) for pair in zip(transformed, values, strict=True)])
    )


def _with_costs(layout: Layout, plane: Floats, unrounded: Floats, weights: Floats) -> Unquantized:
    shares = np.ones((layout.rows, layout.cols, len(weights)), np.float32)
    if len(weights) > 1:
        shares[..., 1:] = calmness(plane)
    return Unquantized(layout, unrounded, weights, shares, _LATER_BITS)


def _measure_tails(unrounded: Floats, values: NDArray[np.int16]) -> NDArray[np.float64]:
    """For AC values of magnitude 1 and for larger ones: the count, and their summed shortfall."""
    coded = values != 0
    coded[..., 0] = False
    at = np.flatnonzero(coded)
    chosen = values.ravel()[at]
    beyond = (unrounded.ravel()[at] - chosen) * np.sign(chosen)
    larger = np.abs(chosen) > 1
    return np.array([np.bincount(larger, minlength=2), np.bincount(larger, beyond, minlength=2)], np.float64)


def _centroids(tails: NDArray[np.float64]) -> tuple[int, int]:
    """A value is best decoded as the mean of the unrounded ones that it stands for."""
    counts, sums = tails
    one, more = np.rint(POINT_ONE * sums / (counts + _PRIOR_COUNT)).clip(-POINT_ONE // 2, POINT_ONE // 2)
    return int(one), int(more)
