"""SSIMULACRA2 in PyTorch: fast, and with gradients. The constants come from the `ssimulacra2` package."""

from dataclasses import dataclass
from functools import cache

import numpy as np
import torch
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d
from ssimulacra2 import ssimulacra2 as reference
from torch import Tensor

_WEIGHTS = torch.tensor(reference.weights).float().view(3, 6, 2, 3)
"""By XYB channel, scale, norm (1 or 4) and kind of error (SSIM, added edges, lost edges)."""
_NEGLIGIBLE = 0.01
_ABSORBANCE = torch.tensor(reference.kOpsinAbsorbanceMatrix).float().view(3, 3)
_TO_XYB = torch.tensor([[7.0, -7.0, 0.0], [0.5, 0.5, 0.0], [-0.5, -0.5, 1.0]])
_SMALLEST_SIDE = 4


@dataclass(frozen=True)
class _Scale:
    image: Tensor
    mean: Tensor
    variance: Tensor
    detail: Tensor


class Original:
    """Images to compare others with: `[images, 3, height, width]`, sRGB from 0 to 255.

    Scales end when a side is odd. Borders are mirrored, where the package pads two of them with black.
    """

    def __init__(self, images: Tensor) -> None:
        self._scales = [_statistics(image) for image in _pyramid(images)]

    def error(self, images: Tensor) -> Tensor:
        """The weighted sum of error norms behind the score, for each image; 0 for an exact copy."""
        total = torch.zeros(len(images))
        for index, (first, image) in enumerate(zip(self._scales, _pyramid(images), strict=True)):
            second = _statistics(image)
            shift = (first.mean - second.mean).square()
            noise = _blur((first.image - second.image).square()) - shift
            structure = noise / (first.variance + second.variance + reference.kC2)
            edges = (1 + second.detail) / (1 + first.detail) - 1
            maps = (structure + shift - structure * shift, edges, -edges)
            weights = _WEIGHTS[_channels(index), index]
            for kind, errors in enumerate(maps):
                if weights[..., kind].max() > _NEGLIGIBLE:
                    errors = errors.relu()
                    fourth = (errors.square().square().mean((2, 3)) + 1e-24) ** 0.25
                    total = total + errors.mean((2, 3)) @ weights[:, 0, kind] + fourth @ weights[:, 1, kind]
        return total


def channels_first(images: NDArray[np.integer]) -> Tensor:
    """From `[images, height, width, 3]`."""
    return torch.tensor(images).permute(0, 3, 1, 2).contiguous().float()


def score(error: Tensor) -> Tensor:
    scaled = 0.9562382616834844 * error
    curved = scaled * (2.326765642916932 + scaled * (-0.020884521182843837 + scaled * 6.248496625763138e-05))
    return 100 - 10 * curved.pow(0.6276336467831387)


def _channels(scale: int) -> slice:
    """At full size only Y has any weight."""
    return slice(0, 3) if scale else slice(1, 2)


def _pyramid(images: Tensor) -> list[Tensor]:
    unit = images.clamp(0, 255) / 255
    linear = torch.where(unit > 0.04045, (2.4 * ((unit + 0.055) / 1.055).log()).exp(), unit / 12.92)
    cones = _mix(_ABSORBANCE, linear) + reference.kB0
    scales: list[Tensor] = []
    while True:
        # The offsets of XYB are left out, since no error term depends on them.
        scales.append(_mix(_TO_XYB[_channels(len(scales))], (cones.log() / 3).exp()))
        if len(scales) == reference.kNumScales or any(
            n % 2 or n < 2 * _SMALLEST_SIDE for n in cones.shape[2:]
        ):
            return scales
        cones = torch.nn.functional.avg_pool2d(cones, 2)


def _mix(matrix: Tensor, images: Tensor) -> Tensor:
    return (matrix @ images.flatten(2)).view(len(images), -1, *images.shape[2:])


def _statistics(image: Tensor) -> _Scale:
    mean = _blur(image)
    return _Scale(image, mean, _blur(image.square()) - mean.square(), (image - mean).abs())


def _blur(image: Tensor) -> Tensor:
    return _blur_matrix(image.shape[2]).T @ (image @ _blur_matrix(image.shape[3]))


@cache
def _blur_matrix(side: int) -> Tensor:
    return torch.tensor(gaussian_filter1d(np.eye(side, dtype=np.float32), 1.5, truncate=3.33, mode="reflect"))
