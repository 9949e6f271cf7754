"""Samples to a header and quantized coefficients."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from dctcodec.coefficients import STEP_ONE, Coefficients, Plane
from dctcodec.pixels.colour import Samples, split_planes
from dctcodec.pixels.header import PixelHeader
from dctcodec.pixels.resample import downsample
from dctcodec.pixels.settings import SUBSAMPLINGS
from dctcodec.pixels.transform import forward_dct
from dctcodec.pixels.tunes import FITTED, fitted_recipe, jpeg_recipe


@dataclass(frozen=True)
class Quantized:
    """An image as a file holds it, before entropy coding."""

    header: PixelHeader
    planes: Coefficients


def quantize_samples(
    samples: Samples, tune: str, quality: float, subsampling: str | None = None
) -> Quantized:
    height, width, channels = samples.shape
    subsampling = "444" if channels == 1 else subsampling or ("420" if tune == "jpeg" else "444")
    depth = 8 * samples.itemsize
    recipe = (
        jpeg_recipe(quality)
        if tune == "jpeg"
        else fitted_recipe(FITTED[tune], quality, depth, SUBSAMPLINGS[subsampling])
    )
    colour = recipe.colour if channels > 1 else ()
    header = PixelHeader(
        width, height, depth, subsampling, tune, round(quality), colour, recipe.planes[:channels]
    )
    planes = tuple(
        Plane(layout, np.empty((layout.rows, layout.cols, 64), np.int16)) for layout in header.layouts()
    )
    for top in range(0, height, 256):
        for index, exact in enumerate(transform_band(samples[top : top + 256], header)):
            plane = planes[index]
            exact *= np.float32(STEP_ONE) / plane.layout.steps
            exact[..., 0] = np.rint(exact[..., 0])
            first = top // (8 * header.shrink(index)[0])
            exact += np.copysign(np.float32(1 - recipe.round_up_from), exact)
            plane.values[first : first + len(exact)] = exact
    return Quantized(header, planes)


def transform_band(band: Samples, header: PixelHeader) -> list[NDArray[np.float32]]:
    """The coefficients of some rows of pixels, in 8-bit levels. Partial blocks repeat their last samples."""
    coefficients = []
    for index, plane in enumerate(split_planes(band, header.colour)):
        down, across = header.shrink(index)
        padding = ((0, -plane.shape[0] % (8 * down)), (0, -plane.shape[1] % (8 * across)))
        coefficients.append(
            forward_dct(
                downsample(np.pad(plane, padding, "edge"), (down, across), sharp=header.tune != "jpeg")
            )
        )
    return coefficients
