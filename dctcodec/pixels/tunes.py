"""The fitted tunes, and what they come to at one quality."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from dctcodec.coefficients import STEP_ONE
from dctcodec.pixels.header import MIN_UNIT, PlaneHeader, Restoration
from dctcodec.pixels.tables import KNOT_RADII, MAX_STEP, RADII, CurveTable

QUALITIES = (1, 5, 10, 20, 30, 50, 75, 85, 90, 95, 100)
CURVE_RADII = (0, 16, 32, 80, 160)

_FADE_FROM = 95
"""From this quality to 100 a tune fades into flat tables and plain rounding."""
_ROUNDING_WEIGHT = 60.0
_STEEPNESS = ((30, 75, _FADE_FROM, 100), (1.2, 1.05, 0.85, 0))
"""Qualities, and the power that relative steps are raised to there: finer tables do best when flatter."""
_EVEN_WEIGHTS = (18, 16, 16, 16, 16)
_FINEST_16_BIT_STEP = 1 / STEP_ONE


@dataclass(frozen=True)
class PlaneTune:
    steps: tuple[float, ...]
    """Relative, at `CURVE_RADII`, for a plane at full resolution."""
    weights: tuple[tuple[float, ...], ...]
    """The bits that an error of one step is worth, at `CURVE_RADII`.

    The first row counts everywhere. Two more count as far as a block is calm, close up and more widely.
    """


@dataclass(frozen=True)
class Tune:
    """`dctcodec.training.fit_tunes` fits the planes; `benchmarks/tune_scales.py` gives the scales."""

    name: str
    filter: str
    """The weights of its restoration filter."""
    colour: tuple[int, ...]
    planes: tuple[PlaneTune, ...]
    """Luma and the two chroma planes. Black is treated as luma."""
    scales: tuple[float, ...]
    """What the steps are multiplied by at each of `QUALITIES`, in 8-bit levels."""


VISUAL = Tune(
    name="visual",
    filter="visual",
    colour=(64, -6, 90, 64, -14, -38, 64, 113, -15),
    planes=(
        PlaneTune(
            (0.47, 0.59, 1.1, 1.45, 1.9), ((11, 8.5, 7, 6, 5.5), (0, 0, 11, 25, 35), (17, 23, 19, 20, 27))
        ),
        PlaneTune((0.8, 1.7, 1.85, 2.2, 3.2), (_EVEN_WEIGHTS,)),
        PlaneTune((1.0, 1.34, 1.7, 2.4, 3.3), (_EVEN_WEIGHTS,)),
    ),
    scales=(170, 120, 88, 55, 38, 25, 15, 10.3, 7.9, 5.2, 0.75),
)
PSNR = Tune(
    name="psnr",
    filter="psnr",
    colour=(64, -78, 45, 64, 0, -90, 64, 78, 45),
    planes=(PlaneTune((1.0, 1.0, 1.0, 1.0, 1.0), (_EVEN_WEIGHTS,)),) * 3,
    scales=(170, 120, 90, 63, 51, 39, 26, 18.5, 14.3, 9.3, 0.75),
)
FITTED = {tune.name: tune for tune in (VISUAL, PSNR)}


@dataclass(frozen=True, eq=False)
class PlaneQuantizer:
    header: PlaneHeader
    weights: NDArray[np.float32] | None = None
    """`float32[terms, 64]`, for rate-distortion quantization. Without them, values are rounded."""


def plane_quantizer(tune: Tune, plane: int, quality: float, depth: int, area: int) -> PlaneQuantizer:
    """`area` is the number of pixels that one sample covers."""
    own = tune.planes[plane % 3]
    scales = tune.scales if depth == 8 else (*tune.scales[:-1], _FINEST_16_BIT_STEP)
    scale = STEP_ONE * math.exp(np.interp(quality, QUALITIES, [math.log(scale) for scale in scales]))
    steepness = float(np.interp(quality, *_STEEPNESS))
    # A sample that covers more pixels holds lower frequencies, and its error counts more often.
    side = math.sqrt(area)
    shape = np.interp(np.divide(KNOT_RADII, side), CURVE_RADII, own.steps).tolist()
    ideal = [min(max(scale * step**steepness / side, 1), MAX_STEP) for step in shape]
    knots = [round(step) for step in ideal]
    restoration = Restoration(tune.filter, knots[2]) if knots[2] >= MIN_UNIT else None
    while len(knots) > 1 and knots[-1] == knots[-2]:
        knots.pop()
    header = PlaneHeader(CurveTable(tuple(knots)), restoration=restoration)
    if quality == 100:
        return PlaneQuantizer(header)
    weights = np.array([np.interp(np.divide(RADII, side), CURVE_RADII, row) for row in own.weights])
    weights[0] += _ROUNDING_WEIGHT * (max(quality - _FADE_FROM, 0) / (100 - _FADE_FROM)) ** 3
    # The weights make up for the rounding of the steps, so that size moves smoothly with quality.
    weights *= np.square(header.table.steps() / np.interp(RADII, KNOT_RADII, ideal))
    return PlaneQuantizer(header, weights.astype(np.float32))
