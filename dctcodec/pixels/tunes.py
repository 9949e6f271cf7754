"""From a tune and a quality to tables, filter settings and what the quantizer should weigh."""

import math
from dataclasses import dataclass

import numpy as np

from dctcodec.coefficients import STEP_ONE
from dctcodec.pixels.colour import YCBCR
from dctcodec.pixels.header import MIN_UNIT, PlaneHeader, Restoration
from dctcodec.pixels.resample import Shrink
from dctcodec.pixels.tables import KNOT_RADII, MAX_STEP, QUALITY_ONE, CurveTable, JpegTable

QUALITIES = (1, 10, 30, 50, 75, 90, 95, 100)
_FLATTEN_FROM = 90
"""From this quality to 100 a tune turns into flat tables with plain rounding."""
_FINEST_16_BIT_STEP = 1 / STEP_ONE


@dataclass(frozen=True)
class Tune:
    """`dctcodec.training.fit_tunes` fits these numbers."""

    name: str
    colour: tuple[int, ...]
    scales: tuple[float, ...]
    """What the curves are multiplied by at each of `QUALITIES`, in 8-bit levels."""
    curves: tuple[tuple[float, ...], ...]
    """For luma and both chroma planes at full resolution: the relative steps at `KNOT_RADII`."""


VISUAL = Tune(
    name="visual",
    colour=YCBCR,
    scales=(120, 50, 22, 15, 9, 4.5, 2.8, 0.75),
    curves=(
        (0.6, 0.8, 1.0, 1.2, 1.55, 1.9, 2.3),
        (0.6, 1.0, 1.4, 1.8, 2.4, 3.0, 3.6),
        (0.5, 0.8, 1.1, 1.4, 2.0, 2.6, 3.2),
    ),
)
PSNR = Tune(
    name="psnr",
    colour=(-78, 45, 0, -90, 78, 45),
    scales=(130, 60, 32, 25, 18, 10, 6.5, 0.75),
    curves=((1.0,) * 7,) * 3,
)
FITTED = {"visual": VISUAL, "psnr": PSNR}


@dataclass(frozen=True)
class Recipe:
    colour: tuple[int, ...]
    planes: tuple[PlaneHeader, ...]
    """Luma, the two chroma planes, and black."""
    round_up_from: float = 0.5


def jpeg_recipe(quality: float) -> Recipe:
    luma, chroma = (PlaneHeader(JpegTable(c, round(quality * QUALITY_ONE))) for c in (False, True))
    return Recipe(YCBCR, (luma, chroma, chroma, luma))


def fitted_recipe(tune: Tune, quality: float, depth: int, shrink: Shrink) -> Recipe:
    scales = tune.scales if depth == 8 else (*tune.scales[:-1], _FINEST_16_BIT_STEP)
    scale = math.exp(np.interp(quality, QUALITIES, [math.log(scale) for scale in scales]))
    shaping = min((100 - quality) / (100 - _FLATTEN_FROM), 1)

    def plane(curve: tuple[float, ...], area: int) -> PlaneHeader:
        # A sample that covers more pixels holds lower frequencies, and its error counts more often.
        side = math.sqrt(area)
        shape = np.interp(np.divide(KNOT_RADII, side), KNOT_RADII, curve).tolist()
        knots = [min(max(round(STEP_ONE * scale * step**shaping / side), 1), MAX_STEP) for step in shape]
        unit = knots[2]
        while len(knots) > 1 and knots[-1] == knots[-2]:
            knots.pop()
        return PlaneHeader(
            CurveTable(tuple(knots)), restoration=Restoration(tune.name, unit) if unit >= MIN_UNIT else None
        )

    luma = plane(tune.curves[0], 1)
    first, second = (plane(curve, math.prod(shrink)) for curve in tune.curves[1:])
    return Recipe(tune.colour, (luma, first, second, luma), 0.5 + 0.12 * shaping)
