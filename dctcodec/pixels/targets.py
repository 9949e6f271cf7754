"""Finding the quality that gives a size or a PSNR."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from dctcodec.pixels.colour import Samples
from dctcodec.pixels.decoder import bands, reconstruct_band
from dctcodec.pixels.encoder import Quantized

LOWEST, HIGHEST = 1.0, 100.0
_FIRST = 70.0
_FINEST = 0.01
_MAX_TRIALS = 16

_T = TypeVar("_T")


@dataclass(frozen=True)
class Trial(Generic[_T]):
    quality: float
    excess: float
    """How far the trial is above its target, in dB; it rises with quality."""
    result: _T


def search(attempt: Callable[[float], Trial[_T]], low: float, high: float) -> Trial[_T]:
    """Look for a trial whose excess is from `low` to `high`, one of which is 0, the limit not to cross.

    Failing that, give the nearest one on the allowed side of 0, or else the nearest of all.
    """
    side = 1 if high > 0 else -1
    aim = (low + high) / 2
    under: tuple[float, float] | None = None
    over: tuple[float, float] | None = None
    best = trial = attempt(_FIRST)
    for count in range(_MAX_TRIALS):
        if low <= trial.excess <= high:
            break
        point = (trial.quality, trial.excess - aim)
        under, over = (point, over) if trial.excess < aim else (under, point)
        quality = _next_quality(under, over, count)
        if quality is None:
            break
        trial = attempt(quality)
        best = min(best, trial, key=lambda t: (side * t.excess < 0, abs(t.excess)))
    return best


def _next_quality(
    under: tuple[float, float] | None, over: tuple[float, float] | None, count: int
) -> float | None:
    """Each point is a quality and its miss. `None` when there is nothing left to try."""
    if under and over:
        if over[0] - under[0] < _FINEST:
            return None
        share = under[1] / (under[1] - over[1])
        # Interpolation can creep along one side of a kink, so later trials keep away from the ends.
        edge = 0.02 if count < 3 and share else 0.25
        return _quality(
            _axis(under[0]) + min(max(share, edge), 1 - edge) * (_axis(over[0]) - _axis(under[0]))
        )
    quality, miss = under or over or (_FIRST, 0.0)
    if quality == (HIGHEST if under else LOWEST):
        return None
    return _quality(_axis(quality) - max(min(miss, 99), -99) * (1 + count) / 3)


def _axis(quality: float) -> float:
    """A scale on which size and PSNR are nearly straight: a unit is about 3 dB of either."""
    return math.log((quality + 4) / (103 - quality))


def _quality(axis: float) -> float:
    return min(max(107 / (1 + math.exp(-axis)) - 4, LOWEST), HIGHEST)


def measure_psnr(samples: Samples, image: Quantized) -> float:
    """Over all samples, against full scale."""
    squares = 0.0
    for band in bands(image.header):
        decoded = reconstruct_band(image.header, image.planes, band)
        for original, row in zip(samples[band], decoded, strict=True):
            error = original.astype(np.int64).ravel() - row.ravel()
            squares += int(error @ error)
    peak = 2**image.header.depth - 1
    return 10 * math.log10(peak**2 * samples.size / squares) if squares else math.inf
