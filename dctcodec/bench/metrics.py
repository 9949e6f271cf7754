"""How close a decoded image is to its original, and how two rate-distortion curves compare."""

import io
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from importlib.util import find_spec

import numpy as np
from numpy.typing import NDArray
from PIL import Image
from scipy.interpolate import PchipInterpolator

Pixels = NDArray[np.uint8]
"""`uint8[height, width]` for grey, `uint8[height, width, 3]` for RGB."""

EXACT_PSNR = 100.0
"""What an exact copy scores in place of infinity, so that means stay finite."""


def psnr(original: Pixels, decoded: Pixels) -> float:
    """Peak signal-to-noise ratio in dB, from the mean squared error over all channels."""
    error = np.subtract(original, decoded, dtype=np.int16)
    return psnr_of_error(float(np.square(error, dtype=np.int32).mean()))


def psnr_of_error(mse: float) -> float:
    return min(EXACT_PSNR, float(10 * np.log10(255**2 / mse))) if mse > 0 else EXACT_PSNR


def ssimulacra2(original: Pixels, decoded: Pixels) -> float:
    """The SSIMULACRA2 score, 100 for an exact copy. It takes a second or two a megapixel."""
    from ssimulacra2 import compute_ssimulacra2

    def as_file(pixels: Pixels) -> io.BytesIO:
        file = io.BytesIO()
        Image.fromarray(pixels).save(file, "PPM")
        return file

    return float(compute_ssimulacra2(as_file(original), as_file(decoded)))


@dataclass(frozen=True)
class Metric:
    name: str
    label: str
    score: Callable[[Pixels, Pixels], float]
    span: tuple[float, float]
    """The scores, from usable to very good, that Bjøntegaard rates are averaged over."""
    package: str = "numpy"

    @property
    def installed(self) -> bool:
        return find_spec(self.package) is not None


PSNR = Metric("psnr", "PSNR (dB)", psnr, (31, 39))
SSIMULACRA2 = Metric("ssimulacra2", "SSIMULACRA2", ssimulacra2, (50, 83), package="ssimulacra2")
METRICS = {metric.name: metric for metric in (PSNR, SSIMULACRA2)}


@dataclass(frozen=True)
class Curve:
    """Rates (in any one unit) and the scores they buy, in any order."""

    rates: Sequence[float]
    scores: Sequence[float]

    def frontier(self) -> "Curve":
        """The points that no other point beats on both counts, by rising rate."""
        rates: list[float] = []
        scores: list[float] = []
        for rate, score in sorted(zip(self.rates, self.scores, strict=True), key=lambda p: (p[0], -p[1])):
            if not scores or score > scores[-1]:
                rates.append(rate)
                scores.append(score)
        return Curve(rates, scores)


@dataclass(frozen=True)
class BjontegaardRate:
    change: float
    """Size against the anchor's at equal score: −0.1 is 10% smaller."""
    span: tuple[float, float]
    """The scores it was averaged over: the part of those asked for that both curves reach."""


def bjontegaard_rate(curve: Curve, anchor: Curve, span: tuple[float, float]) -> BjontegaardRate | None:
    """The mean gap in log rate between two curves, or None if they share no part of `span`.

    Curves are interpolated by monotone cubics and never extrapolated.
    """
    curve, anchor = curve.frontier(), anchor.frontier()
    if not curve.scores or not anchor.scores:
        return None
    low = max(span[0], curve.scores[0], anchor.scores[0])
    high = min(span[1], curve.scores[-1], anchor.scores[-1])
    if low >= high:
        return None
    area, anchor_area = (
        PchipInterpolator(each.scores, np.log(each.rates)).integrate(low, high) for each in (curve, anchor)
    )
    return BjontegaardRate(float(np.expm1((area - anchor_area) / (high - low))), (low, high))
