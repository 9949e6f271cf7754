"""The fitted tunes, and what they come to at one quality."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from dctcodec.coefficients import STEP_ONE
from dctcodec.pixels.header import MIN_UNIT, PlaneHeader, Restoration
from dctcodec.pixels.tables import KNOT_RADII, MAX_STEP, RADII, CurveTable

QUALITIES = (1, 5, 10, 20, 30, 50, 75, 85, 90, 95, 100)
STEP_RADII = (0, 16, 32, 80, 160)
WEIGHT_RADII = (0, 16, 80)

_FADE_FROM = 92
"""From this quality to 100 a tune fades into flat tables and plain rounding."""
_ROUNDING_WEIGHT = 60.0
_FINEST_16_BIT_STEP = 1 / STEP_ONE


@dataclass(frozen=True)
class PlaneTune:
    steps: tuple[float, ...]
    """Relative, at `STEP_RADII`, for a plane at full resolution."""
    weights: tuple[tuple[float, ...], ...]
    """The bits that an error of one step is worth, at `WEIGHT_RADII`.

    The first row counts everywhere. Two more count as far as a block is calm, close up and more widely.
    """
    later_bits: float


@dataclass(frozen=True)
class Tune:
    """`dctcodec.training.fit_tunes` fits these numbers."""

    name: str
    colour: tuple[int, ...]
    planes: tuple[PlaneTune, ...]
    """Luma and the two chroma planes. Black is treated as luma."""
    scales: tuple[float, ...]
    """What the steps are multiplied by at each of `QUALITIES`, in 8-bit levels."""


VISUAL = Tune(
    name="visual",
    colour=(64, -6, 90, 64, -14, -38, 64, 113, -15),
    planes=(
        PlaneTune((0.6, 0.75, 1.05, 1.6, 2.2), ((9, 7, 7), (3, 3, 8), (16, 16, 5)), 1.0),
        PlaneTune((0.6, 1.1, 1.6, 2.4, 3.2), ((12, 11, 11), (2, 2, 2), (5, 5, 3)), 1.0),
        PlaneTune((0.5, 0.7, 1.0, 1.8, 2.8), ((12, 11, 11), (2, 2, 2), (5, 5, 3)), 1.0),
    ),
    scales=(120, 75, 50, 30, 22, 15, 9, 6, 4.5, 2.8, 0.75),
)
PSNR = Tune(
    name="psnr",
    colour=(64, -78, 45, 64, 0, -90, 64, 78, 45),
    planes=(PlaneTune((1.0, 1.0, 1.0, 1.0, 1.0), ((18, 16, 16),), 1.3),) * 3,
    scales=(130, 85, 60, 40, 32, 25, 18, 13, 10, 6.5, 0.75),
)
FITTED = {tune.name: tune for tune in (VISUAL, PSNR)}


@dataclass(frozen=True, eq=False)
class PlaneRecipe:
    header: PlaneHeader
    weights: NDArray[np.float32] | None = None
    """`float32[terms, 64]`, for rate-distortion quantization. Without them, values are rounded."""
    later_bits: float = 0.0


def plane_recipe(tune: Tune, plane: int, quality: float, depth: int, area: int) -> PlaneRecipe:
    """`area` is the number of pixels that one sample covers."""
    own = tune.planes[plane % 3]
    scales = tune.scales if depth == 8 else (*tune.scales[:-1], _FINEST_16_BIT_STEP)
    scale = STEP_ONE * math.exp(np.interp(quality, QUALITIES, [math.log(scale) for scale in scales]))
    shaping = min((100 - quality) / (100 - _FADE_FROM), 1)
    # A sample that covers more pixels holds lower frequencies, and its error counts more often.
    side = math.sqrt(area)
    shape = np.interp(np.divide(KNOT_RADII, side), STEP_RADII, own.steps).tolist()
    ideal = [min(max(scale * step**shaping / side, 1), MAX_STEP) for step in shape]
    knots = [round(step) for step in ideal]
    restoration = Restoration(tune.name, knots[2]) if knots[2] >= MIN_UNIT else None
    while len(knots) > 1 and knots[-1] == knots[-2]:
        knots.pop()
    header = PlaneHeader(CurveTable(tuple(knots)), restoration=restoration)
    if not shaping:
        return PlaneRecipe(header)
    weights = np.array([np.interp(np.divide(RADII, side), WEIGHT_RADII, row) for row in own.weights])
    weights[0] += _ROUNDING_WEIGHT * (1 - shaping) ** 3
    # The weights make up for the rounding of the steps, so that size moves smoothly with quality.
    weights *= np.square(header.table.steps() / np.interp(RADII, KNOT_RADII, ideal))
    return PlaneRecipe(header, weights.astype(np.float32), own.later_bits)
