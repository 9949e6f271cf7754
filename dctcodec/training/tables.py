"""Builds the coding tables."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from dctcodec.distributions.epd import Floats
from dctcodec.distributions.family import UnitEpd, member
from dctcodec.distributions.grid import sigma_grid
from dctcodec.entropy.tables import ESCAPE, PRECISION, SYMBOLS, Tables
from dctcodec.models import units

GRID_PENALTY = 1 / 2000
"""The mean cost of rounding Σ to the grid, in bits a value."""

_SIGNIFICANT_BITS = 8


@dataclass(frozen=True)
class _Width:
    sigma: float
    flush_bits: NDArray[np.int32]

    @property
    def fraction_steps(self) -> int:
        """The wider a distribution, the less the fraction of μ matters."""
        return 8 if self.sigma < 0.7 else 4 if self.sigma < 1.6 else 2 if self.sigma < 6 else 0

    def probabilities(self, distribution: UnitEpd, mu: float) -> Floats:
        runs = 1 << self.flush_bits
        tails = _tail_from_rank(distribution, mu, np.cumsum(runs) - runs)
        return np.maximum(-np.diff(tails, append=0), 1e-30)


def width_sigmas() -> Floats:
    return sigma_grid(GRID_PENALTY, lowest=0.04, highest=3000)


def log_sigma_values() -> Floats:
    """The Σ that each `log_sigma` stands for."""
    return np.asarray(
        2.0 ** ((np.arange(units.LOG_SIGMA_COUNT) - units.LOG_SIGMA_ONE) / units.LOG_SIGMA_OCTAVE)
    )


def build_tables() -> Tables:
    sigmas = width_sigmas()
    widths = [_Width(sigma, flush_bits(sigma)) for sigma in sigmas]
    described = [
        _describe(width, shape, fraction / (2 * width.fraction_steps or 1))
        for width in widths
        for fraction in range(width.fraction_steps + 1)
        for shape in range(units.SHAPE_COUNT)
    ]
    described += [_describe_stop(index) for index in range(units.STOP_COUNT)]
    probabilities, *scores = np.stack(described, axis=1)
    fraction_steps = np.array([width.fraction_steps for width in widths], np.int32)
    counts = (fraction_steps + 1) * units.SHAPE_COUNT
    scaled = np.rint(np.stack(scores, axis=-1) * (1 << units.SCORE_BITS))
    return Tables(
        width=np.abs(np.log(log_sigma_values()[:, None] / sigmas)).argmin(axis=1).astype(np.int32),
        first_table=(np.cumsum(counts) - counts).astype(np.int32),
        fraction_steps=fraction_steps,
        flush_bits=np.array([width.flush_bits for width in widths]),
        frequencies=_frequencies(probabilities),
        scores=scaled.clip(-units.SCORE_LIMIT, units.SCORE_LIMIT).astype(np.int16, order="C"),
    )


def flush_bits(sigma: float) -> NDArray[np.int32]:
    """How many low bits each symbol flushes, so that a Laplace distribution of this width costs least.

    The paper flushes the same bits everywhere. Flushing more in the tails lets 16 symbols do.
    """
    base = max(0, int(np.log2(sigma)) - 3)
    reach, choices = 640, 8
    # Laplace and the shapes beside it, since all shapes use the same runs.
    ranks = np.arange(4 * reach) << base
    tails = np.mean([_tail_from_rank(member(sigma, shape), 0.1, ranks) for shape in (2, 3, 4)], axis=0)

    def cost(start: NDArray[np.intp], bits: int) -> Floats:
        mass = np.maximum(tails[start] - tails[start + (1 << bits)], 1e-300)
        return np.asarray(mass * (bits - np.log2(mass)))

    starts = np.arange(reach)
    mass = np.maximum(tails[starts], 1e-300)
    escapes = np.array([mass * (order + 1 - np.log2(mass)) for order in range(choices)])
    for order in range(choices):
        for longer in range(1, 9):
            further = np.minimum(starts + (((1 << longer) - 1) << order), len(tails) - 1)
            escapes[order] += 2 * tails[further]

    # Backwards over the symbols: `best[start]` is the least cost of all ranks from `start` on.
    best, picks = escapes.min(axis=0), [escapes.argmin(axis=0)]
    for _ in range(ESCAPE):
        padded = np.append(best, np.full(1 << choices, np.inf))
        options = np.array([cost(starts, bits) + padded[starts + (1 << bits)] for bits in range(choices)])
        # Where a longer run gains nothing that counts, the shorter wins.
        options += 1e-9 * np.arange(choices)[:, None]
        best = options.min(axis=0)
        picks.append(options.argmin(axis=0))
    chosen, start = [], 0
    for pick in reversed(picks):
        chosen.append(pick[start])
        start += 1 << pick[start]
    return np.array(chosen, np.int32) + base


def _tail_from_rank(distribution: UnitEpd, mu: float, rank: NDArray[np.integer]) -> Floats:
    """P(folded residue ≥ rank). Lower ranks are the residues from −((rank − 1) // 2) to rank // 2."""
    return np.asarray(
        distribution.above(rank // 2 + 0.5 - mu) + distribution.above((rank - 1) // 2 + 0.5 + mu)
    )


def _describe(width: _Width, shape: int, mu: float) -> Floats:
    """A table's probabilities, and the slopes of their logarithms along log2 Σ and μ / Σ."""
    delta = 0.05

    def log_p(octaves: float, shift: float) -> Floats:
        return np.log(width.probabilities(member(width.sigma * 2**octaves, shape), mu + shift * width.sigma))

    slopes = [log_p(delta, 0) - log_p(-delta, 0), log_p(0, delta) - log_p(0, -delta)]
    return np.array([np.exp(log_p(0, 0)), *np.divide(slopes, 2 * delta)])


def _describe_stop(index: int) -> Floats:
    """Symbol 1 says that the rest of the block is zero."""
    stop = 1 / (1 + np.exp((units.STOP_EVEN - index) / units.STOP_UNIT))
    described = np.zeros((3, SYMBOLS))
    described[0, :2] = 1 - stop, stop
    return described


def _frequencies(probabilities: Floats) -> NDArray[np.int32]:
    """Few significant bits cost nothing and halve the file. The commonest symbol takes the rest."""
    mantissa, exponent = np.frexp(probabilities * (1 << PRECISION))
    short = np.ldexp(np.rint(np.ldexp(mantissa, _SIGNIFICANT_BITS)), exponent - _SIGNIFICANT_BITS)
    frequencies: NDArray[np.int32] = np.maximum(np.rint(short), 1).astype(np.int32)
    frequencies[np.arange(len(frequencies)), frequencies.argmax(axis=1)] += (
        1 << PRECISION
    ) - frequencies.sum(axis=1)
    return frequencies
