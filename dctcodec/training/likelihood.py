"""The log-probability of a residue under the tables' distributions, on a grid fine enough to interpolate."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from dctcodec.distributions.family import member
from dctcodec.models.units import SHAPE_COUNT

LOWEST_LOG2_SIGMA, HIGHEST_LOG2_SIGMA = -4.625, 11.5
FURTHEST = 6.0
"""The last axis holds ln(1 + |x − μ| / (Σ + ½)), from 0 to this."""


@cache
def log_probabilities() -> NDArray[np.float32]:
    """`float32[shape, log2 Σ, distance]`, each axis evenly spaced over its range."""
    sigmas = 2 ** np.arange(LOWEST_LOG2_SIGMA, HIGHEST_LOG2_SIGMA + 0.01, 1 / 8)
    spread = np.expm1(np.linspace(0, FURTHEST, 256))
    masses = [
        [member(sigma, shape).unit_mass(spread * (sigma + 0.5)) for sigma in sigmas]
        for shape in np.linspace(0, SHAPE_COUNT - 1, 2 * SHAPE_COUNT - 1)
    ]
    # No frequency is zero, and the escape's cost grows only with the logarithm of the distance.
    floor = 2.0**-24 / (1 + spread) ** 2 / (sigmas[:, None] + 0.5)
    return np.asarray(np.log(np.maximum(masses, 0) + floor), np.float32)
