"""The exponential power distribution (EPD), with the paper's parameters. κ = 1 is Laplace, κ = 2 Gauss."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import gamma, gammaincc, gammainccinv

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Epd:
    """Density ∝ exp(−(|x − μ| / σ)^κ / κ)."""

    kappa: float
    sigma: float = 1.0
    mu: float = 0.0

    @classmethod
    def with_mean_deviation(cls, kappa: float, deviation: float, mu: float = 0.0) -> "Epd":
        """The EPD whose mean |x − μ| is `deviation`. For Laplace that is σ itself."""
        return cls(kappa, deviation / cls(kappa).mean_deviation, mu)

    def density(self, x: ArrayLike) -> Floats:
        norm = self.kappa ** (-1 / self.kappa) / (2 * gamma(1 + 1 / self.kappa) * self.sigma)
        return np.asarray(norm * np.exp(-self._exponent(x)))

    def cdf(self, x: ArrayLike) -> Floats:
        return self.partial_moment(0, x)

    def partial_moment(self, order: int, x: ArrayLike) -> Floats:
        """The integral of (t − μ)^order times the density, over t < x."""
        half = self._absolute_moment(order) / 2
        # The paper's γ is the upper regularized gamma function.
        tail = half * gammaincc((order + 1) / self.kappa, self._exponent(x))
        if order % 2:
            return np.asarray(-tail)
        return np.asarray(np.where(np.less(x, self.mu), tail, 2 * half - tail))

    def quantile(self, probability: ArrayLike) -> Floats:
        """The inverse of `cdf`."""
        above = np.subtract(1, probability)
        exponent = gammainccinv(1 / self.kappa, 2 * np.minimum(probability, above))
        distance = self.sigma * (self.kappa * exponent) ** (1 / self.kappa)
        return np.asarray(self.mu + np.sign(probability - above) * distance)

    @property
    def mean_deviation(self) -> float:
        return self._absolute_moment(1)

    @property
    def variance(self) -> float:
        return self._absolute_moment(2)

    @property
    def entropy(self) -> float:
        """Differential entropy in bits."""
        return float(np.log2(np.e) / self.kappa - np.log2(self.density(self.mu)))

    def _absolute_moment(self, order: int) -> float:
        scale = self.sigma * self.kappa ** (1 / self.kappa)
        return float(scale**order * gamma((order + 1) / self.kappa) / gamma(1 / self.kappa))

    def _exponent(self, x: ArrayLike) -> Floats:
        return np.asarray((np.abs(np.subtract(x, self.mu)) / self.sigma) ** self.kappa / self.kappa)
