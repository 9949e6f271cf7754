"""Maximum-likelihood fits of the exponential power distribution, for many variables at once."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from dctcodec.analysis.laplace import LG_E, SMALLEST_SIGMA
from dctcodec.distributions.epd import Epd, Floats

KAPPAS = np.concatenate([np.arange(4, 24) / 20, np.arange(6, 16) / 5])
"""The shapes that are tried: 0.2 to 3, closer together below 1.2."""

HALF, LAPLACE = (int(np.flatnonzero(np.isclose(KAPPAS, kappa))[0]) for kappa in (0.5, 1))
"""Indices into `KAPPAS`."""

_KAPPA_COLUMN = KAPPAS[:, None]
_PEAK_BITS = np.array([[-np.log2(Epd(kappa).density(0))] for kappa in KAPPAS])
_SMALLEST_SIGMAS = np.array([[Epd.with_mean_deviation(kappa, SMALLEST_SIGMA).sigma] for kappa in KAPPAS])


def mean_powers(deviations: Floats) -> Floats:
    """The mean of |x − μ|^κ, `[κ, variable]`, from x − μ as `[n, variable]`. It is all that a fit needs."""
    logs = np.log(np.maximum(np.abs(deviations), np.finfo(np.float64).tiny ** 0.25))
    return np.array([np.exp(kappa * logs).mean(axis=0) for kappa in KAPPAS])


@dataclass(frozen=True)
class ShapeFit:
    sigmas: Floats
    """`[κ, variable]`: the most likely σ for each of `KAPPAS`."""
    best: NDArray[np.intp]
    """`[variable]`: the index of the most likely κ."""

    @classmethod
    def of(cls, powers: Floats) -> "ShapeFit":
        """From `mean_powers`, by the paper's σ^κ = mean |x − μ|^κ."""
        sigmas = np.maximum(powers ** (1 / _KAPPA_COLUMN), _SMALLEST_SIGMAS)
        return cls(sigmas, _bits(sigmas, powers).argmin(axis=0))

    def bits(self, powers: Floats) -> Floats:
        """The mean −lg ρ, `[κ, variable]`, of data that has these `mean_powers`."""
        return _bits(self.sigmas, powers)

    def at_best(self, table: Floats) -> Floats:
        """From `[κ, variable]`, each variable's entry for its own κ."""
        return np.asarray(table[self.best, np.arange(len(self.best))])

    def distribution(self, variable: int, kappa_index: int | None = None) -> Epd:
        """Centred on zero, and by default of the best shape."""
        index = self.best[variable] if kappa_index is None else kappa_index
        return Epd(float(KAPPAS[index]), float(self.sigmas[index, variable]))


def _bits(sigmas: Floats, powers: Floats) -> Floats:
    return np.asarray(_PEAK_BITS + np.log2(sigmas) + LG_E * powers / (_KAPPA_COLUMN * sigmas**_KAPPA_COLUMN))
