"""The distributions behind the coding tables: EPDs, indexed by a width Σ and a shape."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from dctcodec.distributions.epd import Epd, Floats
from dctcodec.models.units import LAPLACE_SHAPE


def kappa_of_shape(shape: float) -> float:
    """Shapes 0 to 6 run from κ = ½ through Laplace to κ = 2."""
    return float(2 ** ((shape - LAPLACE_SHAPE) / 3))


def sigma_of_mean(mean: ArrayLike) -> Floats:
    """The Σ of the Laplace distribution whose values, once rounded, have this mean magnitude."""
    return np.asarray(0.5 / np.arcsinh(0.5 / np.asarray(mean)))


@dataclass(frozen=True)
class UnitEpd:
    """An EPD centred on zero.

    A predicted width is never exact, so tails lighter than Laplace's are not seen in practice: above κ = 1,
    up to 4% of the mass goes to a Laplace distribution twice as wide.
    """

    kappa: float
    deviation: float

    def above(self, x: ArrayLike) -> Floats:
        """P(X > x)."""
        guard = 0.04 * max(self.kappa - 1, 0)
        body = Epd.with_mean_deviation(self.kappa, self.deviation).cdf(np.negative(x))
        return np.asarray((1 - guard) * body + guard * Epd(1, 2 * self.deviation).cdf(np.negative(x)))

    def unit_mass(self, x: ArrayLike) -> Floats:
        """The probability of [x − ½, x + ½]."""
        return np.asarray(self.above(np.abs(x) - 0.5) - self.above(np.abs(x) + 0.5))


@cache
def member(sigma: float, shape: float) -> UnitEpd:
    """The member whose rounded values have the mean magnitude of a Laplace distribution of width `sigma`.

    That keeps the share of zeros nearly the same for all shapes, so width and shape round independently.
    """
    kappa = kappa_of_shape(shape)
    # Rounding hardly changes the mean of a wide distribution, so a narrower one gives the same ratio.
    narrow = min(sigma, 4.0)
    borders = np.arange(0.5, 40 + 80 * narrow)

    def excess(deviation: float) -> float:
        return float(2 * UnitEpd(kappa, deviation).above(borders).sum() - 0.5 / np.sinh(0.5 / narrow))

    return UnitEpd(kappa, brentq(excess, narrow / 30, narrow * 5, rtol=1e-10) * sigma / narrow)
