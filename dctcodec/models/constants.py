"""The look-up tables that the models share."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from dctcodec.arrays import read_arrays
from dctcodec.registry import WEIGHTS_FOLDER

OPERATOR_BITS = 10
"""Fraction bits of `Constants.edges` and `Constants.shrink`."""


@dataclass(frozen=True, eq=False)
class Constants:
    """`dctcodec.training.constants` gives the formulas. Only model ids 1 to 3 use the last three."""

    edges: NDArray[np.integer]
    """`int16[32, 64]`: from a block to the 1D DCTs of its right and lower edges and their gradients."""
    shrink: NDArray[np.integer]
    """`int16[4, 8, 32]`: from the 1D DCTs of 1 to 4 blocks in a row to that of their box average."""
    log_sigma_of_mean: NDArray[np.integer]
    """`int16[6, 512]`: log Σ for a mean rounded residue of `i * 16**row / 8192`."""
    magnitude: NDArray[np.integer]
    """`int16[8185]`: log2(1 + i / 8) as a feature."""
    sigma: NDArray[np.integer]
    """`int32[LOG_SIGMA_COUNT]`: Σ with 12 fraction bits."""
    inverse_sigma: NDArray[np.integer]
    """The same for 1 / Σ."""


@cache
def constants() -> Constants:
    return Constants(**read_arrays(WEIGHTS_FOLDER / "constants.npz"))
