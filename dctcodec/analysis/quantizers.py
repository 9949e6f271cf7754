"""Scalar quantizers: uniform, Lloyd-Max, and the paper's, made from a density of nodes."""

from dataclasses import dataclass

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.optimize import brentq
from scipy.special import entr

from dctcodec.analysis.laplace import LG_E
from dctcodec.distributions.epd import Epd, Floats

_LLOYD_ROUNDS = 300
_GRID_POINTS = 4000
_GRID_EXPONENT = 120
"""Densities of nodes are tabled out to where the source's density has fallen by e to this power."""


@dataclass(frozen=True)
class Quantizer:
    nodes: Floats
    """`[N]`, rising: what values are restored as."""
    thresholds: Floats
    """`[N − 1]`: where one node's region ends. The outer regions take the tails."""

    @classmethod
    def nearest(cls, nodes: Floats) -> "Quantizer":
        return cls(nodes, (nodes[1:] + nodes[:-1]) / 2)

    def rate(self, source: Epd) -> float:
        """The entropy of the node's number, in bits."""
        return float(LG_E * entr(np.diff(source.partial_moment(0, self._bounds)).clip(0)).sum())

    def distortion(self, source: Epd) -> float:
        """The mean squared error."""
        mass, first, second = (np.diff(source.partial_moment(order, self._bounds)) for order in range(3))
        offsets = self.nodes - source.mu
        return float((second - 2 * offsets * first + offsets**2 * mass).sum())

    def centroids(self, source: Epd) -> Floats:
        """The mean of each region, or its node if the source all but never gets there."""
        mass, first = (np.diff(source.partial_moment(order, self._bounds)) for order in range(2))
        return source.mu + np.divide(first, mass, out=self.nodes - source.mu, where=mass > 1e-9)

    @property
    def _bounds(self) -> Floats:
        return np.concatenate([[-np.inf], self.thresholds, [np.inf]])


def uniform_quantizer(size: int, step: float, round_up_from: float = 0.5) -> Quantizer:
    """`size` nodes centred on zero. `round_up_from` above ½ moves thresholds outward: a dead zone."""
    plain = Quantizer.nearest((np.arange(size) - (size - 1) / 2) * step)
    return Quantizer(plain.nodes, plain.thresholds + np.sign(plain.thresholds) * (round_up_from - 0.5) * step)


def lloyd_max_quantizer(source: Epd, size: int) -> Quantizer:
    """Lloyd's rounds of centroids and midpoints, started from the density that is best for large N."""
    quantizer = distortion_quantizer(source, size)
    for _ in range(_LLOYD_ROUNDS):
        quantizer = Quantizer.nearest(quantizer.centroids(source))
    return quantizer


def distortion_density(source: Epd, power: int = 2) -> Epd:
    """q ∝ ρ^(1/(p+1)), which minimizes the mean |error|^p. It is the source, widened by (p+1)^(1/κ)."""
    return Epd(source.kappa, source.sigma * (power + 1) ** (1 / source.kappa), source.mu)


def distortion_quantizer(source: Epd, size: int, power: int = 2) -> Quantizer:
    return Quantizer.nearest(distortion_density(source, power).quantile(_lattice(size)))


def stationary_density(rho: Floats, power: int, mu: float, lambda_: float) -> Floats:
    """The positive q with μρ/q^(p+1) − 2λρ/q = 1, the condition for least distortion at a given rate."""
    if power == 1:
        return np.asarray(mu * rho / (np.sqrt(mu * rho + (lambda_ * rho) ** 2) + lambda_ * rho))
    if power != 2:
        raise ValueError("the closed forms are for powers 1 and 2")
    # u = 1/q solves u³ = a·u + b. Cardano's formula with principal roots gives its one positive solution.
    a, b = 2 * lambda_ / mu, 1 / (mu * rho)
    w = (b / 2 + np.sqrt(b**2 / 4 - a**3 / 27 + 0j)) ** (1 / 3)
    return np.asarray(1 / (w + a / (3 * w)).real)


@dataclass(frozen=True)
class NodeDensity:
    """A quantization density q, tabled with its distribution function Q."""

    x: Floats
    q: Floats
    cdf: Floats
    mu: float
    """The multiplier that makes q integrate to 1."""

    def quantizer(self, size: int) -> Quantizer:
        """Nodes at Q⁻¹((i − ½) / N)."""
        return Quantizer.nearest(np.interp(_lattice(size), self.cdf, self.x))


def rate_distortion_density(source: Epd, power: int, lambda_: float) -> NodeDensity:
    """The density that trades mean |error|^p against entropy: λ = 0 ignores entropy, large λ is uniform."""
    reach = source.sigma * (source.kappa * _GRID_EXPONENT) ** (1 / source.kappa)
    # Cubes crowd the points at the centre, where a density with κ < 1 has a cusp.
    x = source.mu + reach * np.linspace(-1, 1, 2 * _GRID_POINTS + 1) ** 3
    rho = source.density(x)

    def excess(log_mu: float) -> float:
        return float(np.trapezoid(stationary_density(rho, power, np.exp(log_mu), lambda_), x)) - 1

    mu = float(np.exp(brentq(excess, -40, 40)))
    q = stationary_density(rho, power, mu, lambda_)
    return NodeDensity(x, q, cumulative_trapezoid(q, x, initial=0), mu)


def _lattice(size: int) -> Floats:
    return (np.arange(size) + 0.5) / size
