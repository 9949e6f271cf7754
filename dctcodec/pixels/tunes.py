"""From a tune and a quality to tables, and to what the quantizer should weigh."""

import math
from dataclasses import dataclass

from dctcodec.coefficients import STEP_ONE
from dctcodec.pixels.colour import YCBCR
from dctcodec.pixels.header import PlaneHeader
from dctcodec.pixels.tables import KNOT_RADII, QUALITY_ONE, CurveTable, JpegTable


@dataclass(frozen=True)
class Recipe:
    colour: tuple[int, ...]
    planes: tuple[PlaneHeader, ...]
    """Luma, the two chroma planes, and black."""
    round_up_from: float = 0.5


def make_recipe(tune: str, quality: float) -> Recipe:
    if tune == "jpeg":
        luma, chroma = (PlaneHeader(JpegTable(c, round(quality * QUALITY_ONE))) for c in (False, True))
        return Recipe(YCBCR, (luma, chroma, chroma, luma))
    percent = 5000 / quality if quality < 50 else 200 - 2 * quality
    step = STEP_ONE * (1 + 2.1 * math.sqrt(percent) if tune == "psnr" else 1 + 0.24 * percent)
    slopes = (0.0, 0.0) if tune == "psnr" else (0.02, 0.035)
    luma, chroma = (
        PlaneHeader(CurveTable(tuple(round(step * (0.7 + slope * radius)) for radius in KNOT_RADII)))
        for slope in slopes
    )
    return Recipe(YCBCR, (luma, chroma, chroma, luma), 0.63)
