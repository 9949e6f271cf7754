"""The widths Σ that get a table, and what rounding Σ to them costs."""

import numpy as np
from numpy.typing import ArrayLike

from dctcodec.distributions.epd import Floats


def curvature(sigma: ArrayLike) -> Floats:
    """The paper's D(Σ): a Laplace table that is ε off costs D·ε² bits a value."""
    # The paper's formula, divided through by e^(2/Σ) so that it cannot overflow.
    decay = np.exp(-0.5 / np.asarray(sigma, dtype=np.float64))
    numerator = decay + decay**2 + 3 * decay**3 - decay**4
    return np.asarray(np.log2(np.e) * numerator / (8 * (1 - decay**2) ** 2 * np.power(sigma, 4.0)))


def cell_width(sigma: ArrayLike, penalty: float) -> Floats:
    """The width of a cell around Σ whose mean cost, D·w²/12, is `penalty` bits a value."""
    return np.asarray(np.sqrt(12 * penalty / curvature(sigma)))


def sigma_grid(penalty: float, lowest: float, highest: float, widest_ratio: float = 1.15) -> Floats:
    """Σ values from `lowest` to past `highest`, a `cell_width` apart.

    Near zero D changes by orders of magnitude inside such a cell, so `widest_ratio` bounds the step.
    """
    grid = [lowest]
    while grid[-1] < highest:
        sigma = grid[-1]
        step = min(float(cell_width(sigma, penalty)), sigma * (widest_ratio - 1))
        grid.append(sigma + min(step, float(cell_width(sigma + step / 2, penalty))))
    return np.array(grid)
