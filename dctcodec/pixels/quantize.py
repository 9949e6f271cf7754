"""Rate-distortion quantization: values chosen inside the wavefront, with the coder's real costs."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from dctcodec.coefficients import Coefficients, Layout, blank_planes
from dctcodec.entropy.wavefront import run_plane
from dctcodec.models.shipped import shipped_weights
from dctcodec.pixels.chooser import Chooser
from dctcodec.registry import MODEL_BY_NAME

COSTING_MODEL = MODEL_BY_NAME["standard"]
"""Whatever model codes the file, so that the choice of model never changes a pixel."""


@dataclass(frozen=True, eq=False)
class Unquantized:
    """A plane before quantization, and what its errors cost.

    An error of e steps at position k of a block counts as `(block_weights[block] @ weights[:, k]) * e²` bits.
    """

    layout: Layout
    values: NDArray[np.float32]
    """`float32[rows, cols, 64]`, zigzag, in steps."""
    weights: NDArray[np.float32]
    """`float32[terms, 64]`: the distortion weights over λ."""
    block_weights: NDArray[np.float32]
    """`float32[rows, cols, terms]`."""
    later_bits: float = 0.0
    """The charge for each of a value's first two steps, since it widens the distributions after it."""


def choose_values(stripe: Sequence[Unquantized]) -> Coefficients:
    """The values of least distortion plus rate, greedily, for the planes of one of `stripe_rows`."""
    planes = blank_planes([source.layout for source in stripe])
    for index, (source, plane) in enumerate(zip(stripe, planes, strict=True)):
        predictor = shipped_weights(COSTING_MODEL).predictor(source.layout, planes[:index])
        run_plane(
            plane.values,
            predictor,
            Chooser(source.values, source.weights, source.block_weights, source.later_bits),
        )
    return planes
